"""Samples to files, with a report of how it went."""

import math
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
from scipy import special

from scma.codebook import CodebookLike
from scma.radio.packets import PacketCounts
from scma.radio.receiver import Burst, Receiver
from scma.radio.transfer import FileCollector

_TAIL = 0.025  # On each side of a 95% interval.


class Reception:
    """Give it samples with `take`; `finish` writes the files in `folder`."""

    def __init__(self, folder: Path, codebook: CodebookLike | None = None) -> None:
        self.receiver = Receiver(codebook)
        self.collector = FileCollector(folder)
        self.samples = 0
        self._sums = np.zeros(3)  # Over the bursts: SNR in dB, its square, frequency offset.

    def take(self, samples: np.ndarray) -> None:
        self.samples += len(samples)
        self._collect(self.receiver.process(samples))

    def finish(self, sample_rate: float) -> dict[str, Any]:
        """The report that `scma rx --json` prints."""
        receiver = self.receiver
        try:
            self._collect(receiver.flush())
        finally:
            received = self.collector.finish()
        files = [
            asdict(file)
            | {"path": file.path and str(file.path)}
            | _packet_report(receiver.users[file.user])
            for file in received
        ]
        problems = dict(receiver.problems)
        if others := self.collector.other_bursts:
            problems["bursts of another transmission, which were left out"] = others
        count = receiver.bursts
        snr_db, square, offset = (self._sums / max(count, 1)).tolist()
        interval = None
        if count > 1:
            error = math.sqrt(max(square - snr_db**2, 0) / (count - 1))
            reach = float(special.stdtrit(count - 1, 1 - _TAIL)) * error
            interval = [snr_db - reach, snr_db + reach]
        return {
            "complete": bool(files) and not any(file["fault"] for file in files),
            "samples": self.samples,
            "bursts": count,
            "snr_db": snr_db if count else None,
            "snr_interval_db": interval,
            "frequency_offset": offset * sample_rate if count else None,
            "swapped_iq": receiver.swapped,
            "files": files,
            "problems": problems,
        }

    def _collect(self, bursts: list[Burst]) -> None:
        for burst in bursts:
            self.collector.add(burst)
            self._sums += burst.snr_db, burst.snr_db**2, burst.frequency_offset


def _packet_report(counts: PacketCounts) -> dict[str, Any]:
    """The interval is Clopper and Pearson's, which takes the losses to be independent."""
    received = counts.received
    lost = counts.lost + counts.undecided * (not received)  # Nothing shows that it was idle.
    low = special.betaincinv(lost, received + 1, _TAIL) if lost else 0
    high = special.betaincinv(lost + 1, received, 1 - _TAIL) if received else 1
    return {
        "crc_failures": counts.crc_failures,
        "packets": lost + received,
        "lost": lost,
        "packet_error_rate": lost / max(lost + received, 1),
        "packet_error_interval": [float(low), float(high)],
    }
