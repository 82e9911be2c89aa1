"""Trims the users' energies on the real link, where a surrogate has misjudged one of them."""

from collections.abc import Callable, Sequence

import numpy as np

from scma.codebook import Codebook

_ROUNDS = 4
_FIRST_STEP = 0.03  # Of the worst user's energy. In the waterfall, that about halves its errors.


def balance_energies(
    codebook: Codebook, user_errors: Callable[[Codebook], Sequence[float]]
) -> Codebook:
    """Give the worst user a little more energy, a few times, where that lowers the worst count.

    Args:
        codebook: Where to start.
        user_errors: Simulates a codebook, always on the same noise, and gives each user's errors.

    Returns:
        A codebook with a mean codeword energy of 1, whose worst user is no worse.
    """
    best, step = codebook.normalized(), _FIRST_STEP
    errors = user_errors(best)
    for _ in range(_ROUNDS):
        gains = 1 + step * (np.arange(best.users) == np.argmax(errors))
        trial = Codebook(best.codewords * np.sqrt(gains), best.name, best.origin).normalized()
        if max(trial_errors := user_errors(trial)) < max(errors):
            best, errors = trial, trial_errors
        else:
            step /= 2
    return best
