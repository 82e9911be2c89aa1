"""Received powers: those of the uplink's users, and what wrong gains add to the noise."""

from collections.abc import Sequence

import numpy as np

from scma import checks

_LARGEST_POWER_DB = 100.0


def check_user_powers(powers_db: Sequence[float] | None) -> tuple[float, ...] | None:
    if powers_db is None:
        return None
    array = checks.numeric("the users' powers", powers_db)
    checks.shape("the users' powers", array, ("J",))
    limits = -_LARGEST_POWER_DB, _LARGEST_POWER_DB
    return tuple(checks.real("a user's power in dB", db, *limits) + 0.0 for db in array.tolist())


def user_amplitudes(powers_db: Sequence[float] | None, users: int) -> np.ndarray:
    if powers_db is None:
        return np.ones(users)
    if len(powers_db) != users:
        raise ValueError(f"there are {users} users, so give {users} powers, not {len(powers_db)}")
    return 10 ** (np.array(powers_db) / 20)


def assumed_n0(n0: float, csi_error: float, codewords: np.ndarray, per_user: bool) -> np.ndarray:
    """N0 plus the CSI error times the mean power on each resource, (1, K).

    The users' mean values add in amplitude where they share a gain, and in power where they do not.
    """
    means = codewords.mean(axis=1)
    steady = (np.abs(means) ** 2).sum(axis=1) if per_user else np.abs(means.sum(axis=1)) ** 2
    return n0 + csi_error * (codewords.var(axis=1).sum(axis=1) + steady)[None]
