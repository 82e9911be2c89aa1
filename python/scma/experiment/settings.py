"""What a sweep measures."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any

from scma import checks
from scma.codebook import Codebook, as_codebook
from scma.importance import scope
from scma.link.bicm import BicmIdd
from scma.link.channel_models import (
    CHANNELS,
    ChannelLike,
    ChannelModel,
    Ssd,
    UserChannel,
    channel_model,
)
from scma.link.detector import Algorithm, Detector
from scma.link.ldpc import MOST_ITERATIONS, Code, NrLdpc
from scma.link.simulation import Link
from scma.link.user.code import UserCode
from scma.link.user.part import UserPart

ENGINES = ("array", "flowgraph")
MOST_POINTS = 10_000
NR_LDPC = "nr-ldpc"

# In correlated fading a trial is this many times the channel's memory. Neighbouring trials then
# share little, and the intervals, which take trials as independent, hold.
_TRIAL_MEMORIES = 8
_LONGEST_TRIAL = 1 << 24
_MOST_FRAME_GAINS = 1 << 26  # 512 MB.
_USUAL_PRECISION = 0.15
_LEAST_TARGET, _LEAST_TARGET_ERRORS = 1e-14, 20


class _Unchosen(int):
    """A default that can be told from the same number, given."""


@dataclass(frozen=True)
class Coding:
    """A code for each user, with iterative detection and decoding.

    `code` is NR LDPC, or your own class or instance. Yours keeps its own `k` and `n`, unless they
    are given here; `decoder` does not apply to it.
    """

    k: int = _Unchosen(853)
    n: int = _Unchosen(1024)
    outer_iterations: int = 4
    decoder_iterations: int = 25
    decoder: str = "sum-product"
    code: Any = NR_LDPC

    def __post_init__(self) -> None:
        if isinstance(self.code, str):
            checks.choice("code", self.code, [NR_LDPC])
        else:
            vars(self).update(code=UserPart.of("code", self.code))
            if self.decoder != Coding.decoder:
                raise ValueError(f"decoder is a setting of {NR_LDPC}, not of {self.code.name}")
            if self.code.can_run:
                chosen = not (isinstance(self.k, _Unchosen) and isinstance(self.n, _Unchosen))
                own = UserCode(self.code, int(self.k), int(self.n), chosen)
                vars(self).update(k=own.k, n=own.n)
        for name, most in (("outer_iterations", 100), ("decoder_iterations", MOST_ITERATIONS)):
            vars(self)[name] = checks.integer(name, getattr(self, name), 1, most)
        vars(self).update(k=checks.integer("k", self.k, 1), n=checks.integer("n", self.n, 1))

    def make_code(self) -> Code:
        if isinstance(self.code, UserPart):
            return UserCode(self.code, self.k, self.n, chosen=True)
        return NrLdpc(self.k, self.n, decoder=self.decoder)


@dataclass(frozen=True)
class Curve:
    """One link. `label` names it in tables and plots, and does not affect the counts.

    codebook: a Codebook, a built-in's name or a path.
    channel: a name, a model such as `scma.link.Ssd(Fading("block", 100), delay=50)`, or your own
        `function(x, n0, rng)`.
    algorithm: a name, or your own `function(codebook, seen, prior)`.
    iterations: the detector's. The default is 6 even with a code, where `scma ber` takes 3.
    coding: a Coding, or your own code.
    damping: that of `epa`.
    importance: use importance sampling, which reaches very low rates of an uncoded link.
    """

    codebook: Codebook
    channel: ChannelLike = "ssd"
    algorithm: Algorithm = "mpa"
    iterations: int = 6
    schedule: str = "flooding"
    early_stop: bool = False
    coding: Coding | None = None
    engine: str = "array"
    label: str = field(default="", compare=False)
    damping: float | None = None
    importance: bool = False

    def __post_init__(self) -> None:
        vars(self).update(codebook=as_codebook(self.codebook))
        vars(self).update(channel=channel_model(self.channel).plain)
        detector = self.detector()
        vars(self).update(algorithm=detector.algorithm, iterations=detector.iterations)
        vars(self).update(early_stop=bool(self.early_stop), damping=detector.damping)
        if isinstance(self.algorithm, UserPart):
            # They do not reach a user's function, so they must not make two curves differ.
            vars(self).update({name: getattr(Curve, name) for name in _KERNEL_OPTIONS})
        if self.coding and not isinstance(self.coding, Coding):
            vars(self).update(coding=Coding(code=self.coding))
        if self.coding and "code" not in self.parts:
            self.coding.make_code()
        self._check_channel()
        vars(self).update(importance=bool(self.importance))
        if self.importance:
            self._check_importance()
        if not self.label:
            vars(self).update(label=self._usual_label())

    def _check_channel(self) -> None:
        model = self.model
        if type(model) not in (UserChannel, *map(type, CHANNELS.values())):
            raise ValueError(f"give {type(model).__name__} to a sweep as a function(x, n0, rng)")
        model.check_fits(self.codebook)
        if (gains := model.gain_count(self.codebook) * self.trial_blocks) > _MOST_FRAME_GAINS:
            raise ValueError(
                f"one frame would have {gains} gains, and the limit is {_MOST_FRAME_GAINS}; use "
                "fewer antennas or a shorter code"
            )
        if _TRIAL_MEMORIES * model.memory > _LONGEST_TRIAL:
            raise ValueError(
                f"the channel ({model.label}) stays correlated for {model.memory} blocks, and a "
                f"sweep's limit is {_LONGEST_TRIAL // _TRIAL_MEMORIES}"
            )
        if checks.choice("engine", self.engine, ENGINES) == "flowgraph":
            is_ideal = isinstance(model, Ssd) and "delay" not in model.settings
            if is_ideal and model.memory > 1:
                raise ValueError("the flowgraph is the physical link, so slow fading needs a delay")

    def _check_importance(self) -> None:
        if self.coding:
            raise scope.refusal("a coded link", "a frame has too many gains to weight")
        if self.engine != "array":
            raise scope.refusal(f"the {self.engine} engine", "its blocks draw their own gains")
        scope.check_link(self.codebook, self.model)
        known = {*_SAMPLED_SETTINGS, *self.detector_options, *self.model.settings}
        for name in self.settings.keys() - known:
            raise scope.refusal(f"a curve with {name}", "the sampler does not know that setting")

    def _usual_label(self) -> str:
        words = [self.codebook.name, self.model.label]
        words += [_name(self.algorithm)] if self.algorithm != "mpa" else []
        words += [self.parts["code"].name] if "code" in self.parts else []
        words += [f"{self.coding.outer_iterations} outer"] if self.coding else []
        return ", ".join(words)

    @property
    def model(self) -> ChannelModel:
        """The channel's."""
        return channel_model(self.channel)

    @property
    def parts(self) -> dict[str, UserPart]:
        """The user's own, by the name of the setting that holds each."""
        held = {
            "channel": getattr(self.channel, "part", None),
            "algorithm": self.algorithm,
            "code": self.coding and self.coding.code,
        }
        return {key: part for key, part in held.items() if isinstance(part, UserPart)}

    @cached_property
    def settings(self) -> dict[str, Any]:
        """All that applies to this curve and can affect its counts, as flat, plain values."""
        values = {"codebook": self.codebook.name, "channel": self.model.name, **self.model.settings}
        for owner in (self, self.coding) if self.coding else (self,):
            names = (f.name for f in fields(owner) if f.compare and f.name != "coding")
            values |= {name: _name(getattr(owner, name)) for name in names if name not in values}
        if self.damping is None:
            del values["damping"]
        if not self.importance:
            del values["importance"]
        for key, part in self.parts.items():
            values[f"{key}_fingerprint"] = part.fingerprint
            for name in _BUILT_IN_OPTIONS.get(key, ()):
                del values[name]
        words = self.codebook.codewords + 0.0
        digest = hashlib.sha256(repr(words.shape).encode() + words.tobytes())
        return values | {"codewords": digest.hexdigest()[:16]}

    @property
    def detector_options(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("algorithm", "damping", *_KERNEL_OPTIONS)}

    def detector(self) -> Detector:
        return Detector(self.codebook, **self.detector_options)

    def coded_link(self) -> BicmIdd:
        coding = self.coding or Coding()
        return BicmIdd(
            self.codebook,
            coding.make_code(),
            coding.outer_iterations,
            decoder_iterations=coding.decoder_iterations,
            **self.detector_options,
        )

    def link(self) -> Link:
        return Link(self.model, self.coded_link() if self.coding else self.detector())

    @property
    def rate(self) -> float:
        return self.user_bits / (self.trial_blocks * self.codebook.bits_per_codeword)

    @property
    def user_bits(self) -> int:
        """A user's information bits in one frame: an SCMA block, or a codeword of the code."""
        return self.coding.k if self.coding else self.codebook.bits_per_codeword

    @property
    def trial_blocks(self) -> int:
        """The SCMA blocks in one frame."""
        return -(-self.coding.n // self.codebook.bits_per_codeword) if self.coding else 1

    @cached_property
    def trial_frames(self) -> int:
        """The frames in one trial: one, unless the fading ties successive blocks together."""
        memory = self.model.memory
        return 1 if memory == 1 else -(-_TRIAL_MEMORIES * memory // self.trial_blocks)


_KERNEL_OPTIONS = ("iterations", "schedule", "early_stop")
_SAMPLED_SETTINGS = (
    "codebook",
    "codewords",
    "channel",
    "algorithm_fingerprint",
    "engine",
    "importance",
)
_BUILT_IN_OPTIONS = {"algorithm": _KERNEL_OPTIONS, "code": ("decoder",)}


def _name(value: Any) -> Any:
    return value.name if isinstance(value, UserPart) else value


@dataclass(frozen=True, init=False)
class Sweep:
    """Every curve at every Eb/N0.

    A point ends at `min_errors` (bit errors, or block errors if coded) or at `max_bits`. With
    importance sampling it also waits until its 95% interval is within `precision` of its rate.

    With a `target`, each curve seeks the Eb/N0 at which its BER (BLER if coded) is that, and
    `ebn0_db` only says where to start. `Results.crossings` has the answers.
    """

    curves: tuple[Curve, ...]
    ebn0_db: tuple[float, ...]
    min_errors: int
    max_bits: int
    seed: int
    precision: float = _USUAL_PRECISION
    target: float | None = None

    def __init__(
        self,
        curves: Iterable[Curve],
        ebn0_db: Iterable[float],
        min_errors: int = 1000,
        max_bits: int = 10**9,
        seed: int = 0,
        *,
        precision: float = _USUAL_PRECISION,
        target: float | None = None,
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
            precision=checks.real("precision", precision, 1e-4, 1),
            target=None if target is None else checks.real("target", target, _LEAST_TARGET, 0.99),
        )
        checks.integer("the number of points", len(self.curves) * len(self.ebn0_db), 1, MOST_POINTS)
        if self.target:
            vars(self).update(ebn0_db=tuple(sorted(self.ebn0_db)))
            for curve in self.curves:
                self._check_target(curve, self.target)

    def _check_target(self, curve: Curve, target: float) -> None:
        if not curve.coding and target >= 0.5:
            raise ValueError(f"a target BER must be below 0.5, not {target:g}")
        errors = min(self.min_errors, _LEAST_TARGET_ERRORS)
        bits = errors / target * (curve.user_bits if curve.coding else 1)
        if not curve.importance and round(bits) > self.max_bits:
            other_way = "" if curve.coding else ", or use importance sampling"
            raise ValueError(
                f"the target {target:g} needs at least {bits:.1e} bits at a point, and max_bits is "
                f"{self.max_bits:.1e}; raise that{other_way}"
            )

    def most_trials(self, curve: Curve) -> int:
        return -(-self.max_bits // (curve.trial_frames * curve.user_bits * curve.codebook.users))
