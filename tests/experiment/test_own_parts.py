"""Users' channels, detectors and codes in sweeps."""

import json
import os
import signal
import time
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest

import scma
from scma import experiment
from scma.cli import main
from scma.experiment import Coding, Curve, Results, Sweep, run
from support import gaussian, relative_error


def fading(x, n0, rng, power=1.0):
    h = np.sqrt(power) * gaussian(rng, *x.shape[:2])
    y = h * x.sum(axis=2) + np.sqrt(n0) * gaussian(rng, *h.shape)
    return scma.Observation.downlink(y, h, n0)


def wrapped_mpa(codebook, seen, prior):
    llr = scma.Detector(codebook).detect(seen, prior)
    seen.y[:] = 0  # Working in place must do no harm.
    return llr


class WrappedLdpc:
    def __init__(self, k, n):
        self.k, self.n, self.inner = k, n, scma.NrLdpc(k, n)

    def encode(self, bits):
        return self.inner.encode(bits)

    def decode_soft(self, llr, iterations):
        return self.inner.decode_soft(llr, iterations)


def counts(results):
    return [(point.bits, point.blocks) for point in results.points]


def test_parts_that_wrap_the_built_in_ones_give_their_counts():
    ours = [Curve("p-cb1"), Curve("p-cb1", coding=Coding(60, 120))]
    theirs = [Curve("p-cb1", algorithm=wrapped_mpa), Curve("p-cb1", coding=WrappedLdpc(60, 120))]
    theirs += [Curve("p-cb1", coding=Coding(60, 120, code=WrappedLdpc))]
    theirs += [Curve("p-cb1", algorithm=wrapped_mpa, coding=Coding(60, 120))]
    found = counts(run(Sweep(ours + theirs, [6], 5000)))
    assert found[2] == found[0] and found[3] == found[4]
    # The built-in code runs in 16 bits, and a user's detector gets priors of at most 16, so a frame
    # may end otherwise.
    built_in = found[1][1]
    for _, blocks in found[3:]:
        assert blocks.rate == pytest.approx(built_in.rate, rel=2 * relative_error(built_in))


def test_workers_and_interruptions_do_not_change_the_counts(tmp_path):
    def sweep(min_errors):
        channels = [lambda x, n0, rng: fading(x, n0, rng), partial(fading, power=2)]
        return Sweep([Curve("p-cb1", channel) for channel in channels], [12], min_errors)

    whole = run(sweep(2000), workers=1)
    assert [row["channel"] for row in whole.rows()] == ["lambda", "fading(power=2)"]
    assert counts(run(sweep(100), tmp_path / "r.json", workers=3)) != counts(whole)
    assert run(sweep(2000), tmp_path / "r.json", workers=2).points == whole.points
    assert Results.load(tmp_path / "r.json").points == whole.points


def test_a_channel_that_names_its_memory_gets_longer_trials(tmp_path):
    channel = partial(fading)
    channel.memory = 10
    run(Sweep([Curve("p-cb1", channel)], [0], 1), tmp_path / "r.json", workers=1)
    assert Results.load(tmp_path / "r.json").points[0].bits.width == 8 * 10 * 2


def test_a_part_may_fill_a_cache_but_its_user_may_not_change_it_unseen(tmp_path):
    state = {"power": 1}

    def channel(x, n0, rng):
        state["last"] = len(x)
        return fading(x, n0, rng, state["power"])

    first = Curve("p-cb1", channel)
    run(Sweep([first], [0], 1), tmp_path / "r.json", workers=1)
    run(Sweep([Curve("p-cb1", channel)], [0, 1], 1), tmp_path / "r.json", workers=1)
    state["power"] = 2
    with pytest.raises(scma.PartError, match="has changed since"):
        run(Sweep([first], [0, 1, 2], 1), tmp_path / "r.json")
    with pytest.raises(ValueError, match="channel as it was before a change"):
        run(Sweep([Curve("p-cb1", channel)], [0, 1, 2], 1), tmp_path / "r.json")


def raises(*arguments):
    return 1 // 0


def code(**members):
    class Faulty(WrappedLdpc):
        pass

    return Coding(60, 120, code=type("Faulty", (Faulty,), members))


def spoiled(x, n0, rng):
    return scma.Observation.awgn(x.sum(axis=2) * np.nan, n0)


def decoded(llr, **members):
    fine = {"bits": llr[:, :60] < 0, "success": np.zeros(len(llr), bool), "extrinsic": llr}
    return SimpleNamespace(**fine | members)


FAULTS = [
    ({"channel": raises}, r"channel raises failed: ZeroDivisionError(.|\n)*return 1 // 0"),
    ({"channel": spoiled}, r"channel spoiled failed: y holds NaN(.|\n)*def spoiled"),
    ({"channel": lambda x, n0, rng: x}, "must return an Observation"),
    ({"channel": lambda x, n0: x}, "takes 2 positional arguments"),
    ({"channel": lambda x, n0, rng: fading(x[1:], n0, rng)}, r"y must have shape \(8192, 4\)"),
    ({"algorithm": raises}, r"detector raises failed(.|\n)*return 1 // 0"),
    ({"algorithm": lambda cb, seen, prior: seen.y.real}, r"must have shape \(8192, 6, 2\)"),
    ({"algorithm": lambda cb, seen, prior: np.full((len(seen), 6, 2), np.nan)}, "holds NaN"),
    ({"algorithm": lambda cb, seen, prior: np.ones((len(seen), 6, 2), bool)}, "must hold LLRs"),
    ({"coding": code(encode=raises)}, r"code Faulty failed(.|\n)*return 1 // 0"),
    ({"coding": code(encode=lambda self, bits: bits)}, "encode's result must have shape"),
    ({"coding": code(decode_soft=lambda self, llr: llr)}, "must return bits, success and"),
    ({"coding": code(decode_soft=lambda _, llr: decoded(llr, extrinsic=llr * np.nan))}, "NaN"),
]


@pytest.mark.parametrize(("part", "message"), FAULTS)
@pytest.mark.parametrize("workers", [1, 2])
def test_a_fault_is_reported_with_the_parts_name_and_line(part, message, workers):
    with pytest.raises(scma.PartError, match=message):
        run(Sweep([Curve("p-cb1", **part)], [0]), workers=workers)


def test_a_part_that_kills_its_worker_is_named():
    def fatal(x, n0, rng):
        os._exit(1)

    with pytest.raises(scma.PartError, match="died while it ran fatal"):
        run(Sweep([Curve("p-cb1", fatal)], [0]), workers=2)


@pytest.mark.parametrize("workers", [1, 2])
def test_ctrl_c_ends_a_part_that_never_returns(workers):
    caller = os.getpid()

    def stuck(x, n0, rng):
        time.sleep(0.2)
        os.kill(caller, signal.SIGINT)
        time.sleep(10_000)

    with pytest.raises(KeyboardInterrupt):
        run(Sweep([Curve("p-cb1", stuck)], [0]), workers=workers)


MINE = """
import pathlib, scma
pathlib.Path("ran").touch()

def quiet(x, n0, rng):
    return scma.Observation.awgn(x.sum(axis=2) + 1 * rng.normal(size=x.shape[:2]), n0)
"""


def test_a_file_runs_only_when_the_command_line_names_it(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    mine, out = tmp_path / "mine.py", tmp_path / "r.json"
    command = ["ber", "--channel", "mine.py:quiet", "--ebn0", "0", "--out", "r.json"]
    mine.write_text(MINE.replace("1 *", "1 / 0 *"))
    assert main(command) == 1 and 'mine.py", line 6, in quiet' in capsys.readouterr().err
    mine.write_text(MINE)
    assert main(command) == 0  # The failed run left no counts that could be mixed.
    saved = out.read_text()
    mine.write_text(MINE.replace("1 *", "2 *"))
    assert main(command) == 1 and "quiet as it was before a change" in capsys.readouterr().err
    assert out.read_text() == saved

    (tmp_path / "ran").unlink()
    mine.write_text(MINE + "# Not seen before.")
    out.write_text(saved.replace('"quiet"', '"mine.py:quiet"'))
    assert main(["plot", "r.json", "--bounds", "-o", "a.svg"]) == 0
    assert main(["export", "r.json", "-o", "a.csv"]) == 0
    with pytest.raises(scma.PartError, match="holds only the name"):
        run(Sweep(Results.load(out).sweep.curves, [1]))
    document = json.loads(out.read_text())
    del document["curves"][0]["fingerprints"]
    out.write_text(json.dumps(document))
    with pytest.raises(ValueError, match="channel must be one of"):
        Results.load(out)
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    ("text", "flag", "message"),
    [
        ("def f(): pass", "--channel=mine.py:g", "has no channel 'g'; it defines f"),
        ("def f(): pass", "--algorithm=mine.py", "as in mine.py:my_detector"),
        ("def f(:", "--channel=mine.py:f", "SyntaxError"),
        ("raise SystemExit(0)", "--channel=mine.py:f", 'mine.py", line 1'),
        ("class C: k = 1", "--code=mine.py:C", "lacks n, encode, decode_soft"),
        ("f = 3", "--channel=mine.py:f", "must be a function or have __call__, not int"),
        (
            "class C:\n def __call__(*_): return 1",
            "--channel=mine.py:C",
            "C failed: it must return",
        ),
        ("", "--code=other.py:C", "other.py: no such file"),
    ],
)
def test_a_bad_file_is_named(tmp_path, monkeypatch, capsys, text, flag, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(text)
    assert main(["ber", flag]) == 1 and message in capsys.readouterr().err


def two_antennas(x, n0, rng):
    """The second is weak, and some blocks are noisier than others."""
    h = gaussian(rng, len(x), 2, *x.shape[1:]) * [[[1]], [[0.5]]]
    noise = n0 * rng.choice([0.1, 4], size=(len(x), 1))
    y = (h * x[:, None]).sum(axis=3) + np.sqrt(noise)[:, None] * gaussian(rng, *h.shape[:3])
    return scma.Observation.uplink(y, h, noise)


@pytest.mark.parametrize(("coding", "ebn0_db"), [(None, 6), (Coding(60, 120, code=WrappedLdpc), 1)])
def test_the_flowgraph_takes_a_users_channel_and_code(coding, ebn0_db):
    curves = [Curve("p-cb1", two_antennas, coding=coding, engine=e) for e in ("array", "flowgraph")]
    sweep = Sweep(curves, [ebn0_db], 10**9, 300_000)
    results = run(sweep, workers=1)
    ours, theirs = (point.bits for point in results.points)
    assert theirs.rate == pytest.approx(ours.rate, rel=6 * relative_error(ours))
    assert run(sweep, workers=1).points == results.points


def test_the_flowgraph_takes_a_users_detector():
    curves = [Curve("p-cb1", algorithm=a, engine="flowgraph") for a in ("mpa", wrapped_mpa)]
    ours, theirs = counts(experiment.run(Sweep(curves, [8], max_bits=10**5), workers=1))
    assert ours == theirs
