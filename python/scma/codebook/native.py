"""A Codebook as JSON values, for documents that hold one."""

from typing import Any

from scma.codebook.codebook import Codebook
from scma.codebook.codewords import Record
from scma.codebook.files import document


def to_dict(codebook: Codebook) -> dict[str, Any]:
    return document.to_dict(Record(codebook.codewords, codebook.name, codebook.origin))


def from_dict(content: dict[str, Any], default_name: str = "custom") -> Codebook:
    return Codebook(*document.from_dict(content, default_name))
