"""Codebook design: the paper's two algorithms, and free-form optimisers."""

from scma.design.ami_cb import ami_codebook, egam
from scma.design.balance import balance_energies
from scma.design.coded import CodedLink, coded_codebook, predicted_ebn0
from scma.design.distance import max_distance_codebook
from scma.design.freeform import optimize
from scma.design.p_cb import pep_codebook
from scma.design.search import Search
from scma.design.switching import binary_switching
from scma.design.system import System

__all__ = [
    "CodedLink",
    "Search",
    "System",
    "ami_codebook",
    "balance_energies",
    "binary_switching",
    "coded_codebook",
    "egam",
    "max_distance_codebook",
    "optimize",
    "pep_codebook",
    "predicted_ebn0",
]
