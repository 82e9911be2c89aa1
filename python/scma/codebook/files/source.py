"""A file's name and the choices after it, as in `file.mat:NAME:M=4`."""

import re
import shlex
from dataclasses import dataclass, field
from pathlib import Path

from scma.storage import PathLike


@dataclass(frozen=True)
class Source:
    path: Path
    variable: str | None = None
    sizes: dict[str, int] = field(default_factory=dict)
    """M alone, or K, M and J in the order in which the array stores them."""
    code_page: str | None = None

    def __str__(self) -> str:
        """As it is typed in a shell."""
        parts = [str(self.path), *([".".join(steps(self.variable))] if self.variable else [])]
        parts += [f"{axis}={size}" for axis, size in self.sizes.items()]
        parts += [f"encoding={self.code_page}"] if self.code_page else []
        text = ":".join(parts)
        return text if re.fullmatch(r"[\w@%+=:,./-]+", text) else shlex.quote(text)


def steps(variable: str) -> list[str]:
    """`a{2}.b` may be typed as `a.2.b`, which needs no quotes in a shell."""
    return re.findall(r"[^.,:(){}]+", variable)


def parse(source: PathLike) -> Source:
    """The longest part before a colon that names a file is the file."""
    whole = str(Path(source).expanduser())
    ends = [len(whole), *(colon.start() for colon in reversed(list(re.finditer(":", whole))))]
    end = next((end for end in ends if Path(whole[:end]).is_file()), None)
    if end is None:
        return Source(Path(re.sub(r"(\.\w+):[^/]*$", r"\1", whole)))
    variable, sizes, code_page = None, {}, None
    for part in whole[end:].split(":")[1:]:
        if size := re.fullmatch(r"([KMJ])=([0-9]{1,9})", part):
            sizes[size[1]] = int(size[2])
        elif part.startswith("encoding="):
            code_page = _check_code_page(part.removeprefix("encoding="))
        elif variable is None and steps(part):
            variable = part
        else:
            raise ValueError(f"{whole}: {part!r} is not a size such as M=4, or the one variable")
    if set(sizes) not in (set(), {"M"}, set("KMJ")):
        raise ValueError(f"{whole}: give M alone, or all sizes in their order, as in :J=6:M=4:K=4")
    return Source(Path(whole[:end]), variable, sizes, code_page)


def _check_code_page(name: str) -> str:
    try:
        b"a".decode(name, "replace")
    except (LookupError, ValueError):
        raise ValueError(f"{name!r} is not an encoding, such as cp1252, gbk or cp932") from None
    return name
