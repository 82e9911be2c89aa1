"""The (853, 1024) code on one core."""

import argparse

import numpy as np

import scma
from scma import experiment
from scma.experiment.search import crossing
from scma.link.ldpc import DECODERS
from timing import Tables, Trial, best_rates, command, on_instruction_set, timed

_FRAMES = 512


def _decoding(decoder: str, iterations: int, early_stop: bool) -> Trial:
    code, rng = scma.NrLdpc(853, 1024, decoder=decoder), np.random.default_rng(0)
    variance = 1 / (2 * code.rate * 10**0.4)
    signal = 1.0 - 2 * code.encode(rng.integers(2, size=(_FRAMES, code.k)))
    llr = (2 / variance * rng.normal(signal, np.sqrt(variance))).astype(np.float32)
    return timed(lambda: code.decode(llr, iterations, early_stop=early_stop), _FRAMES * code.k)


def tables(arguments: argparse.Namespace) -> Tables:
    trials = {"peer": command(arguments.ldpc_peer)} if arguments.ldpc_peer else {}
    for decoder in DECODERS:
        for name in scma.instruction_sets():
            trials[f"{decoder}, 10 full iterations, {name}"] = on_instruction_set(
                name, _decoding(decoder, 10, False)
            )
        trials[f"{decoder}, early stop at 4 dB"] = _decoding(decoder, 25, True)
    rates = best_rates(trials, arguments.seconds)
    base = "peer" if arguments.ldpc_peer else "min-sum, 10 full iterations, portable"
    yield (
        ["Decoder", "Mbit/s of information", f"x {base}"],
        [[name, f"{rate / 1e6:.1f}", f"{rate / rates[base]:.2f}"] for name, rate in rates.items()],
    )

    bpsk = scma.Codebook([[[1], [-1]]])
    curves = [
        experiment.Curve(bpsk, "awgn", coding=experiment.Coding(outer_iterations=1, decoder=d))
        for d in DECODERS
    ]
    results = experiment.run(experiment.Sweep(curves, [3.25, 3.5, 3.75], 400))
    yield (
        ["BPSK in AWGN, 25 iterations in 16 bits", "Eb/N0 at BLER 1e-2"],
        [
            [decoder, crossing(points, 1e-2)]
            for decoder, points in zip(DECODERS, results.by_curve(), strict=True)
        ],
    )
