"""The file that holds a sweep's counts. docs/sweeps.md describes the format.

Version 1's keys are always written. Any later setting is written only where it is not at its
default, and read as its default where it is missing. Nothing that a file names is imported or run.
"""

from dataclasses import MISSING, fields
from pathlib import Path
from typing import Any

from scma import checks, storage
from scma.codebook import native
from scma.experiment.settings import Coding, Curve, Sweep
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


def write(path: storage.PathLike, sweep: Sweep, points: list[Any]) -> None:
    content = _written(sweep) | {
        "curves": [_curve_to_dict(curve) for curve in sweep.curves],
        "points": [
            {
                "ebn0_db": p.ebn0_db,
                "bits": _counts_to_dict(p.bits),
                "blocks": _counts_to_dict(p.blocks),
            }
            for p in points
        ],
    }
    with storage.atomic_write(path) as file:
        file.write(storage.dump_document("results", VERSION, content))


def read(path: Path, make: Any) -> Any:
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
    return {
        "width": counts.width,
        "user_errors": counts.user_errors,
        "trials": counts.trials,
        "squares": counts.squares,
    }


def _counts_from_dict(content: dict[str, Any], empty: ErrorCounts) -> ErrorCounts:
    checks.integer("width", content["width"], empty.width, empty.width)
    trials = checks.integer("trials", content["trials"], 0, 2**63)
    most = trials * empty.width
    errors = tuple(checks.integer("an error count", n, 0, most) for n in content["user_errors"])
    squares = checks.integer("squares", content["squares"], sum(errors), sum(errors) ** 2)
    return empty + ErrorCounts(empty.width, errors, trials, squares)
