"""What a sweep measures."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from scma import checks
from scma.codebook import Codebook, as_codebook
from scma.link.bicm import BicmIdd
from scma.link.detector import Detector
from scma.link.ldpc import NrLdpc

# The channel of a sweep, and the Detector method that serves it.
CHANNELS = {"ssd": "ssd", "rayleigh": "downlink", "awgn": "awgn", "uplink": "uplink"}
ENGINES = ("array", "flowgraph")
MOST_POINTS = 10_000

CHANNEL_LABELS = {"ssd": "SSD", "rayleigh": "conventional", "awgn": "AWGN", "uplink": "uplink"}


@dataclass(frozen=True)
class Coding:
    """An NR LDPC code for each user, with iterative detection and decoding."""

    k: int = 853
    n: int = 1024
    outer_iterations: int = 4
    decoder_iterations: int = 25
    decoder: str = "sum-product"


@dataclass(frozen=True)
class Curve:
    """One link. `label` names it in tables and plots, and does not affect the counts.

    `codebook` may also be given as a built-in's name or a path.
    """

    codebook: Codebook
    channel: str = "ssd"
    algorithm: str = "mpa"
    iterations: int = 6
    schedule: str = "flooding"
    early_stop: bool = False
    coding: Coding | None = None
    engine: str = "array"
    label: str = field(default="", compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "codebook", as_codebook(self.codebook))
        checks.choice("channel", self.channel, CHANNELS)
        checks.choice("engine", self.engine, ENGINES)
        object.__setattr__(self, "iterations", self.detector().iterations)
        if self.coding:
            self.coded_link()
        if not self.label:
            parts = [self.codebook.name, CHANNEL_LABELS[self.channel]]
            parts += [self.algorithm] if self.algorithm != "mpa" else []
            parts += [f"{self.coding.outer_iterations} outer"] if self.coding else []
            object.__setattr__(self, "label", ", ".join(parts))

    @property
    def detector_options(self) -> dict[str, Any]:
        names = "algorithm", "iterations", "schedule", "early_stop"
        return {name: getattr(self, name) for name in names}

    def detector(self) -> Detector:
        return Detector(self.codebook, **self.detector_options)

    def coded_link(self) -> BicmIdd:
        coding = self.coding or Coding()
        return BicmIdd(
            self.codebook,
            NrLdpc(coding.k, coding.n, decoder=coding.decoder),
            coding.outer_iterations,
            decoder_iterations=coding.decoder_iterations,
            **self.detector_options,
        )

    @property
    def rate(self) -> float:
        return self.user_bits / (self.trial_blocks * self.codebook.bits_per_codeword)

    @property
    def user_bits(self) -> int:
        """A user's information bits in one trial: an SCMA block, or a coded frame."""
        return self.coding.k if self.coding else self.codebook.bits_per_codeword

    @property
    def trial_blocks(self) -> int:
        return math.ceil(self.coding.n / self.codebook.bits_per_codeword) if self.coding else 1


@dataclass(frozen=True, init=False)
class Sweep:
    """Every curve at every Eb/N0.

    A point ends at `min_errors` (bit errors, or block errors if coded) or at `max_bits`.
    """

    curves: tuple[Curve, ...]
    ebn0_db: tuple[float, ...]
    min_errors: int
    max_bits: int
    seed: int

    def __init__(
        self,
        curves: Iterable[Curve],
        ebn0_db: Iterable[float],
        min_errors: int = 1000,
        max_bits: int = 10**9,
        seed: int = 0,
    ) -> None:
        limit = checks.LARGEST_DB
        # Adding zero turns -0.0 into 0.0, which seeds the same point.
        decibels = (round(checks.real("Eb/N0 in dB", v, -limit, limit), 9) + 0.0 for v in ebn0_db)
        vars(self).update(
            curves=tuple(curves),
            ebn0_db=tuple(dict.fromkeys(decibels)),
            min_errors=checks.integer("min_errors", min_errors, 1),
            max_bits=checks.integer("max_bits", max_bits, 1, 10**17),
            seed=checks.seed(seed),
        )
        checks.integer("the number of points", len(self.curves) * len(self.ebn0_db), 1, MOST_POINTS)

    def most_trials(self, curve: Curve) -> int:
        return -(-self.max_bits // (curve.user_bits * curve.codebook.users))
