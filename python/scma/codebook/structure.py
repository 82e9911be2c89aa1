"""Codebooks made of one mother constellation, spread over a graph and turned for each user."""

import numpy as np

# The paper's 4x6 signature matrix: which angle each user has on each resource, or -1 for none.
PAPER_SIGNATURE = np.array(
    [
        [-1, 2, 0, -1, 1, -1],
        [1, -1, 2, -1, -1, 0],
        [-1, 1, -1, 0, -1, 2],
        [0, -1, -1, 1, 2, -1],
    ]
)

GOLDEN_ANGLE = (1 - np.sqrt(5)) / 2  # In turns.

_ROOT3 = np.sqrt(3)
_TRI8 = np.array([0, -1, 2, 1, -1, -2, 1, 0]) + 1j * _ROOT3 * np.array([0, 1, 0, 1, -1, 0, -1, 2])

# The paper's basic constellations, in the order of the labels that its P-CBs give them.
CONSTELLATIONS = {
    "qpsk": np.array([1 - 1j, 1 + 1j, -1 - 1j, -1 + 1j]),
    "4-tri": np.array([-1, 1j * _ROOT3, -1j * _ROOT3, 1]),
    "8-ns-qam": np.array([4 + 3j, 4 - 3j, 2, 3j, -3j, -2, -4 + 3j, -4 - 3j]),
    "8-tri": _TRI8 - _TRI8.mean(),
}


def golden_angle_points(numbers: np.ndarray, xi: float, psi: float) -> np.ndarray:
    """a_l = sqrt(l + xi) exp(2 pi j (phi + psi) l) for each l; a negative l stands for -a_|l|."""
    index = np.abs(numbers)
    turn = np.exp(2j * np.pi * (GOLDEN_ANGLE + psi) * index)
    return np.sign(numbers) * np.sqrt(index + xi) * turn


def spread(
    mother: np.ndarray, angles: np.ndarray, signature: np.ndarray, switch_rows: bool = False
) -> np.ndarray:
    """K x M x J codewords of mean energy 1 from an N x M mother constellation.

    The mother's first row goes on a user's lowest-numbered resource. With `switch_rows`, users
    2, 4, ... take the rows in reverse. Angles are in radians.
    """
    resources, users = signature.shape
    codewords = np.zeros((resources, mother.shape[1], users), complex)
    for user in range(users):
        own = np.flatnonzero(signature[:, user] >= 0)
        rows = mother[::-1] if switch_rows and user % 2 else mother
        codewords[own, :, user] = rows * np.exp(1j * angles[signature[own, user]])[:, None]
    return codewords / np.sqrt((np.abs(mother) ** 2).sum(axis=0).mean())
