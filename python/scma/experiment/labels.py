"""Labels that tell any two different curves apart."""

from collections.abc import Iterable
from typing import Any

from scma.experiment.settings import Sweep
from scma.link.models.wording import describe


def distinct_labels(sweeps: Iterable[Sweep]) -> list[str]:
    """Each curve's label. Where curves share one, the settings in which they differ are added."""
    curves = [
        (c.label, c.settings | {"seed": sweep.seed}) for sweep in sweeps for c in sweep.curves
    ]
    return told_apart(curves)


def told_apart(curves: list[tuple[str, dict[str, Any]]]) -> list[str]:
    """The same, from each curve's label and settings."""
    sharing: dict[str, list[dict[str, Any]]] = {}
    for label, settings in curves:
        sharing.setdefault(label, []).append(settings)
    telling = {label: _telling(group) for label, group in sharing.items()}
    return [
        ", ".join([label, *(_words(name, own[name]) for name in telling[label] if name in own)])
        for label, own in curves
    ]


def _telling(group: list[dict[str, Any]]) -> list[str]:
    """The settings that vary. A digest means little to a reader, so it is the last resort."""

    def kinds(names: list[str]) -> int:
        return len({tuple(settings.get(name) for name in names) for settings in group})

    names = dict.fromkeys(name for settings in group for name in settings)
    varying = [name for name in names if kinds([name]) > 1]
    readable = [name for name in varying if not _is_digest(name)]
    return readable if kinds(readable) == kinds(varying) else varying


def _is_digest(name: str) -> bool:
    return name == "codewords" or name.endswith("_fingerprint")


def _words(name: str, value: Any) -> str:
    return f"{name.replace('_', ' ')} {value[:8]}" if _is_digest(name) else describe(name, value)
