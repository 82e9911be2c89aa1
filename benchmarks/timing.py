"""Timing on a machine that others share."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

import scma

# Does some work and returns its rate.
Trial = Callable[[], float]
# Headings and rows.
Tables = Iterator[tuple[list[str], list[list]]]


def timed(
    work: Callable[[], object], amount: float, clock: Callable[[], float] = time.perf_counter
) -> Trial:
    def trial() -> float:
        start = clock()
        work()
        return amount / (clock() - start)

    return trial


def command(words: list[str]) -> Trial:
    """A program that prints its own rate as its last word."""
    return lambda: float(subprocess.check_output(words, text=True).split()[-1])


def best_rates(trials: dict[str, Trial], seconds: float, rounds: int = 10) -> dict[str, float]:
    """Each trial's best rate. They take turns, so that a busy spell does not favour any one."""
    best = dict.fromkeys(trials, 0.0)
    for _ in range(rounds):
        for name, trial in trials.items():
            end = time.perf_counter() + seconds / rounds
            best[name] = max(best[name], trial())
            while time.perf_counter() < end:
                best[name] = max(best[name], trial())
    return best


def rates_by_round(trials: dict[str, Trial], rounds: int) -> dict[str, np.ndarray]:
    """Every rate, so that trials can be compared by the median of their ratios within a round.

    Of trials too long to fit in a quiet spell, the best would only be the luckiest.
    """
    rates = np.array([[trial() for trial in trials.values()] for _ in range(rounds)])
    return dict(zip(trials, rates.T, strict=True))


def on_instruction_set(name: str, trial: Trial) -> Trial:
    def switched() -> float:
        scma.use_instruction_set(name)
        try:
            return trial()
        finally:
            scma.use_instruction_set(scma.instruction_sets()[0])

    return switched


def on_one_core(trial: Trial) -> Trial:
    """Threads and processes that the trial starts inherit the limit."""

    def pinned() -> float:
        cores = os.sched_getaffinity(0)
        os.sched_setaffinity(0, {max(cores)})
        try:
            return trial()
        finally:
            os.sched_setaffinity(0, cores)

    return pinned


def peak_megabytes(*words: object) -> float:
    """The largest resident size of one `scma` command."""
    # A child's own count starts from its parent's size, so a small process goes in between.
    probe = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True); "
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)"
    )
    return command([sys.executable, "-c", probe, sys.executable, "-m", "scma", *map(str, words)])()


def baseline(name: str, folder: Path) -> Trial:
    """Compile one of the plain C++ programs in benchmarks/baselines."""
    source = Path(__file__).parent / "baselines" / f"{name}.cc"
    flags = ["-O2", "-std=c++17", "-Wall", "-Wextra", "-Werror", "-fno-tree-vectorize"]
    subprocess.run(["c++", *flags, source, "-o", folder / name], check=True)
    return command([str(folder / name)])
