"""Runs coded sweeps with whichever gr-scma this Python has, so that two versions can take turns.

The arguments are a seed, a number of frames, and points such as `ami-cb1:8`. For each point it
prints the information bits for each CPU second, and the BLER.
"""

import sys
import time

from scma import Codebook, experiment


def main(seed: str, frames: str, *points: str) -> None:
    for number, point in enumerate([points[0], *points]):  # The first run only warms up.
        name, ebn0_db = point.split(":")
        curve = experiment.Curve(Codebook.load(name), iterations=3, coding=experiment.Coding())
        bits = (int(frames) if number else 16) * curve.codebook.users * curve.user_bits
        sweep = experiment.Sweep([curve], [float(ebn0_db)], 10**9, bits, seed=int(seed))
        start = time.process_time()
        (result,) = experiment.run(sweep, workers=1).points
        if number:
            print(result.bits.total / (time.process_time() - start), result.blocks.rate)


if __name__ == "__main__":
    main(*sys.argv[1:])
