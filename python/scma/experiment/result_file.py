"""The file that holds a sweep's counts. docs/sweeps.md describes the format.

Version 1's keys are always written. Any later setting is written only where it is not at its
default, and read as its default where it is missing. Nothing that a file names is imported or run.
"""

from dataclasses import MISSING, fields, replace
from pathlib import Path
from typing import Any

from scma import checks, storage
from scma.codebook import native
from scma.experiment.settings import Coding, Curve, Sweep
from scma.importance.counts import WeightedCounts
from scma.link.channel_models import channel_model
from scma.link.counting import ErrorCounts
from scma.link.user.part import UserPart

VERSION = 2
_LARGEST_FILE = 256 << 20
_ALWAYS_WRITTEN = {
    *("curves", "ebn0_db", "min_errors", "max_bits", "seed"),
    *("codebook", "channel", "algorithm", "iterations", "schedule", "early_stop", "coding"),
    *("engine", "label", "k", "n", "outer_iterations", "decoder_iterations", "decoder"),
}


class _UnknownSetting(Exception):
    pass


def write(path: storage.PathLike, sweep: Sweep, by_curve: list[list[Any]]) -> None:
    content = _written(sweep) | {
        "curves": [_curve_to_dict(curve) for curve in sweep.curves],
        "points": [
            {
                "ebn0_db": p.ebn0_db,
                "bits": _counts_to_dict(p.bits),
                "blocks": _counts_to_dict(p.blocks),
                **({"curve": index, "scout": p.is_scout} if sweep.target else {}),
            }
            for index, points in enumerate(by_curve)
            for p in points
        ],
    }
    with storage.atomic_write(path) as file:
        file.write(storage.dump_document("results", VERSION, content))


def read(path: Path, make: Any, make_point: Any) -> Any:
    """Fill the points of `make(sweep)`, and return that."""
    storage.check_readable(path, _LARGEST_FILE)
    document = storage.load_document(path, "results", VERSION)
    try:
        stored = document.pop("points")
        version = document.pop("version")
        del document["format"]
        curves = [_curve_from_dict(curve) for curve in document["curves"]]
        results = make(_made(Sweep, document | {"curves": curves}))
        results.stored_version = version
        if results.sweep.target:
            results.set_points(_searched_points(stored, curves, make_point))
        for point, content in zip(results.points, stored, strict=True):
            if content["ebn0_db"] != point.ebn0_db:
                raise ValueError(f"the point at {point.ebn0_db:g} dB is out of its place")
            point.bits = _counts_from_dict(content["bits"], point.bits)
            point.blocks = _counts_from_dict(content["blocks"], point.blocks)
    except _UnknownSetting as error:
        raise ValueError(
            f"{path} uses the setting {error}, which this gr-scma lacks; upgrade gr-scma"
        ) from None
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise ValueError(f"{path} is damaged: {type(error).__name__}: {error}") from error
    return results


def _searched_points(stored: list[dict], curves: list[Curve], make_point: Any) -> list[list]:
    by_curve: list[dict] = [{} for _ in curves]
    for content in stored:
        index = checks.integer("a point's curve", content["curve"], 0, len(curves) - 1)
        place = checks.real("Eb/N0", content["ebn0_db"], -checks.LARGEST_DB, checks.LARGEST_DB)
        by_curve[index][place] = make_point(curves[index], place, bool(content["scout"]))
    if not all(by_curve):
        raise ValueError("a curve has no points")
    return [list(points.values()) for points in by_curve]


def _written(settings: Any) -> dict[str, Any]:
    values = {}
    for field in fields(settings):
        value = getattr(settings, field.name)
        if field.name in _ALWAYS_WRITTEN or field.default is MISSING or value != field.default:
            values[field.name] = value.name if isinstance(value, UserPart) else value
    return values


def _made(kind: Any, content: dict[str, Any]) -> Any:
    _check_known(content, {field.name for field in fields(kind)})
    return kind(**content)


def _check_known(content: dict[str, Any], known: set[str]) -> None:
    if unknown := content.keys() - known:
        raise _UnknownSetting(repr(min(unknown)))


def _curve_to_dict(curve: Curve) -> dict[str, Any]:
    later = {
        "channel_settings": curve.model.settings,
        "fingerprints": {key: part.fingerprint for key, part in curve.parts.items()},
    }
    return _written(curve) | {
        "codebook": native.to_dict(curve.codebook),
        "channel": curve.model.name,
        "coding": curve.coding and _written(curve.coding),
        **{key: value for key, value in later.items() if value},
    }


def _curve_from_dict(stored: dict[str, Any]) -> Curve:
    content = dict(stored)
    coding: Any = content.get("coding") and dict(content["coding"])
    for key, fingerprint in content.pop("fingerprints", {}).items():
        role, owner = _ROLES[key], coding if key == "code" else content
        owner[key] = UserPart(role, str(owner[key]), str(fingerprint))
    if settings := content.pop("channel_settings", None):
        model = channel_model(content.get("channel", Curve.channel))
        _check_known(settings, model.setting_names)
        content["channel"] = model.with_settings(**settings)
    content["codebook"] = native.from_dict(content["codebook"])
    content["coding"] = None if coding is None else _made(Coding, coding)
    return _made(Curve, content | {"label": str(content.get("label", ""))})


_ROLES = {"channel": "channel", "algorithm": "detector", "code": "code"}


def _counts_to_dict(counts: ErrorCounts) -> dict[str, Any]:
    return {own.name: getattr(counts, own.name) for own in fields(counts) if own.compare}


def _counts_from_dict(content: dict[str, Any], empty: ErrorCounts) -> ErrorCounts:
    checks.integer("width", content["width"], empty.width, empty.width)
    trials = checks.integer("trials", content["trials"], 0, 2**63)
    most = trials * empty.width
    errors = tuple(checks.integer("an error count", n, 0, most) for n in content["user_errors"])
    squares = checks.integer("squares", content["squares"], sum(errors), sum(errors) ** 2)
    if not isinstance(empty, WeightedCounts):
        return empty + ErrorCounts(empty.width, errors, trials, squares)
    scores = tuple(checks.real("a score", value, 0, 1e300) for value in content["user_scores"])
    sums: dict[str, Any] = {
        name: checks.real(name, content[name], 0, 1e300) for name in _WEIGHTED_SUMS
    }
    if len(scores) != len(errors) or len({bool(sum(scores)), *map(bool, sums.values())}) > 1:
        raise ValueError("a point's weighted sums do not agree")
    counts = WeightedCounts(empty.width, errors, trials, squares, user_scores=scores)
    return empty + replace(counts, is_partial=bool(content["is_partial"]), **sums)


_WEIGHTED_SUMS = "score_squares", "score_fourths", "largest_score", "plain_squares"
