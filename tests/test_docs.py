"""Runs the manual's `python` and `sh` blocks. `text` blocks need a radio, a cluster or root."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import scma
from support import ROOT

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
RUNNERS = {"python": [sys.executable, "-c"], "sh": ["bash", "-euc"]}


def code(page, language):
    return "".join(re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.M | re.S))


@pytest.mark.parametrize(
    ("page", "language"),
    [
        pytest.param(p, kind, id=f"{p.name}-{kind}")
        for p in PAGES
        for kind in RUNNERS
        if code(p, kind) and p.name != "tutorial.md"  # test_tutorial.py runs that.
    ],
)
def test_a_pages_code_runs(tmp_path, page, language):
    path = f"{Path(sys.executable).parent}:{os.environ['PATH']}"
    environment = os.environ | {"PATH": path, "HOME": str(tmp_path)}
    result = subprocess.run(
        [*RUNNERS[language], code(page, language)],
        cwd=tmp_path,
        env=environment,
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^):#]+)(?:#[^)]*)?\)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize(
    "name",
    [
        name
        for name, make in scma.codebook.BUILTINS.items()
        if make().origin.startswith("scma design")
    ],
)
def test_the_manual_gives_the_command_that_made_each_codebook(name):
    assert (
        f"| `{name}` | `{scma.Codebook.load(name).origin}` |"
        in (ROOT / "docs/design.md").read_text()
    )
