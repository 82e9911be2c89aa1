"""Receive the users' files, from a recording or a radio, as user1.bin, user2.bin, ...

A radio or a pipe is listened to until every file is whole, --duration is over, or Ctrl-C. The exit
status is 1 if any file has gaps; what did arrive of it is kept as userN.bin.incomplete. An earlier
run's files are first moved to a folder previous-N.
"""

import argparse
import logging
import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from scma import checks
from scma.cli import EXIT_FAILED, display
from scma.cli.radio_arguments import add_radio, radio, sample_rate
from scma.cli.signals import Stop, stop_on_signal
from scma.radio.reception import Reception
from scma.radio.recording import Recording
from scma.radio.recording.formats import NAMES

_log = logging.getLogger("scma")
# A pipe may be a file's, whose writer should not be cut off just before its end.
_LINGER_SECONDS = 1.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    place = parser.add_mutually_exclusive_group(required=True)
    place.add_argument(
        "--from",
        dest="recording",
        metavar="IN",
        help="SigMF, WAV, raw samples such as .cfile or .cs16, a FIFO, or - for standard input",
    )
    add_radio(parser, place)
    parser.add_argument("--format", help=f"where the name does not tell: wav, {NAMES}")
    parser.add_argument("--out", type=Path, required=True, metavar="DIR")
    parser.add_argument("--codebook", metavar="FILE", help="the transmitter's, if not a built-in")
    parser.add_argument(
        "--duration", type=float, metavar="SECONDS", help="listen to a radio or a pipe no longer"
    )
    parser.add_argument("--json", action="store_true", help="print the report as JSON")


def run(arguments: argparse.Namespace) -> int:
    device, rate = radio(arguments), sample_rate(arguments)
    if device and arguments.format:
        raise ValueError("--format needs --from")
    if not device and arguments.frequency is not None:
        raise ValueError("--frequency needs --device")
    seconds = math.inf
    if arguments.duration is not None:
        seconds = checks.real("--duration", arguments.duration, 1e-3, 1e9)
    recording = None if device else Recording(arguments.recording, arguments.format)
    if recording:
        if recording.length is not None and arguments.duration is not None:
            raise ValueError("--duration needs --device, or a pipe")
        rate = _rate_of(recording, arguments.rate) or rate

    reception, failure, overruns = Reception(arguments.out, arguments.codebook), None, 0
    with stop_on_signal() as stop:
        try:
            if device:
                with _listening(reception, stop, seconds, 0) as take:
                    overruns = device.receive(take, stop)
            elif recording:
                _read(recording, reception, stop, seconds)
        except Exception as error:
            failure = error
        report = reception.finish(rate)
        if overruns:
            report["problems"]["overruns, where the radio lost samples; lower the rate"] = overruns
        try:
            if report["samples"] or not failure:
                display.show_json(report) if arguments.json else _show(report)
        except OSError as error:  # A closed terminal, which may be what sent the signal.
            failure = failure or error
        if stop.cause:
            return stop.exit_status("; what arrived is kept")
    if failure:
        raise failure
    if not report["complete"]:
        fault = "some files are incomplete" if report["files"] else "nothing was decoded"
        if recording and not report["bursts"]:
            fault += f" from {recording.name}, read as {recording.format}"
        print(f"scma: error: {fault}; docs/radio.md lists what to check", file=sys.stderr)
    return 0 if report["complete"] else EXIT_FAILED


def _rate_of(recording: Recording, given: float | None) -> float | None:
    stated = recording.sample_rate
    if given and stated and not math.isclose(given, stated, rel_tol=1e-6):
        _log.warning(
            "--rate %.10g conflicts with the sample rate of %s, %.10g. Nothing is resampled: a "
            "recording decodes only if it was made at the transmitter's rate",
            given,
            recording.name,
            stated,
        )
    return given or stated


def _read(recording: Recording, reception: Reception, stop: Stop, seconds: float) -> None:
    if recording.length is None:
        taking = _listening(reception, stop, seconds, _LINGER_SECONDS)
    else:
        taking = _replaying(reception, recording.length)
    with taking as take:
        for piece in recording:
            take(piece)
            if stop.is_set():
                break


@contextmanager
def _replaying(reception: Reception, length: int) -> Iterator[Callable[[np.ndarray], None]]:
    with display.share_progress("receiving") as show_progress:

        def take(samples: np.ndarray) -> None:
            reception.take(samples)
            show_progress(reception.samples / max(length, 1))

        yield take


@contextmanager
def _listening(
    reception: Reception, stop: Stop, seconds: float, linger: float
) -> Iterator[Callable[[np.ndarray], None]]:
    """The time counts from the first piece. It ends `linger` seconds after the files are whole."""
    deadline = math.inf
    with display.status() as show_status:

        def take(samples: np.ndarray) -> None:
            nonlocal deadline
            deadline = min(deadline, time.monotonic() + seconds)
            if len(samples):
                reception.take(samples)
                with np.errstate(all="ignore"):
                    level = 10 * np.log10(np.mean(np.abs(samples[:1024]) ** 2) + 1e-20)
                bursts = reception.receiver.bursts
                show_status(f"listening: level {level:.0f} dBFS, {bursts} bursts")
            if reception.collector.complete:
                deadline = min(deadline, time.monotonic() + linger)
            if time.monotonic() >= deadline:
                stop.request()

        yield take


def _show(report: dict[str, Any]) -> None:
    line = f"{report['bursts']} bursts in {report['samples']} samples"
    if report["bursts"]:
        line += f", SNR {report['snr_db']:.1f} dB"
        if interval := report["snr_interval_db"]:
            line += " (95%: {:.1f} to {:.1f})".format(*interval)
        line += f", frequency offset {report['frequency_offset']:.0f} Hz"
    print(line)
    if report["swapped_iq"]:
        print("I and Q were swapped in the samples, and were put right")
    for problem, count in report["problems"].items():
        print(f"{count} {problem}")
    headings = ["User", "File", "State", "Bytes", "CRC failures", "Lost", "PER", "95% interval"]
    rows = [
        (
            f["user"],
            f["path"] or "",
            f"incomplete: {f['fault']}" if f["fault"] else "complete",
            f["size"],
            f["crc_failures"],
            f"{f['lost']} of {f['packets']}",
            f"{f['packet_error_rate']:.2%}",
            "{:.2%} to {:.2%}".format(*f["packet_error_interval"]),
        )
        for f in report["files"]
    ]
    if rows:
        display.show(display.table(headings, rows, left=3))
