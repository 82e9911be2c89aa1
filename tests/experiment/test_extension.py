from dataclasses import replace

import pytest

from scma.experiment import Curve, Results, Sweep, array_engine, run
from scma.link import Fading, Ssd
from support import ROOT, bpsk

PLAIN, SLOW = Curve(bpsk()), Curve(bpsk(), Ssd(Fading("block", 5), delay=2))
FIRST = Sweep([PLAIN, SLOW], [10, 20], 300, 10**6, seed=3)


@pytest.mark.parametrize(
    "change",
    [
        {"ebn0_db": [15, 20, 10]},
        {"curves": [Curve(bpsk(), "rayleigh"), SLOW, replace(PLAIN, label="renamed")]},
        {"min_errors": 3000},
    ],
)
def test_an_extended_sweep_does_only_what_is_new_and_ends_as_a_fresh_one(
    tmp_path, monkeypatch, change
):
    wider, out = replace(FIRST, **change), tmp_path / "r.json"
    fresh, before = run(wider), run(FIRST, out)
    trials, simulate = [], array_engine.simulate
    monkeypatch.setattr(array_engine, "simulate", lambda *a: trials.append(a[4]) or simulate(*a))
    assert run(wider, out, workers=1).points == fresh.points == Results.load(out).points
    new, old = (sum(point.bits.trials for point in one.points) for one in (fresh, before))
    assert sum(trials) == new - old > 0


def test_a_higher_budget_returns_to_the_chunks_of_a_fresh_run(tmp_path):
    run(replace(FIRST, max_bits=1000), tmp_path / "r.json")
    assert run(FIRST, tmp_path / "r.json").points == run(FIRST).points


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"seed": 4}, "seed 3, not 4"),
        ({"min_errors": 299}, "min_errors 300"),
        ({"max_bits": 10**5}, "max_bits 1000000"),
        ({"ebn0_db": [10, 30]}, "Eb/N0 20 dB"),
        ({"curves": [PLAIN, replace(SLOW, channel=Ssd(Fading("block", 5), 3))]}, "delay 2, not 3"),
        ({"curves": [replace(PLAIN, codebook=bpsk(turn=1j)), SLOW]}, "other codewords"),
        ({"curves": [PLAIN]}, "fading block, not unset"),
    ],
)
def test_a_sweep_that_would_lose_or_mix_counts_is_refused(tmp_path, change, reason):
    run(FIRST, out := tmp_path / "r.json")
    saved = out.read_bytes()
    with pytest.raises(ValueError, match=f"other settings .*{reason}"):
        run(replace(FIRST, **change), out)
    assert out.read_bytes() == saved


def test_codewords_may_differ_in_their_last_bit(tmp_path):
    before = run(Sweep([PLAIN], [10]), tmp_path / "r.json")
    nearly = Curve(bpsk().codewords * (1 + 2e-16))
    assert run(Sweep([nearly], [10]), tmp_path / "r.json").points[0].bits == before.points[0].bits


def test_a_version_1_file_is_extended(tmp_path, caplog):
    (out := tmp_path / "r.json").write_bytes((ROOT / "tests/data/results_v1.json").read_bytes())
    old = Results.load(out)
    wider = replace(old.sweep, ebn0_db=[4, 5])
    assert run(wider, out).points[::2] == old.points
    assert Results.load(out).stored_version == 2 and "without the last pass" in caplog.text


def test_a_run_removes_what_a_killed_one_left_and_nothing_else(tmp_path):
    kept = {".r1.json.0123abcd.tmp", ".r[1].json.mine.tmp"}
    for name in (*kept, ".r[1].json.0123abcd.tmp", ".r[1].json.lock"):
        (tmp_path / name).touch()
    run(Sweep([PLAIN], [10]), tmp_path / "r[1].json")
    assert {path.name for path in tmp_path.iterdir()} == {*kept, "r[1].json"}
