"""Runs a flowgraph sweep with whichever gr-scma this Python has, and prints its blocks a second."""

import sys
import time

from scma import Codebook, experiment


def rate(blocks: int) -> float:
    curve = experiment.Curve(Codebook.load("p-cb1"), engine="flowgraph")
    start = time.perf_counter()
    experiment.run(experiment.Sweep([curve], [16], 10**12, 12 * blocks), workers=1)
    return blocks / (time.perf_counter() - start)


if __name__ == "__main__":
    rate(1000)  # Imports GNU Radio.
    print(rate(int(sys.argv[1])))
