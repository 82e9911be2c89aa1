"""Estimates the channel of every cell, and N0, from the training and the pilots.

Clock drift and the common phase are taken out first. What remains is smoothed in time by as few
cosines as it needs (one, in a still room), and in frequency by the delays that the prefix allows.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from scma.radio import ofdm

_DELAY_MARGIN = 3  # Samples beyond the prefix, on either side.
_SMOOTHER_SNR = 1e4
_LARGEST_CLOCK_ERROR = 120e-6
_TYPICAL_CLOCK_ERROR = 40e-6
_CLOCK_GRID = np.linspace(-_LARGEST_CLOCK_ERROR, _LARGEST_CLOCK_ERROR, 121)
_CLOCK_LAGS = 128, 32, 8  # In symbols.
_LOWEST_N0 = 1e-4  # Of the signal; beyond 40 dB the smoother's own error rules.

_COMB_CARRIERS = ofdm.CARRIERS[ofdm.COMB]
# The comb's places, by the class of symbols that has pilots on them.
_CLASSES = np.array([np.arange(len(ofdm.COMB))[s :: ofdm.PILOT_PERIOD] for s in ofdm.PILOT_STARTS])


def _frequency_smoother() -> np.ndarray:
    """The Wiener filter from the comb to all carriers, for delays spread evenly over the prefix."""
    gaps = (ofdm.CARRIERS - _COMB_CARRIERS[_CLASSES.ravel(), None]) / ofdm.FFT_SIZE
    correlation = np.sinc(gaps * (ofdm.PREFIX + 2 * _DELAY_MARGIN)) * np.exp(
        -1j * np.pi * gaps * ofdm.PREFIX
    )
    own = correlation[:, ofdm.COMB[_CLASSES.ravel()]]
    return np.linalg.solve(own + np.eye(len(own)) / _SMOOTHER_SNR, correlation).astype(np.complex64)


_SMOOTHER = _frequency_smoother()
_DIMENSIONS = float(np.trace(_SMOOTHER[:, ofdm.COMB[_CLASSES.ravel()]]).real)


@dataclass(frozen=True)
class ChannelEstimate:
    gains: np.ndarray
    """(symbols, carriers)."""
    n0: float
    """The noise, and the error of `gains`: what the detector should assume."""
    snr: float
    """The signal over the noise in the whole sampled band."""
    clock_error: float
    """How much faster the transmitter's clock runs, as a ratio less one."""
    offset: float
    """The carrier offset that was left in the grid, in cycles per sample."""


class _Pilots:
    """The known cells as arrays (class, row, carrier). Rows beyond a class's own weigh nothing."""

    def __init__(self, symbols: int) -> None:
        later = np.arange(
            ofdm.TRAINING_SYMBOLS, symbols + (ofdm.TRAINING_SYMBOLS - symbols) % ofdm.PILOT_PERIOD
        )
        training = np.tile(np.arange(ofdm.TRAINING_SYMBOLS), (ofdm.PILOT_PERIOD, 1))
        times = np.hstack([training, later.reshape(-1, ofdm.PILOT_PERIOD).T])
        self.times = np.minimum(times, symbols - 1)
        self.cells = self.times[..., None] * len(ofdm.CARRIERS) + ofdm.COMB[_CLASSES][:, None]
        known = ofdm.known_cells(symbols).take(self.cells) * (times < symbols)[..., None]
        self.weights = np.abs(known[..., :1])
        self.unwind = known.conj() / np.maximum(self.weights, 1e-3)
        self.count, self.energy = np.count_nonzero(known), ofdm.energy(known)
        orders = np.arange(max((times.shape[1] - ofdm.TRAINING_SYMBOLS) * 2 // 3, 1))
        basis = np.cos(np.pi * np.outer(np.arange(symbols) + 0.5, orders) / symbols)
        q, r = np.linalg.qr(self.weights * basis[self.times])
        self.basis, self.project, self.solve = (
            np.ascontiguousarray(a, np.float32) for a in (basis, q.swapaxes(1, 2), np.linalg.inv(r))
        )


_pilots = lru_cache(maxsize=64)(_Pilots)


@dataclass(frozen=True)
class _Fit:
    phases: np.ndarray
    coefficients: np.ndarray
    cost: float


def estimate_channel(grid: np.ndarray) -> ChannelEstimate:
    """`grid` holds the received (symbols, carriers), from the first training symbol."""
    symbols = len(grid)
    pilots = _pilots(symbols)
    seen = grid.take(pilots.cells) * pilots.unwind
    clock_error = _clock_error(seen)
    if clock_error:
        drift = _drift(clock_error, symbols)
        seen *= drift.take(pilots.cells).conj()

    # In a still room the training is a good reference for every symbol's phase.
    reference = seen[:, : ofdm.TRAINING_SYMBOLS].sum(axis=1).ravel() @ _SMOOTHER
    fit = _fit(
        pilots,
        seen,
        _common_phases(pilots, seen, reference[ofdm.COMB[_CLASSES]][:, None]),
        symbols / 2,
    )
    if len(fit.coefficients) > 1:
        # Under Doppler it is not, and it may be better to take out only a steady turn.
        steps = _products(seen, 1).sum()
        steady = _fit(
            pilots,
            seen,
            ofdm.rotation(np.angle(steps) / (2 * np.pi * ofdm.PILOT_PERIOD), symbols),
            1,
        )
        fit = min(fit, steady, key=lambda one: one.cost)

    order = len(fit.coefficients)
    gains = (pilots.basis[:, :order] @ fit.coefficients.view(np.float32)).view(np.complex64)
    gains *= fit.phases[:, None]
    error = seen - pilots.weights * gains.take(pilots.cells)
    fitted = order * _DIMENSIONS + symbols / 2
    power = ofdm.energy(gains) / gains.size
    n0 = max(ofdm.energy(error) / (pilots.count - fitted), _LOWEST_N0 * power, 1e-30)
    share = order * _DIMENSIONS / pilots.energy
    snr = max(power / n0 - share, 1e-3) * len(ofdm.CARRIERS) / ofdm.FFT_SIZE
    # Each symbol's phase rests on its own pilots, and errs in one real dimension.
    share += 0.5 / _CLASSES.shape[1]
    offset = float(np.angle(fit.phases[1:] * fit.phases[:-1].conj()).mean()) / (
        2 * np.pi * ofdm.SYMBOL
    )
    return ChannelEstimate(
        gains * drift if clock_error else gains, n0 * (1 + share), snr, clock_error, offset
    )


def _common_phases(pilots: _Pilots, seen: np.ndarray, reference: np.ndarray) -> np.ndarray:
    turns = np.zeros(len(pilots.basis), np.complex64)
    np.add.at(turns, pilots.times, (seen * reference.conj()).sum(axis=2))
    return np.exp(1j * np.angle(turns))


def _fit(pilots: _Pilots, seen: np.ndarray, phases: np.ndarray, phase_freedom: float) -> _Fit:
    """Choose the number of cosines by Mallows's estimate of the error that each leaves."""
    steadied = (seen * phases[pilots.times, None].conj()).view(np.float32)
    parts = pilots.project @ steadied
    orders, comb = np.arange(1, parts.shape[1] + 1), len(ofdm.COMB)
    residuals = (
        np.square(steadied).sum(dtype=float)
        - np.square(parts).sum(axis=(0, 2), dtype=float).cumsum()
    )
    n0 = max((residuals / (pilots.count - comb * orders)).min(), 0)
    costs = residuals + n0 * (orders * (comb + _DIMENSIONS) + 2 * phase_freedom)
    order = int(costs.argmin()) + 1
    on_comb = (pilots.solve[:, :order, :order] @ parts[:, :order]).view(np.complex64)
    return _Fit(phases, on_comb.swapaxes(0, 1).reshape(order, -1) @ _SMOOTHER, costs.min())


def _products(seen: np.ndarray, rows: int) -> np.ndarray:
    """Each pilot times the conjugate of that some rows earlier."""
    later = seen[:, ofdm.TRAINING_SYMBOLS :]
    return later[:, rows:] * later[:, :-rows].conj()


def _clock_error(seen: np.ndarray) -> float:
    """From the phase that carriers gain against each other over a lag.

    A long lag is precise, unless the channel itself moves. So several are tried, and the one with
    the least variance is drawn towards zero by as much as it is uncertain.
    """
    best, least = 0.0, np.inf
    rows = seen.shape[1] - ofdm.TRAINING_SYMBOLS
    for lag in {min(lag // ofdm.PILOT_PERIOD, rows * 2 // 3) for lag in _CLOCK_LAGS} - {0}:
        by_carrier = _products(seen, lag).sum(axis=1).ravel()
        slopes, candidates = _clock_candidates(lag)
        matches = np.einsum("ij,j", candidates, by_carrier)  # BLAS would wake its threads.
        index = np.abs(matches).argmax()
        if abs(matches[index]) == 0:
            continue
        aligned = candidates[index] * by_carrier / matches[index]
        spread = slopes - aligned.real @ slopes
        curvature = aligned.real @ spread**2
        variance = np.sum((aligned.imag * spread) ** 2) / curvature**2 if curvature > 0 else np.inf
        if variance < least:
            best, least = _CLOCK_GRID[index], variance
    return float(best / (1 + least / _TYPICAL_CLOCK_ERROR**2))


@lru_cache(maxsize=64)
def _clock_candidates(rows: int) -> tuple[np.ndarray, np.ndarray]:
    samples = rows * ofdm.PILOT_PERIOD * ofdm.SYMBOL
    slopes = 2 * np.pi * _COMB_CARRIERS[_CLASSES.ravel()] * samples / ofdm.FFT_SIZE
    return slopes, np.exp(-1j * np.outer(_CLOCK_GRID, slopes)).astype(np.complex64)


def _drift(clock_error: float, symbols: int) -> np.ndarray:
    """(symbols, carriers): the turn that a clock error gives each cell."""
    step = 2 * np.pi * clock_error * ofdm.SYMBOL / ofdm.FFT_SIZE * ofdm.CARRIERS
    # Two small tables of exponentials, multiplied, take far less time than one of full size.
    side = int(symbols**0.5) + 1
    fine, coarse = (np.exp(1j * np.outer(n * np.arange(side), step).astype("f")) for n in (1, side))
    return (coarse[:, None] * fine).reshape(-1, len(step))[:symbols]
