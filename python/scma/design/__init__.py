"""Codebook design: the paper's two algorithms, and a free-form optimiser."""

from scma.design.ami_cb import ami_codebook, egam
from scma.design.distance import max_distance_codebook
from scma.design.freeform import optimize
from scma.design.p_cb import pep_codebook
from scma.design.search import Search
from scma.design.switching import binary_switching
from scma.design.system import System

__all__ = [
    "Search",
    "System",
    "ami_codebook",
    "binary_switching",
    "egam",
    "max_distance_codebook",
    "optimize",
    "pep_codebook",
]
