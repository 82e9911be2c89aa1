"""All the figures of merit of a codebook, as plain data."""

import itertools
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from scma.analysis import distances, information
from scma.analysis.error_bounds import union_bound
from scma.analysis.estimate import Estimate, TooLargeError
from scma.codebook import Codebook
from scma.link.channel_models import channel_model

FALLBACK_SAMPLES = 200


def exact_or_sampled(bound: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
    """A bound's exact value; an Estimate if that is too large; None if even that is."""
    for samples in (None, FALLBACK_SAMPLES):
        if (value := _unless_too_large(bound, *arguments, samples=samples, **options)) is not None:
            return value
    return None


def _unless_too_large(function: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
    try:
        return function(*arguments, **options)
    except TooLargeError:
        return None


def report(
    codebook: Codebook,
    ebn0_db: Sequence[float],
    channels: Sequence[str],
    *,
    peps: Sequence[str] = ("exact",),
    rate: float | None = None,
    samples: int = 5000,
    seed: int = 0,
    progress: Callable[[str], None] = lambda step: None,
) -> dict[str, Any]:
    """Figures at Es = 1. None stands for too large, and NAME_error is an Estimate's error.

    `progress` is told of each step as it starts.
    """
    steps, done = 2 + len(channels) * (1 + len(ebn0_db)), itertools.count(1)

    def start(step: str) -> None:
        progress(f"{codebook.name}: {step} (step {next(done)} of {steps})")

    start("distances")
    unit = codebook.normalized()
    geometry = {
        "min_euclidean_distance": distances.min_euclidean_distance,
        "min_product_distance": distances.min_product_distance,
        "mmpd": distances.mmpd,
        "tau_min": distances.tau_min,
        "papr_db": distances.papr_db,
        "user_papr_db": distances.user_papr_db,
    }
    result: dict[str, Any] = {
        key: getattr(codebook, key) for key in ("name", "resources", "size", "users", "energy")
    }
    result |= _plain({name: _unless_too_large(figure, unit) for name, figure in geometry.items()})
    start("AMI upper bound")
    upper = {x: exact_or_sampled(information.ami_upper_bound, unit, x, seed=seed) for x in ebn0_db}
    result["channels"] = {}
    for channel in channels:
        start(channel_model(channel).label)
        figures = {
            "diversity_order": _unless_too_large(distances.diversity_order, unit, channel),
            "labeling_pep_metric": distances.labeling_pep_metric(unit, channel),
        }
        if rate is not None:
            figures["ebn0_for_rate"] = _unless_too_large(
                information.ebn0_for_rate, unit, rate, channel, samples=samples, seed=seed
            )
        points = []
        for x in ebn0_db:
            start(f"{channel_model(channel).label} at {x:g} dB")
            bounded = partial(
                exact_or_sampled, codebook=unit, ebn0_db=x, channel=channel, seed=seed
            )
            point = {
                "ebn0_db": x,
                "labeling_feedback_metric": distances.labeling_feedback_metric(unit, x, channel),
                "ami": _unless_too_large(
                    information.ami, unit, x, channel, samples=samples, seed=seed
                ),
                "ami_lower_bound_shifted": bounded(information.ami_lower_bound),
                "ami_lower_bound": bounded(information.ami_lower_bound, shifted=False),
            }
            if not channel_model(channel).per_user:
                point["ami_upper_bound"] = upper[x]
            for pep in peps:
                point[f"union_bound_{pep}"] = (
                    _unless_too_large(union_bound, unit, x, channel, pep)
                    if pep == "paper"
                    else bounded(union_bound, pep=pep)
                )
            points.append(_plain(point))
        result["channels"][channel] = _plain(figures) | {"points": points}
    return result


def _finite(value: float | None) -> float | None:
    return value if value is not None and np.isfinite(value) else None


def _plain(values: dict[str, Any]) -> dict[str, Any]:
    """As JSON can hold them; an infinity becomes None."""
    plain: dict[str, Any] = {}
    for name, value in values.items():
        listed = np.asarray(value).tolist()
        is_list = isinstance(listed, list)
        plain[name] = [_finite(one) for one in listed] if is_list else _finite(listed)
        if isinstance(value, Estimate):
            plain[f"{name}_error"] = value.standard_error
    return plain
