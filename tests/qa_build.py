"""What CMake's `test` target runs: arrays and blocks against a closed form."""

import numpy as np

import scma
from scma import experiment
from support import bpsk, bpsk_rayleigh_ber

EBN0_DB = 10

for instruction_set in scma.instruction_sets():
    scma.use_instruction_set(instruction_set)
    for engine in "array", "flowgraph":
        curve = experiment.Curve(bpsk(turn=np.exp(0.25j * np.pi)), "ssd", engine=engine)
        sweep = experiment.Sweep([curve], [EBN0_DB], min_errors=2500)
        (point,) = experiment.run(sweep).points
        print(instruction_set, engine, point.bits.rate)
        # The standard error is 2%.
        np.testing.assert_allclose(point.bits.rate, bpsk_rayleigh_ber(EBN0_DB, 2), rtol=0.08)
