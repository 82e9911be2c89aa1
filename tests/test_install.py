"""Each way of installing gives a working package, command and set of GRC blocks, elsewhere."""

import os
import shutil
import subprocess
import sys
import sysconfig

import numpy as np
import pytest

from support import ROOT

pytestmark = [pytest.mark.install, pytest.mark.timeout(2400)]

SYSTEM_PYTHON = sys._base_executable
# The compiler and flags of the checkout's own build, so that ccache has the kernels already.
CMAKE_ARGS = os.environ.get("CMAKE_ARGS", "").split()
COMPILER = {"CXX": os.environ.get("CXX", sysconfig.get_config_var("CXX"))}
SAME_FLAGS = {"DEB_CXXFLAGS_SET": "", "DEB_CPPFLAGS_SET": ""}
BER = "ber", "--code", "nr-ldpc", "--codebook", "ssd-ami-4", "--ebn0", 5


def run(*words, cwd, **variables):
    kept = {k: v for k, v in os.environ.items() if k not in ("PYTHONPATH", "GRC_BLOCKS_PATH")}
    result = subprocess.run(
        list(map(str, words)),
        cwd=cwd,
        env=kept | COMPILER | variables,
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def assert_works(folder, prefix, python, **variables):
    command = prefix / "bin/scma"
    assert "PROBLEM" not in run(command, "doctor", cwd=folder, SOAPY_SDR_ROOT=str(folder))
    assert "BLER" in run(command, *BER, cwd=folder)
    assert run(command, "grc", "--blocks-path", cwd=folder).startswith(str(prefix))
    run(command, "grc", "--examples", ".", cwd=folder)
    # GRC's own compiler, which has only the folder where GNU Radio's blocks would be.
    blocks = {"GRC_BLOCKS_PATH": str(prefix / "share/gnuradio/grc/blocks"), "HOME": str(folder)}
    grcc = python, shutil.which("grcc"), "ber_testbed.grc"
    run(*grcc, cwd=folder, **blocks, **variables)
    assert "BER" in run(python, "ber_testbed_grc.py", "--ebn0", 4, cwd=folder, **variables)


@pytest.fixture
def source(tmp_path):
    """A repository of the files as they are now, committed or not."""
    folder = tmp_path / "source"
    run("git", "init", "-q", folder, cwd=tmp_path)
    git = "git", f"--git-dir={folder}/.git", "-c", "user.name=test", "-c", "user.email=test@invalid"
    run(*git, "--work-tree=.", "add", ".", cwd=ROOT)
    run(*git, "commit", "-qm", "test", cwd=folder)
    run("git", "checkout", "-q", ".", cwd=folder)
    return folder


def test_the_wheel_needs_no_compiler_no_highway_and_no_gnu_radio(tmp_path, source):
    run(source / "scripts/build-wheel", tmp_path, f"git+file://{source}", cwd=tmp_path)
    (wheel,) = tmp_path.glob("*manylinux*.whl")

    clean = tmp_path / "clean"
    run(SYSTEM_PYTHON, "-m", "venv", clean, cwd=tmp_path)
    bare = {"cwd": tmp_path, "PATH": str(clean / "bin")}
    run("pip", "install", "--no-compile", "--only-binary", ":all:", wheel, **bare)
    assert "BLER" in run("scma", *BER, "--plot", "ber.png", **bare)
    loaded = run(
        "python", "-c", "import scma._kernels; print(open('/proc/self/maps').read())", **bare
    )
    highway = [line.split()[-1] for line in loaded.splitlines() if "libhwy" in line]
    assert highway and all(path.startswith(str(clean)) for path in highway)
    assert list(clean.glob("lib/*/site-packages/scma/share/highway-license.txt"))

    full = tmp_path / "full"
    run(SYSTEM_PYTHON, "-m", "venv", "--system-site-packages", full, cwd=tmp_path)
    run(
        full / "bin/pip", "install", "--no-compile", wheel, f"numpy=={np.__version__}", cwd=tmp_path
    )
    assert_works(tmp_path, full, full / "bin/python")


def test_the_debian_package_passes_lintian_and_works(tmp_path, source):
    run(source / "scripts/build-deb", tmp_path, cwd=tmp_path, **SAME_FLAGS)
    (package,) = tmp_path.glob("gr-scma_*.deb")
    run("apt-get", "install", "--simulate", package, cwd=tmp_path)
    # It is only unpacked: installed, it would stand in for the checkout in the other tests.
    run("dpkg", "--extract", package, "root", cwd=tmp_path)
    site = tmp_path / "root/usr/lib/python3/dist-packages"
    assert_works(tmp_path, tmp_path / "root/usr", SYSTEM_PYTHON, PYTHONPATH=str(site))


def test_cmake_tests_installs_and_uninstalls(tmp_path, source):
    prefix, build = tmp_path / "prefix", source / "build/cmake"
    options = f"-DCMAKE_INSTALL_PREFIX={prefix}", f"-DPython_EXECUTABLE={SYSTEM_PYTHON}"
    run("cmake", "-G", "Ninja", "-B", build, *options, *CMAKE_ARGS, cwd=source)
    run("ninja", "-j2", cwd=build)
    assert "100% tests passed" in run("ninja", "test", cwd=build, CTEST_OUTPUT_ON_FAILURE="1")
    run("ninja", "install", cwd=build)
    (site,) = prefix.glob("lib/python*/*-packages")
    assert_works(tmp_path, prefix, SYSTEM_PYTHON, PYTHONPATH=str(site))
    run("ninja", "uninstall", cwd=build)
    assert [path for path in prefix.rglob("*") if path.is_file() or "scma" in path.name] == []
