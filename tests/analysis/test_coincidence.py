from functools import reduce

import numpy as np
import pytest

from scma import Codebook, experiment
from scma.analysis.coincidence import coinciding_share
from support import random_codebook

P_CB1 = Codebook.load("p-cb1")
# Every user has the same QPSK, which only the uplink's gains tell apart.
UNTURNED = Codebook(P_CB1.graph[:, None, :] * np.array([1, 1j, -1j, -1])[:, None], "unturned")


def test_the_share_is_that_of_a_full_count():
    sums = [reduce(np.add.outer, words.T).ravel() for words in UNTURNED.codewords]
    _, counts = np.unique(np.array(sums).T, axis=0, return_counts=True)
    share = counts[counts > 1].sum() / 4**6
    # It tries over 2000 of the 4096, for a standard error below 0.008.
    assert coinciding_share(UNTURNED) == pytest.approx(share, abs=0.025) and share > 0.1


def test_a_large_codebook_is_sampled_and_rounding_hides_nothing(rng):
    sound = random_codebook(rng, P_CB1.graph, 16)
    assert coinciding_share(sound) == 0
    points = np.add.outer([-3, -1, 1, 3], [-3j, -1j, 1j, 3j]).ravel() * np.exp(0.3j) / 20**0.5
    assert coinciding_share(Codebook((P_CB1.graph[:, None, :] * points[:, None]).round(4))) > 0.5


@pytest.mark.parametrize(
    ("codebook", "channel", "warning"),
    [
        (UNTURNED, "rayleigh", "unturned cannot work on rayleigh"),
        (UNTURNED, "uplink", ""),
        (P_CB1, "awgn", ""),
        (Codebook(P_CB1.codewords[:, [0, 1, 2, 1]]), "uplink", "user 1's codewords 1 and 3"),
    ],
)
def test_a_sweep_warns_just_where_errors_remain(caplog, codebook, channel, warning):
    sweep = experiment.Sweep([experiment.Curve(codebook, channel)], [60], 10, 10**4)
    (point,) = experiment.run(sweep, workers=1).points
    assert warning in caplog.text
    assert bool(caplog.text) == bool(warning) == (point.bits.rate > 0.01)
