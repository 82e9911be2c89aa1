"""What set-up says on other systems, and what others read about the project."""

import os
import subprocess

import pytest
import yaml

import scma
from support import ROOT


@pytest.mark.parametrize(
    ("highway", "fit"), [("0.16.0-5", False), ("(none)", False), ("1.0.7-8.1build1", True)]
)
def test_a_highway_that_is_too_old_is_named_before_anything_is_installed(tmp_path, highway, fit):
    tools = {
        "dpkg-query": "exit 1",
        "apt-cache": f"printf 'libhwy-dev:\\n  Installed: (none)\\n  Candidate: {highway}\\n'",
        "apt-get": f'echo "$1" >> {tmp_path}/calls',
        "sudo": '"$@"',
    }
    for name, code in tools.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{code}\n")
        (tmp_path / name).chmod(0o755)
    result = subprocess.run(
        [ROOT / "scripts/apt-install", "g++", "libhwy-dev"],
        env=os.environ | {"PATH": f"{tmp_path}:{os.environ['PATH']}"},
        capture_output=True,
        text=True,
    )
    assert (result.returncode == 0) == fit == ("Ubuntu 24.04" not in result.stderr)
    assert ("install" in (tmp_path / "calls").read_text()) == fit


def test_the_manifest_and_the_citation_describe_this_version():
    manifest = yaml.safe_load((ROOT / "MANIFEST.md").read_text().split("\n---\n")[0])
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text())
    assert manifest.keys() >= {"title", "brief", "tags", "author", "gr_supported_version"}
    assert (citation["license"], citation["version"]) == (manifest["license"], scma.__version__)
