"""AFF3CT's text format: a line `J K M`, then K rows for each user of M pairs `re im`."""

import re
from pathlib import Path

import numpy as np

from scma import storage
from scma.codebook.codewords import Record, check_codewords
from scma.codebook.files.code_pages import readable_name

_COMMENT = re.compile(r"#|%|//")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?|[+-]?(nan|inf)", re.IGNORECASE)
# Quotes from spreadsheets, the DOS end-of-file mark, a zero-width space and a typographic minus.
_TIDY = str.maketrans({'"': " ", "\x1a": " ", "\u200b": " ", "\u2212": "-"})


def dump(codewords: np.ndarray) -> bytes:
    resources, size, users = codewords.shape
    rows = codewords.transpose(2, 0, 1).reshape(-1, size).tolist()
    lines = [f"{users} {resources} {size}"]
    lines += [" ".join(f"{value.real!r} {value.imag!r}" for value in row) for row in rows]
    return ("\n".join(lines) + "\n").encode()


def read(path: Path) -> Record:
    try:
        codewords = check_codewords(_parse(storage.decode_text(path.read_bytes())))
        name = readable_name(path)
        return Record(codewords, name.stem, f"{name}, in AFF3CT's layout")
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from error


def _parse(text: str) -> np.ndarray:
    numbered = enumerate(re.split(r"\r\n|\r|\n", text.translate(_TIDY)), 1)
    stripped = ((number, _COMMENT.split(line)[0]) for number, line in numbered)
    lines = [(number, line) for number, line in stripped if _fields(line, ",")]
    if not lines:
        raise ValueError("it holds no numbers")
    (first, header), *body = lines
    sizes = _fields(header, ",")
    if len(sizes) != 3 or not all(re.fullmatch(r"[0-9]{1,6}", size) for size in sizes):
        raise ValueError(f"line {first} must be `J K M`, as in `6 4 4`, not {header[:40]!r}")
    users, resources, size = map(int, sizes)
    wanted = 2 * users * resources * size

    # The header's count tells a decimal comma from a comma between numbers.
    decimal_commas = not any("." in line for _, line in body) and wanted == sum(
        len(_fields(line)) for _, line in body
    )
    rows = [
        (number, _fields(line.replace(",", ".")) if decimal_commas else _fields(line, ","))
        for number, line in body
    ]
    for number, row in rows:
        for field in row:
            if not _NUMBER.fullmatch(field):
                raise ValueError(f"line {number}: {field[:40]!r} is not a number")
    values = [float(field) for _, row in rows for field in row]
    ragged = [(number, len(row)) for number, row in rows if len(row) != 2 * size]
    # Lines of another length are fine if they are regular, such as one pair to a line.
    if ragged and (len(values) != wanted or len({len(row) for _, row in rows}) > 1):
        raise ValueError(
            f"line {ragged[0][0]} has {ragged[0][1]} numbers where M={size} needs {2 * size}; the "
            "file is cut short, or mixes decimal commas with other commas or points"
        )
    if len(values) != wanted:
        raise ValueError(
            f"J={users}, K={resources}, M={size} needs {wanted} numbers, but there are "
            f"{len(values)}" + ("; the file is cut short" if len(values) < wanted else "")
        )
    return np.array(values).view(complex).reshape(users, resources, size).transpose(1, 2, 0)


def _fields(line: str, separator: str = ";") -> list[str]:
    return line.replace(";", " ").replace(separator, " ").split()
