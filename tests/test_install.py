"""Each way of installing gives a working package, command and set of GRC blocks, elsewhere."""

import os
import subprocess
import sys

import numpy as np
import pytest

from support import ROOT

pytestmark = [pytest.mark.install, pytest.mark.timeout(2400)]

SYSTEM_PYTHON = sys._base_executable
# The other tests cover the optimised kernels, which take three times as long to compile.
BUILD_TYPE = "None"


def run(*words, cwd, **variables):
    kept = {k: v for k, v in os.environ.items() if k not in ("PYTHONPATH", "GRC_BLOCKS_PATH")}
    result = subprocess.run(
        list(map(str, words)), cwd=cwd, env=kept | variables, capture_output=True, text=True
    )
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def assert_works(folder, prefix, python, **variables):
    command = prefix / "bin/scma"
    assert "PROBLEM" not in run(command, "doctor", cwd=folder)
    assert "BLER" in run(
        command, "ber", "--code", "nr-ldpc", "--codebook", "ssd-ami-4", "--ebn0", 5, cwd=folder
    )
    assert run(command, "grc", "--blocks-path", cwd=folder).startswith(str(prefix))
    assert (prefix / "share/gnuradio/grc/blocks/scma_encoder.block.yml").exists()
    run(command, "grc", "--examples", ".", cwd=folder)
    run(command, "grc", "--compile", ".", "ber_testbed.grc", cwd=folder, HOME=str(folder))
    assert "BER" in run(python, "ber_testbed_grc.py", "--ebn0", 4, cwd=folder, **variables)


def test_a_wheel_from_a_git_url(tmp_path):
    source, environment = tmp_path / "source", tmp_path / "environment"
    # A repository of the files as they are now, committed or not.
    run("git", "init", "-q", source, cwd=tmp_path)
    git = "git", f"--git-dir={source}/.git", "-c", "user.name=test", "-c", "user.email=test@invalid"
    run(*git, "--work-tree=.", "add", ".", cwd=ROOT)
    run(*git, "commit", "-qm", "test", cwd=source)
    run(SYSTEM_PYTHON, "-m", "venv", "--system-site-packages", environment, cwd=tmp_path)
    pip = environment / "bin/pip"
    run(
        pip,
        "wheel",
        "--no-deps",
        f"git+file://{source}",
        cwd=tmp_path,
        SKBUILD_CMAKE_BUILD_TYPE=BUILD_TYPE,
    )
    run(pip, "install", *tmp_path.glob("*.whl"), f"numpy=={np.__version__}", cwd=tmp_path)
    assert_works(tmp_path, environment, environment / "bin/python")


def test_the_classic_cmake_build(tmp_path):
    prefix = tmp_path / "prefix"
    run(
        "cmake",
        "-S",
        ROOT,
        "-B",
        "build",
        f"-DCMAKE_BUILD_TYPE={BUILD_TYPE}",
        f"-DCMAKE_INSTALL_PREFIX={prefix}",
        f"-DPython_EXECUTABLE={SYSTEM_PYTHON}",
        cwd=tmp_path,
    )
    run("cmake", "--build", "build", "--parallel", 2, cwd=tmp_path)
    run("cmake", "--install", "build", cwd=tmp_path)
    (site,) = prefix.glob("lib/python*/*-packages")
    assert_works(tmp_path, prefix, SYSTEM_PYTHON, PYTHONPATH=str(site))
