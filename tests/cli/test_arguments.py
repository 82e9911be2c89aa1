import json
import time

import pytest

from scma.cli import analyze, display, heartbeat, main
from scma.cli.arguments import Parser, number_list


def parse(words):
    parser = Parser()
    parser.add_argument("--ebn0", type=number_list)
    parser.add_argument("--seed")
    parser.add_argument("names", nargs="*")
    return parser.parse_args(words)


@pytest.mark.parametrize(
    "typed", ["-4 0 4", "-4,0,4", "-4, 0, 4", "[-4 0 4]", "-4:4:4", "-4 0:4:4", "-4 : 4 : 4"]
)
def test_numbers_are_taken_as_people_type_them(caplog, typed):
    for words in typed.split(), [typed]:
        arguments = parse(["--ebn0", *words, "4e.mat", "p-cb1", "--seed", "1"])
        assert (arguments.ebn0, arguments.names) == ([-4, 0, 4], ["4e.mat", "p-cb1"])
    assert not caplog.text


@pytest.mark.parametrize(
    ("typed", "meant"),
    [("0:20:2", "0:2:20"), ("4:20:2", "4:2:20"), ("2:20:2", "2:2:20"), ("20:0:-5", "20:-5:0")],
)
def test_a_range_in_pythons_order_is_named(capsys, typed, meant):
    with pytest.raises(SystemExit):
        parse(["--ebn0", typed])
    assert f"give {meant}" in capsys.readouterr().err


def test_a_range_that_may_be_meant_is_kept(caplog):
    assert number_list("10:5:12") == [10] and not caplog.text
    assert number_list("-10:10:2") == [-10, 0] and "-10:2:10" in caplog.text


def test_analyze_shows_progress_within_a_slow_step(monkeypatch, capsys):
    def slow_report(*arguments, progress, **options):
        def pause(step):
            progress(step)
            deadline = time.monotonic() + 60
            while step not in capsys.readouterr().err:
                assert time.monotonic() < deadline
                time.sleep(0.01)
            steps.append(step)

        return report(*arguments, progress=pause, **options)

    report, steps = analyze.report, []
    monkeypatch.setattr(analyze, "report", slow_report)
    monkeypatch.setattr(display, "_LOG_SECONDS", 0)
    monkeypatch.setattr(heartbeat, "_BEAT_SECONDS", 0.01)
    monkeypatch.setattr("scma.cli.keep_freed_memory", lambda: None)
    words = ["--ebn0", "-2", "3", "p-cb1", "--channel", "awgn", "--samples", "20", "--json"]
    assert main(["analyze", *words]) == 0
    assert steps[-1] == "p-cb1: AWGN at 3 dB (step 5 of 5)"
    assert json.loads(capsys.readouterr().out)["codebooks"][0]["name"] == "p-cb1"


@pytest.mark.parametrize(
    ("typed", "name", "wanted"),
    [
        ("plot r.json -o a.png --xlim -2 10", "xlim", [-2, 10]),
        ("plot r.json -o a.png --xlim -1e1 -.5", "xlim", [-10, -0.5]),
        ("plot r.json -o a.png --labels -3dB 0dB -6dB", "labels", ["-3dB", "0dB", "-6dB"]),
        ("design p-cb -o a.json --constellation -1,1j", "constellation", "-1,1j"),
        ("ber --ebn0 -4:2:0 --json", "ebn0", [-4, -2, 0]),
    ],
)
def test_any_value_may_be_negative(monkeypatch, typed, name, wanted):
    words, runs = typed.split(), []
    monkeypatch.setattr(f"scma.cli.{words[0]}.run", runs.append)
    assert main(words) == 0
    assert getattr(runs[0], name) == wanted
