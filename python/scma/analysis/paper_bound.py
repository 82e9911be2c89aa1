"""The union bound with the paper's pairwise bound, B(G, delta_min) prod 1 / (1 + gamma).

B depends on the weakest branch of all resources together, so this sum does not factorise. The
kernel runs through every combination of the users' distinct differences instead.
"""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from scma import checks
from scma.analysis.estimate import TooLargeError
from scma.analysis.pairs import PairSum, bit_errors
from scma.codebook.codebook import ROUND_OFF, Codebook
from scma.link.channel_models import ChannelModel
from scma.link.simd import kernels

MOST_COMBINATIONS = 2 * 10**10


def paper_bound(codebook: Codebook, n0: float, model: ChannelModel) -> float:
    pairs = PairSum.exact(codebook)
    combinations = math.prod(user.sent.size for user in pairs.users)
    if combinations > MOST_COMBINATIONS or not pairs.fits:
        raise TooLargeError(
            f"the paper's bound for {codebook.name} has 1e{math.log10(combinations):.0f} terms, "
            f"and the limit is {MOST_COMBINATIONS:.0e}; the exact PEP is both tighter and quicker"
        )
    all_squares = [model.branches(own) for own in pairs.differences(codebook.codewords)]
    most_branches = sum(map(len, all_squares))
    tables = []
    for on, squares in zip(pairs.resources.values(), all_squares, strict=True):
        stacked = np.reshape(squares, (len(squares), -1))
        differs = stacked > ROUND_OFF**2 * codebook.energy
        weakest = np.where(differs, stacked, np.inf).min(axis=0)
        factors = _factors(1 / np.sqrt(1 + 4 * n0 / weakest), most_branches)
        decay = model.mean_decay(list(stacked), 1 / (4 * n0))
        tables.append(kernels.BranchTable(on, decay, differs.sum(axis=0), factors))
    distances = bit_errors(np.arange(codebook.size))
    counts = [user.totals()[0].tolist() for user in pairs.users]
    errors = [(user.totals(distances) / user.totals())[0].tolist() for user in pairs.users]
    enumeration = kernels.PairEnumeration(tables, counts, errors)
    with ThreadPoolExecutor(checks.workers()) as threads:
        total = sum(threads.map(enumeration.sum, range(len(counts[0]))))
    return float(total / (codebook.users * codebook.bits_per_codeword))


def _factors(delta: np.ndarray, most_branches: int) -> np.ndarray:
    """B(G, delta) for G from 0, where a tie is lost half the time, to `most_branches`."""
    x = 2 / (1 + delta)
    columns = [np.full_like(x, 0.5)]
    for order in range(1, most_branches + 1):
        coefficients = [float(math.comb(order - 1 + i, i)) / 4.0**order for i in range(order)]
        columns.append(np.polyval(coefficients, x) * x)
    return np.stack(columns, axis=1)
