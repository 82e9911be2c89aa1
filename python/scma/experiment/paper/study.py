"""The codebooks and the simulated curves that the tables and figures draw on."""

import hashlib
import logging
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from scma.codebook import BUILTINS, Codebook
from scma.codebook.files import SUFFIXES
from scma.experiment.descent import descend
from scma.experiment.results import Results
from scma.experiment.runner import run
from scma.experiment.search import Crossing
from scma.experiment.settings import Coding, Curve, Sweep
from scma.link.channel_models import ChannelLike

_log = logging.getLogger("scma")

# The files of the authors' collection, and what the paper calls them.
_BASELINE_NAMES = {
    "NearOPT_downLink": "Chen",
    "TQAMChen": "Chen (M=8)",
    "StarQAM": "StarQAM",
    "StartQAM_M8": "StarQAM (M=8)",
    "lowRate_MED=1.3": "Huang",
    "GAM_downlink_M4": "GAM",
    "GAM_M8": "GAM (M=8)",
    "Huawei_M4F4x6": "Huawei",
}
_UNCODED_ITERATIONS, _CODED_ITERATIONS = 10, 3
_CODED_SURPLUS = 5
_FLOOR_SURPLUS = 20  # Near a floor, a small error in the rate is a large one in Eb/N0.
_SLOW_SURPLUS = 4  # In slow fading one fade brings hundreds of errors.
# A curve's even steps end below this many times the target. The search's points take over there.
_LAST_STEP = 10
# By M: where uncoded and coded curves begin, in dB.
_STARTS = {4: (8, 7), 8: (12, 11.5)}


@dataclass(frozen=True)
class Effort:
    """How far down the curves go, and how many errors a point there gets.

    Args:
        ber: The lowest rate of an uncoded curve.
        bler: That of a coded one.
        bit_errors: The errors of an uncoded point.
        block_errors: Those of a coded one.
        ami_samples: The blocks drawn for each value of the AMI.
    """

    ber: float
    bler: float
    bit_errors: int
    block_errors: int
    ami_samples: int


QUICK = Effort(ber=3e-4, bler=5e-2, bit_errors=200, block_errors=40, ami_samples=2000)
FULL = Effort(ber=1e-5, bler=1e-3, bit_errors=500, block_errors=40, ami_samples=20_000)


def load_baselines(folder: Path) -> list[Codebook]:
    """Every codebook of M = 4 or 8 in the folder."""
    if not folder.is_dir():
        raise FileNotFoundError(f"{folder}: no such folder")
    codebooks = []
    for path in sorted(p for p in folder.iterdir() if p.suffix.lower() in SUFFIXES):
        try:
            codebook = Codebook.load(path)
            if codebook.size not in _STARTS:
                raise ValueError(f"{path} has M={codebook.size}")
        except ValueError as error:
            _log.warning("left out: %s", error)
        else:
            codebooks.append(
                Codebook(codebook.codewords, _BASELINE_NAMES.get(path.stem, path.name))
            )
    if not codebooks:
        raise ValueError(f"{folder} holds no codebook file with M = 4 or 8")
    return codebooks


class Study:
    """Simulates each curve once, into a resumable file in `folder`."""

    def __init__(
        self,
        folder: Path,
        effort: Effort,
        baselines: list[Codebook],
        announce: Callable[[str], None],
        seed: int,
        **run_options: Any,
    ) -> None:
        self.effort, self.baselines, self.announce, self.seed = effort, baselines, announce, seed
        self.codebooks = {name: make() for name, make in BUILTINS.items()}
        self.codebooks |= {codebook.name: codebook for codebook in baselines}
        self._folder, self._run_options = folder, run_options

    def with_baselines(self, size: int) -> list[str]:
        return [codebook.name for codebook in self.baselines if codebook.size == size]

    def curve(self, name: str, channel: ChannelLike, outer: int = 0) -> Results:
        """Uncoded, or with the paper's code and this many outer iterations."""
        sweep, step, out = self._sweep(name, channel, outer)
        found = self._search(name, channel, outer)
        near = [point for point in found.points if not point.is_scout]
        end = (found.sweep.target or 0) * (_LAST_STEP if near else 1)
        steps = descend(sweep, step, end, out, **self._run_options).points
        points = [p for p in steps if not near or p.ebn0_db < near[0].ebn0_db - step / 4] + near
        results = Results(replace(sweep, ebn0_db=tuple(point.ebn0_db for point in points)))
        results.set_points([points])
        return results

    def crossing(self, name: str, channel: ChannelLike, outer: int = 0) -> Crossing | None:
        return self._search(name, channel, outer).crossings()[0] if name in self.codebooks else None

    def _search(self, name: str, channel: ChannelLike, outer: int) -> Results:
        """As `scma ber --target` does it."""
        sweep, _, out = self._sweep(name, channel, outer)
        target = self.effort.bler if outer else self.effort.ber
        searching = replace(sweep, target=target, max_bits=2 * sweep.max_bits)
        return run(searching, out.with_stem(f"{out.stem}-target"), **self._run_options)

    def _sweep(self, name: str, channel: ChannelLike, outer: int) -> tuple[Sweep, float, Path]:
        """A curve's first point, its step and its file."""
        codebook, effort = self.codebooks[name], self.effort
        if outer:
            curve = Curve(
                codebook,
                channel,
                iterations=_CODED_ITERATIONS,
                coding=Coding(outer_iterations=outer),
            )
            step, target, errors, bits = 0.25, effort.bler, effort.block_errors, curve.user_bits
        else:
            curve = Curve(codebook, channel, iterations=_UNCODED_ITERATIONS)
            step, target, errors, bits = 2.0, effort.ber, effort.bit_errors, 1
        start = _STARTS[codebook.size][bool(outer)]
        # The budget gives a point at the target its errors. A coded point above the target takes
        # more, which is cheap, since a failed frame brings several users' errors at once.
        budget, errors = round(errors * bits / target), errors * (_CODED_SURPLUS if outer else 1)
        surplus = _SLOW_SURPLUS if curve.trial_frames > 1 else 1
        surplus *= _FLOOR_SURPLUS if "csi_error" in curve.settings else 1
        sweep = Sweep([curve], [start], errors * surplus, budget * surplus, self.seed)
        # The digest keeps apart the files of other efforts, seeds and codewords of the same name.
        # "last pass" leaves out the coded counts of version 1 files, whose receiver lacks it.
        identity = (
            f"{errors} {target} {self.seed}{' last pass' if outer else ''}".encode()
            + (codebook.codewords.round(9) + 0.0).tobytes()
        )
        slug = re.sub(r"\W+", "-", curve.label).strip("-")
        out = self._folder / f"{slug}-{hashlib.sha256(identity).hexdigest()[:8]}.json"
        self.announce(curve.label)
        return sweep, step, out
