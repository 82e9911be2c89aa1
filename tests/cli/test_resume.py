"""Real processes, interrupted in every way, end with the counts of an undisturbed run."""

import json
import os
import resource
import signal
import subprocess
import sys
from contextlib import ExitStack, contextmanager

import pytest

from scma.experiment import Results
from support import SCMA, cli, cli_json, wait_until

SWEEP = [
    "ber",
    "--ebn0",
    "6,17,20",
    "--channel",
    "ssd,rayleigh",
    "--min-errors",
    "1500",
    "--seed",
    "5",
]

OWN_PARTS = """
import numba, neighbour, scma

@numba.njit(cache=True)
def halved(value):
    return value / 2

def channel(x, n0, rng):
    y = x.sum(axis=2)
    return scma.Observation.awgn(y + halved(n0) ** 0.5 * neighbour.noise(rng, y), n0)

def faulty(codebook, seen, prior):
    return seen.gain
"""


@pytest.fixture(scope="module")
def undisturbed():
    return cli_json(*SWEEP, "--workers", 1)["points"]


@contextmanager
def started(command, **options):
    process = subprocess.Popen(
        [*map(str, command)], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, **options
    )
    try:
        yield process
    finally:
        process.kill()
        process.communicate()


def trials(path):
    return sum(point.bits.trials for point in Results.load(path).points) if path.exists() else 0


def test_the_number_of_workers_does_not_matter(undisturbed):
    assert cli_json(*SWEEP, "--workers", 5)["points"] == undisturbed


def test_ctrl_c_and_kill_lose_nothing_and_count_nothing_twice(tmp_path, undisturbed):
    out = tmp_path / "r.json"
    for how, status in ((signal.SIGINT, 130), (signal.SIGKILL, -9)):
        before = trials(out)
        with started([*SCMA, *SWEEP, "--workers", 1, "--out", out]) as process:
            wait_until(lambda before=before: trials(out) > before)
            process.send_signal(how)
            assert process.wait(30) == status
        assert not Results.load(out).complete
    assert cli_json(*SWEEP, "--out", out)["points"] == undisturbed
    assert list(tmp_path.iterdir()) == [out]


def test_a_full_disk_is_reported_and_leaves_a_file_that_resumes(tmp_path, undisturbed):
    out = tmp_path / "r.json"
    with started([*SCMA, *SWEEP, "--workers", 1, "--out", out]) as process:
        wait_until(lambda: trials(out))
        process.send_signal(signal.SIGSTOP)
        assert "another run is writing" in cli(*SWEEP, "--out", out, status=1).stderr
    saved = out.read_bytes()
    full = cli(
        *SWEEP,
        "--out",
        out,
        status=1,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (999, 999)),
    )
    assert "cannot write" in full.stderr and out.read_bytes() == saved
    assert cli_json(*SWEEP, "--out", out)["points"] == undisturbed


@pytest.mark.parametrize(
    "change", [("--seed", 1), ("--iterations", 2), ("--codebook", "p-cb2"), ("--ebn0", 1)]
)
def test_a_file_from_other_settings_is_left_alone(tmp_path, change):
    command = "ber", "--ebn0", 0, "--out", tmp_path / "r.json"
    cli(*command)
    saved = (tmp_path / "r.json").read_bytes()
    assert "other settings" in cli(*command, *change, status=1).stderr
    assert (tmp_path / "r.json").read_bytes() == saved


def test_dask_gives_the_same_counts_without_gnu_radio_and_despite_losses(tmp_path, undisturbed):
    (tmp_path / "gnuradio.py").write_text("raise ImportError('these workers have no GNU Radio')")
    environment = os.environ | {"PYTHONPATH": f"{tmp_path}:{os.environ.get('PYTHONPATH', '')}"}
    dask, note = [sys.executable, "-m", "dask"], tmp_path / "scheduler.json"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    out = tmp_path / "r.json"

    def cluster(stack):
        note.unlink(missing_ok=True)
        scheduler = stack.enter_context(
            started([*dask, "scheduler", *local, "--port", 0, "--scheduler-file", note])
        )
        wait_until(lambda: note.exists() and note.read_text().endswith("}"))
        address = json.loads(note.read_text())["address"]
        command = [*dask, "worker", address, *local, "--nthreads", 1, "--no-nanny"]
        workers = [stack.enter_context(started(command, env=environment)) for _ in range(2)]
        before = trials(out)
        run = stack.enter_context(
            started([*SCMA, *SWEEP, "--json", "--out", out, "--scheduler", address])
        )
        wait_until(lambda: trials(out) > before)
        return scheduler, workers, run

    with ExitStack() as stack:
        scheduler, _, run = cluster(stack)
        scheduler.kill()
        assert run.wait(90) == 1
    with ExitStack() as stack:
        _, workers, run = cluster(stack)
        address = json.loads(note.read_text())["address"]
        assert run.poll() is None
        workers[0].kill()
        assert json.loads(run.communicate(timeout=200)[0])["points"] == undisturbed

        # The workers cannot import the user's file, nor its neighbour.
        (home := tmp_path / "home").mkdir()
        (home / "neighbour.py").write_text("def noise(rng, y): return rng.normal(size=y.shape)")
        (home / "mine.py").write_text(OWN_PARTS)
        own = "ber", "--channel", f"{home}/mine.py:channel", "--ebn0", 3
        assert cli_json(*own, "--scheduler", address) == cli_json(*own, "--workers", 1)
        failed = cli(
            *own, "--algorithm", f"{home}/mine.py:faulty", "--scheduler", address, status=1
        )
        assert "detector faulty failed" in failed.stderr and "return seen.gain" in failed.stderr


def test_ctrl_c_keeps_a_designs_best_so_far(tmp_path):
    out = tmp_path / "mine.json"
    command = [*SCMA, "design", "--restarts", "5000", "--out", out]
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, text=True, start_new_session=True
    ) as process:
        assert "designing" in process.stderr.readline()
        os.killpg(process.pid, signal.SIGINT)
        assert "Traceback" not in process.communicate(timeout=30)[1]
    assert process.returncode == 130
    assert "interrupted" in cli_json("codebook", "show", out)["origin"]


@pytest.mark.parametrize(
    ("package", "message"),
    [("__version__ = '0.0.1'", "has gr-scma 0.0.1"), ("import absent", "cannot import gr-scma")],
)
def test_a_dask_worker_with_another_version_or_none_is_named(tmp_path, package, message):
    from distributed import LocalCluster

    # The checkout's own import hook comes before any path, so the worker gets the module itself.
    (tmp_path / "sitecustomize.py").write_text(OTHER_PACKAGE)
    (tmp_path / "other.py").write_text(package)
    options = {"host": "127.0.0.1", "dashboard_address": None, "protocol": "tcp"}
    with LocalCluster(n_workers=0, processes=False, **options) as cluster:
        address = cluster.scheduler_address
        command = [sys.executable, "-m", "dask", "worker", address, "--host", "127.0.0.1"]
        environment = os.environ | {"PYTHONPATH": str(tmp_path)}
        with started([*command, "--no-dashboard", "--no-nanny"], env=environment):
            wait_until(lambda: cluster.scheduler.workers)
            errors = cli("ber", "--ebn0", 0, "--scheduler", address, status=1).stderr
            assert f"{next(iter(cluster.scheduler.workers))} {message}" in errors


OTHER_PACKAGE = """
import importlib.util, pathlib, sys
class Finder:
    def find_spec(name, path, target=None):
        if name.split(".")[0] == "scma":
            file = pathlib.Path(__file__).with_name("other.py")
            return importlib.util.spec_from_file_location(name, file, submodule_search_locations=[])
sys.meta_path.insert(0, Finder)
"""
