"""Every released name, signature, flag, JSON key and block parameter stays. More may be added."""

import json

import pytest

import surface
from support import ROOT

RELEASES = sorted((ROOT / "tests/data").glob("surface_*.json"))


@pytest.mark.parametrize("part", surface.PARTS)
def test_what_was_released_is_still_there(part):
    now = surface.PARTS[part]()
    assert RELEASES
    for release in RELEASES:
        assert surface.breaks(json.loads(release.read_text())[part], now) == []


@pytest.mark.parametrize(
    ("later", "is_break"),
    [
        (lambda a, b=1, c=2, *, d=3: 0, False),
        (lambda a=0, b=1: 0, False),
        (lambda a, c=2, b=1: 0, True),
        (lambda a, b=2: 0, True),
        (lambda a, *, b=1: 0, True),
        (lambda a, b=1, *, c: 0, True),
        (lambda x, b=1: 0, True),
    ],
)
def test_only_additions_pass(later, is_break):
    released = surface._describe("f", lambda a, b=1: 0)
    assert bool(surface.breaks(released, surface._describe("f", later))) == is_break
