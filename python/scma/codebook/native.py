"""The project's own JSON format."""

from pathlib import Path
from typing import Any

from scma import checks, storage
from scma.codebook.codebook import Codebook

VERSION = 1


def to_dict(codebook: Codebook) -> dict[str, Any]:
    return {
        "name": codebook.name,
        "origin": codebook.origin,
        "real": codebook.codewords.real.tolist(),
        "imag": codebook.codewords.imag.tolist(),
    }


def from_dict(content: dict[str, Any], default_name: str = "custom") -> Codebook:
    for key in ("real", "imag"):
        if key not in content:
            raise ValueError(f'the key "{key}" is missing')
    real, imag = (checks.numeric(f'"{key}"', content[key]) for key in ("real", "imag"))
    checks.shape('"imag"', imag, real.shape)
    codewords = real.astype(complex)
    codewords.imag = imag
    return Codebook(codewords, content.get("name") or default_name, content.get("origin") or "")


def dump(codebook: Codebook) -> bytes:
    return storage.dump_document("codebook", VERSION, to_dict(codebook))


def read(path: Path) -> Codebook:
    document = storage.load_document(path, "codebook", VERSION)
    try:
        return from_dict(document, path.stem)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from error
