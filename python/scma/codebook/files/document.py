"""The project's own JSON format."""

import logging
from contextlib import suppress
from pathlib import Path
from typing import Any

from scma import checks, storage
from scma.codebook.codewords import Record, check_codewords
from scma.codebook.files.code_pages import CODE_PAGES, WESTERN, looks_western, readable_name
from scma.codebook.files.source import Source
from scma.codebook.files.variables import from_parts

VERSION = 1

_log = logging.getLogger("scma")


def to_dict(record: Record) -> dict[str, Any]:
    return {
        "name": record.name,
        "origin": record.origin,
        "real": record.codewords.real.tolist(),
        "imag": record.codewords.imag.tolist(),
    }


def from_dict(content: dict[str, Any], default_name: str) -> Record:
    for key in ("real", "imag"):
        if key not in content:
            raise ValueError(f'the key "{key}" is missing')
    real, imag = (checks.numeric(f'"{key}"', content[key]) for key in ("real", "imag"))
    checks.shape('"imag"', imag, real.shape)
    name, origin = content.get("name") or default_name, content.get("origin") or ""
    return Record(check_codewords(from_parts(real, imag)), str(name), str(origin))


def dump(record: Record) -> bytes:
    return storage.dump_document("codebook", VERSION, to_dict(record))


def read(path: Path, code_page: str | None = None) -> Record:
    if code_page is None and not storage.is_unicode(path.read_bytes()):
        return _read_in_unknown_code_page(path)
    document = storage.load_document(path, "codebook", VERSION, code_page or WESTERN)
    try:
        return from_dict(document, readable_name(path).stem)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from error


def _read_in_unknown_code_page(path: Path) -> Record:
    """Keep the texts if they look Western. Else show what they could be, and use none."""
    readings = {}
    for page in CODE_PAGES:
        # In a wrong page, half of a Chinese or Japanese character can be a backslash.
        with suppress(ValueError):
            readings[page] = read(path, page)
    if not readings:
        return read(path, WESTERN)  # For its error.
    page, record = next(iter(readings.items()))
    if page == WESTERN and looks_western(f"{record.name} {record.origin}"):
        _log.warning(
            "%s is not UTF-8, and was read as Western European; name any other code page, as in %s",
            *(path, Source(path, code_page="cp1250")),
        )
        return record
    texts = {p: one.origin if one.name.isascii() else one.name for p, one in readings.items()}
    texts = {p: text for p, text in texts.items() if p != WESTERN and "\ufffd" not in text} or texts
    _log.warning(
        "%s is not UTF-8, and its text could be %s; name the code page, as in %s",
        path,
        ", ".join(f"{text[:40]!r} ({page})" for page, text in texts.items()),
        Source(path, code_page=next(iter(texts))),
    )
    file = readable_name(path)
    return Record(
        record.codewords,
        record.name if record.name.isascii() else file.stem,
        record.origin if record.origin.isascii() else file.name,
    )
