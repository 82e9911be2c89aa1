import importlib.util
import os
import signal
import subprocess
import sys
from pathlib import Path

# The tests already run on every core.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

# scripts/sanitize names a folder with another build of the kernels.
if folder := os.environ.get("SCMA_TEST_KERNELS"):
    (library,) = Path(folder).glob("_kernels*.so")
    spec = importlib.util.spec_from_file_location("scma._kernels", library)
    sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules[spec.name])

import scma

# A shell's background job ignores Ctrl-C, as would the commands that the tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=30,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """The longest tests go first, so that no core waits for them at the end."""
    items.sort(key=lambda item: not item.get_closest_marker("install"))


@pytest.fixture
def rng():
    return np.random.default_rng(20240229)


@pytest.fixture(params=scma.instruction_sets())
def instruction_set(request):
    previous = scma.instruction_set()
    scma.use_instruction_set(request.param)
    assert scma.instruction_set() == request.param
    yield request.param
    scma.use_instruction_set(previous)


@pytest.fixture(scope="session")
def shared():
    """Other people's codebooks and results, which carry no licence and so are kept elsewhere."""
    default = Path(__file__).resolve().parents[2] / "shared"
    folder = Path(os.environ.get("SCMA_REFERENCE_DIR", default)).resolve()
    if not (folder / "reference").is_dir():
        pytest.skip(f"no reference data in {folder}; SCMA_REFERENCE_DIR names its folder")
    return folder


@pytest.fixture(scope="session")
def soapy_environment(tmp_path_factory, request):
    """An environment in which SoapySDR has the drivers of tests/radio/imitation, and no other."""
    root = tmp_path_factory.getbasetemp()
    folder = (root.parent if hasattr(request.config, "workerinput") else root) / "soapy"
    folder.mkdir(exist_ok=True)
    if not (folder / "imitation.so").exists():
        source = Path(__file__).parent / "radio/imitation/driver.cc"
        flags = [
            "-O1",
            "-shared",
            "-fPIC",
            "-Wall",
            "-Wextra",
            "-Werror",
            "-Wno-overloaded-virtual",
        ]
        subprocess.run(["c++", *flags, source, "-o", root / "built", "-lSoapySDR"], check=True)
        (root / "built").replace(folder / "imitation.so")
    return os.environ | {"SOAPY_SDR_PLUGIN_PATH": str(folder), "SOAPY_SDR_ROOT": str(folder)}


@pytest.fixture
def files(tmp_path, rng):
    """One for each user to send."""
    paths = [tmp_path / f"in {n}" for n in range(6)]
    for path, size in zip(paths, (0, 1, 501, 502, 3000, 77), strict=True):
        path.write_bytes(rng.bytes(size))
    return paths
