"""The API reference: for each package, the names that it exports. mkdocstrings fills them in."""

from collections.abc import Iterator
from importlib import import_module
from typing import Any

import scma

PAGES = {
    "codebook": ["codebook"],
    "link": ["link"],
    "experiment": ["experiment", "experiment.paper"],
    "analysis": ["analysis"],
    "design": ["design"],
    "radio": ["radio", "radio.device", "radio.recording"],
}


def pages() -> Iterator[tuple[str, str]]:
    """Each page's name and Markdown."""
    homes = {name: home for name, home in scma._homes().items() if home != "scma"}
    blocks = [name for name, home in homes.items() if home.startswith("scma.blocks")]
    arrays = [name for name in homes if name not in blocks]
    yield (
        "scma",
        "# scma\n\nThe link on arrays. [Conventions](../conventions.md) has the letters.\n\n"
        + "".join(_entry(f"scma.{name}") for name in arrays),
    )
    yield (
        "block-classes",
        "# The blocks in Python\n\n"
        + "".join(
            _entry(f"scma.{name}", filters=["^set_"], inherited_members=True) for name in blocks
        ),
    )
    for page, packages in PAGES.items():
        text = f"# scma.{page}\n\n{import_module(f'scma.{page}').__doc__}\n\n"
        for package in packages:
            names = import_module(f"scma.{package}").__all__
            text += "".join(
                _entry(f"scma.{package}.{name}") for name in names if name not in arrays
            )
        yield page, text


def _entry(path: str, **options: Any) -> str:
    return f"::: {path}\n    options: {options}\n\n"
