import os
import subprocess
import sys

import pytest

from scma.link.user.files import name_or_part

SOURCE = """
import dataclasses, functools
import numba
import numpy as np
import {helper}

SCALE, TABLE, NAMES = 2.0, np.array([1, 2]), {{"a", "b", "c"}}

@numba.njit
def inner(x):
    return x * SCALE

def outer(x, shift=1):
    from {helper}_late import LATE
    return [inner(x) + TABLE[i] + {helper}.offset() + shift + LATE for i in (0, 1)], NAMES

def unrelated():
    return 7

@dataclasses.dataclass(frozen=True)
class Part:
    gain: int

    def __call__(self, x):
        return self.twice * functools.partial(outer, shift=3)(x)

    @property
    def twice(self):
        return self.gain + self.gain

part = functools.update_wrapper(functools.partial(Part(5), x=17), Part.__call__)
"""
FILES = {"mine": SOURCE, "{helper}": "def offset(): return 11", "{helper}_late": "LATE = 13"}


def fingerprint(folder, old="", new=""):
    """Of the files, with a change. The helper keeps its name, and is imported anew."""
    folder.mkdir()
    for name, text in FILES.items():
        path = folder / f"{name.format(helper='scma_helper')}.py"
        path.write_text(text.format(helper="scma_helper").replace(old, new))
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        try:
            return name_or_part("channel", f"{folder}/mine.py:part").fingerprint
        finally:
            sys.modules.pop("scma_helper", None)


@pytest.mark.parametrize(
    ("old", "new", "is_change"),
    [
        ("x * SCALE", "x / SCALE", True),
        ("2.0", "2.5", True),
        ("[1, 2]", "[1, 3]", True),
        ('"c"', '"d"', True),
        ("shift=1", "shift=2", True),
        ("shift=3", "shift=4", True),
        ("x=17", "x=18", True),
        ("Part(5)", "Part(6)", True),
        ("self.gain + self", "self.gain - self", True),
        ("return 11", "return 12", True),
        ("LATE = 13", "LATE = 14", True),
        ("return 7", "return 8", False),
        ("def outer", "# A comment.\n\n\ndef outer", False),
    ],
)
def test_it_follows_what_the_part_uses_and_nothing_else(tmp_path, old, new, is_change):
    assert any(old in text for text in FILES.values())
    assert (fingerprint(tmp_path / "a") != fingerprint(tmp_path / "b", old, new)) == is_change


def test_another_process_that_has_used_the_part_finds_the_same(tmp_path):
    wanted = fingerprint(tmp_path / "a")
    script = (
        "import copy, mine; from scma.link.user.part import UserPart; mine.part(); "
        "copy.copy(mine.part.func); print(UserPart.of('channel', mine.part).fingerprint)"
    )
    environment = os.environ | {"PYTHONHASHSEED": "1"}
    found = subprocess.check_output(
        [sys.executable, "-c", script], cwd=tmp_path / "a", env=environment, text=True
    )
    assert found.strip() == wanted
