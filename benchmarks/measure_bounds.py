"""How long the exact bounds take."""

import argparse
from collections.abc import Callable
from functools import partial

from scma import Codebook, analysis
from timing import Tables, best_rates, timed


def tables(arguments: argparse.Namespace) -> Tables:
    bounds: dict[str, Callable] = {
        "AMI lower bound": analysis.ami_lower_bound,
        "union bound": analysis.union_bound,
    }
    names = "p-cb1", "p-cb3", "p-cb4"
    trials = {
        f"{title} {name}": timed(partial(bound, Codebook.load(name), 20), 1)
        for title, bound in bounds.items()
        for name in names
    }
    rates = best_rates(trials, 0, rounds=3)
    yield (
        ["Milliseconds", *names],
        [[title, *(f"{1e3 / rates[f'{title} {name}']:.1f}" for name in names)] for title in bounds],
    )
