"""The block reference, from the descriptions that GNU Radio Companion reads."""

import re
from pathlib import Path
from typing import Any

import yaml  # type: ignore[import-untyped]


def page(folder: Path) -> str:
    (groups,) = yaml.safe_load((folder / "scma.tree.yml").read_text()).values()
    parts = [
        "# The blocks in GRC",
        "Each block's help text and fields. [Blocks](../blocks.md) has what they all share.",
    ]
    for group in groups:
        ((title, names),) = group.items()
        parts.append(f"## {title}")
        parts += [_block(yaml.safe_load((folder / f"{n}.block.yml").read_text())) for n in names]
    return "\n\n".join(parts) + "\n"


def _block(block: dict[str, Any]) -> str:
    name = block["id"].removeprefix("scma_")
    rows: list[tuple[str, ...]] = [("Field", "Id", "Default", "Takes"), ("---",) * 4]
    rows += [_row(parameter) for parameter in block.get("parameters", ())]
    parts = [f"### {block['label']}", f"In Python: [`scma.{name}`][scma.{name}]"]
    parts.append(_prose(block["documentation"]))
    if len(rows) > 2:
        parts.append("\n".join(f"| {' | '.join(row)} |" for row in rows))
    return "\n\n".join(parts)


def _row(parameter: dict[str, Any]) -> tuple[str, ...]:
    options = [str(option) for option in parameter.get("options", ())]
    labels = dict(zip(options, map(str, parameter.get("option_labels", options)), strict=True))
    default = str(parameter.get("default", options[0] if options else ""))
    takes = "; ".join(labels.values()) or parameter["dtype"].replace("_", " ")
    label, default, takes = map(_literal, (parameter["label"], labels.get(default, default), takes))
    return label, f"`{parameter['id']}`", default, takes


def _literal(text: str) -> str:
    return re.sub(r"([\\*_|\[\]])", r"\\\1", text).replace("<", "&lt;")


def _prose(text: str) -> str:
    """GRC's plain text. A line that begins `Name:` begins an item, in bold."""
    return re.sub(r"^ *([A-Z][^:.\n]{0,40}):(?= |$)", r"\n**\1:**", _literal(text), flags=re.M)
