"""The paper's two tables and its claims, each printed value beside the measured one."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from scipy.optimize import brentq

from scma import analysis
from scma.codebook.builtin import PEP_DESIGNS
from scma.codebook.structure import CONSTELLATIONS
from scma.experiment.paper.drawing import BOTH, OUTER, UNCODED, bounded_names, coded_curves
from scma.experiment.paper.study import Study
from scma.link.channel_models import channel_model

# The third angle in units of pi, and the MMPD.
_PRINTED_TABLE_1 = {
    "p-cb1": (0.068, 0.86),
    "p-cb2": (0.336, 0.50),
    "p-cb3": (0.125, 0.35),
    "p-cb4": (0.378, 0.36),
}
# Conventional and SSD.
_PRINTED_TABLE_2 = {
    "ssd-ami-4": "",
    "ami-cb1": "9.16, 10.20",
    "p-cb1": "8.89, 9.93",
    "Chen": "8.89, 9.85",
    "ssd-ami-8": "",
    "ami-cb2": "14.82, 15.54",
    "p-cb3": "14.60, 15.18",
    "Chen (M=8)": "14.58, 15.11",
}
_TABLE_2_DB = {4: 5, 8: 12}
# The better curve, the worse one, outer iterations (0 is uncoded), and the printed gain in dB.
_GAINS = [
    (("p-cb1", "ssd"), ("Chen", "rayleigh"), 0, "5.5"),
    (("p-cb3", "ssd"), ("Chen (M=8)", "rayleigh"), 0, "4"),
    (("StarQAM", "ssd"), ("StarQAM", "rayleigh"), 0, "2"),
    (("Huang", "ssd"), ("Huang", "rayleigh"), 0, "6"),
    (("ami-cb1", "ssd"), ("StarQAM", "rayleigh"), OUTER, "about 1"),
    (("ami-cb2", "ssd"), ("StarQAM (M=8)", "rayleigh"), OUTER, "about 0.75"),
    (("ssd-ber-4", "ssd"), ("p-cb1", "ssd"), 0, ""),
    (("ssd-ber-8", "ssd"), ("p-cb3", "ssd"), 0, ""),
    (("ssd-ami-4", "ssd"), ("ami-cb1", "ssd"), OUTER, ""),
    (("ssd-ami-8", "ssd"), ("ami-cb2", "ssd"), OUTER, ""),
]
_NOT_MEASURED = "not measured"


def report(study: Study) -> str:
    """Markdown."""
    ber, bler = f"BER {study.effort.ber:.0e}", f"BLER {study.effort.bler:.0e}"
    outers = [("ami-cb1", "ssd", outer) for outer in (1, 2)]
    sections = {
        "Table I: the P-CBs": markdown_table(
            [
                "Codebook",
                "Third angle / π, printed",
                "In the authors' file",
                "MMPD, printed",
                "Measured",
            ],
            _table_1(),
        ),
        "Table II: the shifted AMI lower bound": markdown_table(
            ["Codebook", "Eb/N0", "Conventional, SSD: printed", "Measured"], _table_2(study)
        ),
        f"Gains, at {ber} uncoded and {bler} coded": markdown_table(
            ["Of", "Over", "Link", "Printed (dB)", "Measured"], _gains(study)
        ),
        f"Union bounds: distance from the simulation at {ber}": markdown_table(
            ["Codebook", "Exact PEP", "The paper's PEP", "Chernoff", "Chernoff, printed"],
            _gaps(study),
        ),
        f"Eb/N0 at {ber}": markdown_table(
            ["Codebook", "SSD", "Conventional"],
            (
                [name, *(study.crossing(name, channel) for channel in BOTH)]
                for size, names in UNCODED.items()
                for name in names + study.with_baselines(size)
            ),
        ),
        f"Eb/N0 at {bler}": markdown_table(
            ["Codebook", "Outer iterations", "Eb/N0"],
            (
                [_label(name, channel), outer, study.crossing(name, channel, outer)]
                for name, channel, outer in outers
                + [(*curve, OUTER) for size in UNCODED for curve in coded_curves(study, size)]
            ),
        ),
    }
    return "\n".join(f"### {title}\n\n{table}" for title, table in sections.items())


def markdown_table(headings: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    def cell(value: Any) -> str:
        text = _NOT_MEASURED if value is None else str(value)
        return re.sub(r"([\\|<>\[\]*_`])", r"\\\1", " ".join(text.split()))

    lines = [headings, ["---"] * len(headings), *rows]
    return "".join(f"| {' | '.join(map(cell, line))} |\n" for line in lines)


def _label(name: str, channel: str) -> str:
    return f"{name}, {channel_model(channel).label}"


def _table_1() -> Iterator[list]:
    """The table's "MMPD" is the least |Re d Im d| of the basic constellation at the first angle."""
    for name, (angle, printed) in _PRINTED_TABLE_1.items():
        basic, _, angles = PEP_DESIGNS[name]
        turned = CONSTELLATIONS[basic] * np.exp(1j * np.pi * angles[0])
        unit = turned / np.sqrt(np.mean(np.abs(turned) ** 2))
        measured = math.sqrt(analysis.mmpd(unit.reshape(1, -1, 1))[0])
        yield [name, angle, angles[2], f"{printed:.2f}", f"{measured:.2f}"]


def _table_2(study: Study) -> Iterator[list]:
    for name, printed in _PRINTED_TABLE_2.items():
        if codebook := study.codebooks.get(name):
            ebn0_db = _TABLE_2_DB[codebook.size]
            bounds = (analysis.ami_lower_bound(codebook, ebn0_db, c) for c in reversed(BOTH))
            yield [name, f"{ebn0_db} dB", printed, ", ".join(f"{bound:.3f}" for bound in bounds)]


def _gains(study: Study) -> Iterator[list]:
    for better, worse, outer, printed in _GAINS:
        ours, theirs = (study.crossing(*curve, outer) for curve in (better, worse))
        gain = ours and theirs and theirs - ours
        yield [_label(*better), _label(*worse), "coded" if outer else "uncoded", printed, gain]


def _gaps(study: Study) -> Iterator[list]:
    for name, printed in zip(bounded_names(study), ("about 2 dB", "about 3 dB"), strict=True):
        if not (simulated := study.crossing(name, "ssd")):
            continue

        def excess(ebn0_db: float, pep: str, name: str = name) -> float:
            bound = analysis.union_bound(study.codebooks[name], ebn0_db, "ssd", pep)
            return math.log(bound / study.effort.ber)

        study.announce(f"{name}, distance from its bounds")
        limits = simulated.db - 10, simulated.db + 10
        places = (
            brentq(excess, *limits, (pep,), xtol=0.02) for pep in ("exact", "paper", "chernoff")
        )
        yield [name, *(f"{place - simulated.db:+.1f} dB" for place in places), printed]
