"""Receive the users' files, from a recording or a radio, as user1.bin, user2.bin, ...

A radio is listened to until every file is whole, --duration is over, or Ctrl-C. The exit status is
1 if any file has gaps; what did arrive of it is kept as userN.bin.incomplete.
"""

import argparse
import sys
import threading
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from scma import checks
from scma.cli import EXIT_FAILED, display
from scma.cli.radio_arguments import add_radio, radio, sample_rate
from scma.radio import Burst, Receiver
from scma.radio.recording import Recording
from scma.radio.transfer import FileCollector


def add_arguments(parser: argparse.ArgumentParser) -> None:
    place = parser.add_mutually_exclusive_group(required=True)
    place.add_argument(
        "--from",
        dest="recording",
        metavar="IN",
        help="a .sigmf-meta, or a raw .cf32, .ci16, .ci8 or .cu8",
    )
    add_radio(parser, place)
    parser.add_argument("--out", type=Path, required=True, metavar="DIR")
    parser.add_argument("--codebook", metavar="FILE", help="the transmitter's, if not a built-in")
    parser.add_argument(
        "--duration", type=float, metavar="SECONDS", help="listen to a radio no longer"
    )
    parser.add_argument("--json", action="store_true", help="print the report as JSON")


class _Reception:
    def __init__(self, arguments: argparse.Namespace) -> None:
        self.receiver = Receiver(arguments.codebook)
        self.collector = FileCollector(arguments.out)
        self.samples = 0
        self._sums = np.zeros(2)

    def take(self, samples: np.ndarray) -> None:
        self.samples += len(samples)
        self.collect(self.receiver.process(samples))

    def collect(self, bursts: list[Burst]) -> None:
        for burst in bursts:
            self.collector.add(burst)
            self._sums += burst.snr_db, burst.frequency_offset

    def report(self, rate: float) -> dict[str, Any]:
        receiver = self.receiver
        snr_db, offset = (self._sums / max(receiver.bursts, 1)).tolist()
        files = [
            asdict(file)
            | {
                "path": file.path and str(file.path),
                "crc_failures": receiver.users[file.user].crc_failures,
            }
            for file in self.collector.finish()
        ]
        problems = dict(receiver.problems)
        if self.collector.other_bursts:
            problems["bursts of another transmission, which were left out"] = (
                self.collector.other_bursts
            )
        return {
            "complete": bool(files) and not any(file["fault"] for file in files),
            "samples": self.samples,
            "bursts": receiver.bursts,
            "snr_db": snr_db if receiver.bursts else None,
            "frequency_offset": offset * rate if receiver.bursts else None,
            "files": files,
            "problems": problems,
        }


def run(arguments: argparse.Namespace) -> int:
    device, rate = radio(arguments), sample_rate(arguments)
    if not device and (arguments.duration, arguments.frequency) != (None, None):
        raise ValueError("--duration and --frequency need --device")
    recording = None if device else Recording(arguments.recording)
    reception = _Reception(arguments)
    with suppress(KeyboardInterrupt):
        if recording is None:
            _listen(device, reception, arguments.duration)
        else:
            rate = arguments.rate or recording.sample_rate or rate
            with display.share_progress("receiving") as show_progress:
                for piece in recording:
                    reception.take(piece)
                    show_progress(reception.samples / recording.length)
        reception.collect(reception.receiver.flush())
    report = reception.report(rate)
    display.show_json(report) if arguments.json else _show(report)
    if not report["complete"]:
        fault = "some files are incomplete" if report["files"] else "nothing was decoded"
        print(f"scma: error: {fault}; docs/radio.md lists what to check", file=sys.stderr)
    return 0 if report["complete"] else EXIT_FAILED


def _listen(device: Any, reception: _Reception, seconds: float | None) -> None:
    stop = threading.Event()
    timer = threading.Timer(
        checks.real("--duration", 1e9 if seconds is None else seconds, 1e-3, 1e9), stop.set
    )
    timer.daemon = True
    with display.status() as show_status:

        def take(samples: np.ndarray) -> None:
            reception.take(samples)
            level = 10 * np.log10(np.mean(np.abs(samples[:1024]) ** 2) + 1e-20)
            show_status(f"listening: level {level:.0f} dBFS, {reception.receiver.bursts} bursts")
            if reception.collector.complete:
                stop.set()

        timer.start()
        device.receive(take, stop)
    timer.cancel()


def _show(report: dict[str, Any]) -> None:
    line = f"{report['bursts']} bursts in {report['samples']} samples"
    if report["bursts"]:
        line += (
            f", SNR {report['snr_db']:.1f} dB, frequency offset {report['frequency_offset']:.0f} Hz"
        )
    print(line)
    for problem, count in report["problems"].items():
        print(f"{count} {problem}")
    rows = [
        (
            f["user"],
            f["path"] or "",
            f"incomplete: {f['fault']}" if f["fault"] else "complete",
            f["size"],
            f["crc_failures"],
        )
        for f in report["files"]
    ]
    if rows:
        display.show(
            display.table(["User", "File", "State", "Bytes", "CRC failures"], rows, left=3)
        )
