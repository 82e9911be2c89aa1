"""The radio chain's speed and memory."""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np

import liquid
from measure_radio import PROFILE, noisy, through
from scma.link import RandomStream
from scma.radio import Packet, Receiver, Transmitter, ofdm
from scma.radio.payload import Payload
from timing import Tables, Trial, peak_megabytes, rates_by_round, timed

_BURSTS = 100
_PACKET_BYTES = 501
_ROUNDS = 7
_CASES = ("receiver", 20), ("receiver", 10), ("receiver", 8), ("block", 20)
_per_cpu_second = partial(timed, clock=time.process_time)


def _start(stack: ExitStack, python: str, **variables: str) -> Callable[[str], list[float]]:
    """Starts radio_trial.py, and returns a function that puts a line to it."""
    words, pipe = [python, str(Path(__file__).with_name("radio_trial.py"))], subprocess.PIPE
    process = subprocess.Popen(
        words, stdin=pipe, stdout=pipe, text=True, env=os.environ | variables
    )
    stack.enter_context(process)

    def ask(line: str) -> list[float]:
        assert process.stdin and process.stdout
        print(line, file=process.stdin, flush=True)
        if not (answer := process.stdout.readline()):
            raise RuntimeError(f"{python} could not run radio_trial.py")
        return [float(word) for word in answer.split()]

    return ask


def _beside_release(samples: np.ndarray, release: str | None, folder: Path) -> Tables:
    with ExitStack() as stack:
        versions = {"This version": _start(stack, sys.executable)}
        if release:
            versions["--release"] = _start(stack, release)
            versions["With one BLAS thread"] = _start(stack, release, OPENBLAS_NUM_THREADS="1")
        rows = []
        for kind, snr_db in _CASES:
            noisy(samples, snr_db, 0).astype(np.complex64).tofile(path := folder / "bursts.cf32")
            rounds = [[ask(f"{kind} {path}") for ask in versions.values()] for _ in range(_ROUNDS)]
            rates, packets = np.array(rounds).T
            cells = [
                f"{np.median(own) / 1e6:.1f} (1/{np.median(rates[0] / own):.2f}), {good.min():.0f}"
                for own, good in zip(rates, packets, strict=True)
            ]
            rows.append([f"{kind} at {snr_db} dB", *cells])
    yield [f"MS per CPU second (ratio), good packets of {6 * _BURSTS}", *versions], rows


def _front_end(samples: np.ndarray) -> None:
    """The receiver, up to each cell's gain, without the detector and the LDPC decoder."""
    with mock.patch.object(Payload, "read", lambda *_: [Packet(0, None)] * 6):
        if len(Receiver().process(samples)) != _BURSTS:
            raise RuntimeError("the front end missed a burst")


def _beside_liquid(samples: np.ndarray, transmit: Trial) -> Tables:
    heard = noisy(samples, 20, 0).astype(np.complex64)
    trials = {
        "transmitter": transmit,
        "whole receiver": _per_cpu_second(lambda: Receiver().process(heard), len(heard)),
        "front end": _per_cpu_second(lambda: _front_end(heard), len(heard)),
    }
    if liquid.installed():
        peer = liquid.Frames(len(heard) // _BURSTS // ofdm.SYMBOL - 4)
        sent = np.tile(peer.samples, _BURSTS)
        # It takes an offset of up to one spacing, and its equaliser is too smooth for our room.
        turned = sent * ofdm.rotation(0.3 / ofdm.FFT_SIZE, len(sent))
        frames = noisy(turned, 20, 0).astype(np.complex64).reshape(_BURSTS, -1)
        title = f"liquid's ofdmframesync ({peer.share_right(frames):.1%} of bits right)"
        trials[title] = _per_cpu_second(lambda: peer.synchronize(frames), frames.size)
    else:
        print("liquid-dsp is left out: libliquid is not installed (libliquid-dev).\n")
    rates = rates_by_round(trials, _ROUNDS)
    rows = [
        [name, f"{np.median(own) / 1e6:.1f}", f"{np.median(own / rates['front end']):.2f}"]
        for name, own in rates.items()
    ]
    yield ["At 20 dB", "MS per CPU second", "Against the front end"], rows


def _cost(*words: object) -> list[float]:
    """The CPU seconds and the peak megabytes of one `scma` command."""
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    megabytes = peak_megabytes(*words)
    return [sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before, megabytes]


def _transfer(megabytes: int, folder: Path) -> list[float]:
    with tempfile.TemporaryDirectory(dir=folder) as name:
        file, air, out = (Path(name, part) for part in ("file", "air.ci8", "received"))
        file.write_bytes(data := np.random.default_rng(0).bytes(megabytes * 10**6 // 6))
        costs = _cost("tx", *[file] * 6, "--to", air) + _cost("rx", "--from", air, "--out", out)
        if any((out / f"user{user}.bin").read_bytes() != data for user in range(1, 7)):
            raise RuntimeError("a file did not arrive whole")
    return costs


def _transfers(folder: Path) -> Tables:
    """Short transfers go on both sides of the long one, since a shared host's speed varies."""
    sizes = np.array([0, 2, 2, 2, 2, 20, 2, 2, 2, 2, 0])
    costs = np.array([_transfer(size, folder) for size in sizes])
    rows = [
        [str(size), *(f"{cost:.1f}" for cost in costs[sizes == size].mean(axis=0))]
        for size in np.unique(sizes)
    ]
    yield ["MB in six files", "tx CPU s", "tx peak MB", "rx CPU s", "rx peak MB"], rows


def tables(arguments: argparse.Namespace) -> Tables:
    rng, transmitter = np.random.default_rng(0), Transmitter()
    data = [[rng.bytes(_PACKET_BYTES) for _ in range(6)] for _ in range(_BURSTS)]
    sent = np.concatenate([transmitter.burst(one) for one in data])
    taps = RandomStream(1, "rooms").gaussian(0, len(PROFILE)) * PROFILE
    samples = through(sent, taps)
    transmit = _per_cpu_second(lambda: [transmitter.burst(one) for one in data], len(sent))
    with tempfile.TemporaryDirectory() as name:
        yield from _beside_release(samples, arguments.release, Path(name))
        yield from _beside_liquid(samples, transmit)
        yield from _transfers(Path(name))
