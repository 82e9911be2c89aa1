"""The radio chain's speed and memory."""

import argparse
import tempfile
from pathlib import Path

import numpy as np
from gnuradio import blocks, gr

import scma
from measure_radio import PROFILE, noisy, through
from scma.link import RandomStream
from scma.radio import Receiver, Transmitter
from scma.radio.recording import write_recording
from timing import Tables, best_rates, peak_megabytes, timed


def tables(arguments: argparse.Namespace) -> Tables:
    rng, transmitter = np.random.default_rng(0), Transmitter()
    data = [rng.bytes(501) for _ in range(6)]
    sent = np.concatenate([transmitter.burst(data) for _ in range(100)])
    samples = through(sent, RandomStream(1, "rooms").gaussian(0, len(PROFILE)) * PROFILE)
    streams = {snr_db: noisy(samples, snr_db, 0) for snr_db in (20, 10)}

    def in_flowgraph(path: Path) -> None:
        top = gr.top_block()
        top.connect(blocks.file_source(8, str(path)), scma.burst_receiver())
        scma.run(top)

    with tempfile.TemporaryDirectory() as name:
        short, long = Path(name, "short.cf32"), Path(name, "long.cf32")
        write_recording(short, [streams[20]] * 2)
        trials = {
            "receiver at 20 dB": timed(lambda: Receiver().process(streams[20]), len(samples)),
            "receiver at 10 dB": timed(lambda: Receiver().process(streams[10]), len(samples)),
            "receiver block at 20 dB": timed(lambda: in_flowgraph(short), 2 * len(samples)),
            "transmitter": timed(lambda: [transmitter.burst(data) for _ in range(100)], len(sent)),
        }
        rows = [
            [title, f"{rate / 1e6:.1f}"]
            for title, rate in best_rates(trials, arguments.seconds, rounds=5).items()
        ]
        yield ["Back-to-back coded bursts", "MS/s"], rows
        rows = []
        for size in (100_000, 1_000_000):
            (file := Path(name, "file")).write_bytes(rng.bytes(size))
            sending = peak_megabytes("tx", *[file] * 6, "--to", long)
            rows.append(
                [
                    str(size),
                    f"{sending:.0f}",
                    f"{peak_megabytes('rx', '--from', long, '--out', name):.0f}",
                ]
            )
        yield ["Peak memory (MB), by each file's bytes", "tx", "rx"], rows
