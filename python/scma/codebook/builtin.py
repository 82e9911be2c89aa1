"""The built-in codebooks.

The paper's six are built from parameters that reproduce its authors' files. Four third angles and
AMI-CB1's first differ from the printed ones; docs/paper.md lists both.
"""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from scma.codebook.codewords import Record
from scma.codebook.files import document
from scma.codebook.structure import CONSTELLATIONS, PAPER_SIGNATURE, golden_angle_points, spread

_PAPER = "Luo, Liu, Chen and Xiao"

# Basic constellation, the second row as indices into it, and the three angles in units of pi.
PEP_DESIGNS = {
    "p-cb1": ("qpsk", [0, 1, 2, 3], [0.172, -0.172, 0.078]),
    "p-cb2": ("4-tri", [1, 0, 3, 2], [0.083, -0.083, 0.339]),
    "p-cb3": ("8-ns-qam", [5, 4, 0, 1, 6, 7, 3, 2], [0.072, -0.072, 0.125]),
    "p-cb4": ("8-tri", [7, 5, 1, 6, 2, 0, 4, 3], [0.075, -0.075, 0.822]),
}

# xi and psi, the two rows as signed numbers of golden-angle points, and the angles.
_AMI_DESIGNS = {
    "ami-cb1": ((-0.525, 0.659), [[-3, -1, 1, 3], [-2, 4, -4, 2]], [-0.0109, 0.2714, 0.5552]),
    "ami-cb2": (
        (-0.450, 0.699),
        [[1, 3, 5, 7, -1, -3, -5, -7], [6, -8, -2, 4, -6, 8, 2, -4]],
        [-0.1309, 0.1514, 0.4352],
    ),
}

# Found by `scma design`. Each file's origin is the command that made it.
_OWN_DESIGNS = (
    "ssd-ber-4",
    "ssd-ami-4",
    "ssd-ber-8",
    "ssd-ami-8",
    "ssd-coded-4",
    "ssd-coded-8",
    "ssd-coded-4-half",
    "rayleigh-coded-4",
    "rayleigh-coded-8",
    "rayleigh-ber-4",
    "rayleigh-ber-5x10",
    "awgn-ber-4",
    "awgn-med-4",
    "awgn-med-4-equal",
    "awgn-med-8",
    "awgn-med-5x10",
)
_DESIGNED = Path(__file__).parent / "designed"


def _pep_codebook(name: str) -> Record:
    basic, order, angles = PEP_DESIGNS[name]
    points = CONSTELLATIONS[basic]
    codewords = spread(np.stack([points, points[order]]), np.pi * np.array(angles), PAPER_SIGNATURE)
    return Record(codewords, name, f"{_PAPER}: error-probability design from {basic.upper()}")


def _ami_codebook(name: str) -> Record:
    (xi, psi), numbers, angles = _AMI_DESIGNS[name]
    mother = golden_angle_points(np.array(numbers), xi, psi)
    codewords = spread(mother, np.pi * np.array(angles), PAPER_SIGNATURE, switch_rows=True)
    return Record(codewords, name, f"{_PAPER}: mutual-information design from E-GAM")


RECORDS: dict[str, Callable[[], Record]] = {
    **{name: partial(_pep_codebook, name) for name in PEP_DESIGNS},
    **{name: partial(_ami_codebook, name) for name in _AMI_DESIGNS},
    **{name: partial(document.read, _DESIGNED / f"{name}.json") for name in _OWN_DESIGNS},
}
