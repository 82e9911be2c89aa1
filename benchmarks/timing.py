"""Timing on a machine that others share."""

import subprocess
import time
from collections.abc import Callable
from pathlib import Path

# Does some work and returns its rate.
Trial = Callable[[], float]


def timed(work: Callable[[], object], amount: float) -> Trial:
    def trial() -> float:
        start = time.perf_counter()
        work()
        return amount / (time.perf_counter() - start)

    return trial


def command(words: list[str]) -> Trial:
    """A program that prints its own rate as its last word."""
    return lambda: float(subprocess.check_output(words, text=True).split()[-1])


def best_rates(trials: dict[str, Trial], seconds: float) -> dict[str, float]:
    """Each trial's best rate. They take turns, so that a busy spell does not favour any one."""
    best = dict.fromkeys(trials, 0.0)
    rounds = 10
    for _ in range(rounds):
        for name, trial in trials.items():
            end = time.perf_counter() + seconds / rounds
            best[name] = max(best[name], trial())
            while time.perf_counter() < end:
                best[name] = max(best[name], trial())
    return best


def baseline(name: str, folder: Path) -> Trial:
    """Compile one of the plain C++ programs in benchmarks/baselines."""
    source = Path(__file__).parent / "baselines" / f"{name}.cc"
    flags = ["-O2", "-std=c++17", "-Wall", "-Wextra", "-Werror", "-fno-tree-vectorize"]
    subprocess.run(["c++", *flags, source, "-o", folder / name], check=True)
    return command([str(folder / name)])
