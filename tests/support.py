"""What tests in several folders need."""

import csv
import json
import subprocess
import sys
import time
from math import comb
from pathlib import Path

import numpy as np

import scma

ROOT = Path(__file__).resolve().parents[1]
SCMA = [sys.executable, "-m", "scma"]


def gaussian(rng, *shape):
    return (rng.standard_normal(shape) + 1j * rng.standard_normal(shape)) / np.sqrt(2)


def random_codebook(rng, graph, size):
    graph = np.array(graph, bool)
    codewords = gaussian(rng, graph.shape[0], size, graph.shape[1]) * graph[:, None, :]
    return scma.Codebook(codewords).normalized()


def user_energies(codebook):
    return (np.abs(codebook.codewords) ** 2).sum(axis=0).mean(axis=0)


def bpsk(resources=1, turn=1.0):
    """One user that repeats a BPSK symbol on its resources."""
    return scma.Codebook(np.tile([[1], [-1]], (resources, 1, 1)) * turn).normalized()


def bpsk_rayleigh_ber(ebn0_db, branches):
    """Maximum-ratio combining of equal Rayleigh branches (Proakis, Digital Communications)."""
    snr = 10 ** (ebn0_db / 10) / branches
    p = (1 - np.sqrt(snr / (1 + snr))) / 2
    return p**branches * sum(comb(branches - 1 + k, k) * (1 - p) ** k for k in range(branches))


def relative_error(counts):
    """One standard error of an ErrorCounts' rate, as a share of it."""
    return np.sqrt(counts.squares) / counts.errors


def csv_rows(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def cli(*words, status=0, **options):
    result = subprocess.run(
        [*SCMA, *map(str, words)], capture_output=True, text=True, timeout=500, **options
    )
    assert "Traceback" not in result.stderr
    assert result.returncode == status, result.stderr
    return result


def cli_json(*words, **options):
    return json.loads(cli(*words, "--json", **options).stdout)


def assert_received(folder, files):
    got = {path.name: path.read_bytes() for path in folder.iterdir()}
    assert got == {f"user{n}.bin": path.read_bytes() for n, path in enumerate(files, 1)}
