import os
import re

import pytest

import scma
from scma.cli import main
from support import ROOT, cli, cli_json, random_codebook


def test_ber_prints_json_alone_and_its_file_plots_and_exports(tmp_path):
    out = tmp_path / "r.json"
    report = cli_json(
        "ber",
        "--codebook",
        "p-cb1,p-cb2",
        "--algorithm",
        "mpa",
        "map",
        "--ebn0",
        "-2:2:0",
        "--out",
        out,
        "--plot",
        tmp_path / "a.png",
    )
    assert report["simd"] == scma.instruction_set()
    assert [point["ebn0_db"] for point in report["points"]] == [-2, 0] * 4
    for point in report["points"]:
        assert (
            point["ber_low"]
            < point["ber"]
            == point["bit_errors"] / point["bits"]
            < point["ber_high"]
        )
    cli("plot", out, "--bounds", "-o", tmp_path / "b.pdf")
    cli("export", out, "-o", tmp_path / "c.csv")
    assert {path.name for path in tmp_path.iterdir()} == {"r.json", "a.png", "b.pdf", "c.csv"}


@pytest.mark.parametrize("engine", ["array", "flowgraph"])
def test_a_coded_run_stops_on_block_errors_or_its_budget(engine):
    code = "--code", "nr-ldpc", "--block-length", 200, "--rate", "1/2", "--codebook", "ami-cb2"
    report = cli_json(
        "ber", *code, "--ebn0", "0,25", "--min-errors", 20, "--max-bits", 3e5, "--engine", engine
    )
    low, high = report["points"]
    assert low["bler"] == 1 and 20 <= low["block_errors"] == low["bits"] / 100 < 3000
    assert (high["bits"], high["bler"], high["upper_limit"]) == (300_000, 0, True)


def test_each_channel_takes_the_fading_flags_that_it_has():
    flags = "--fading", "block,doppler", "--coherence", "2,4", "--doppler", 0.5, "--delay", "0,3"
    points = cli_json("ber", "--channel", "ssd,rayleigh,awgn", *flags, "--ebn0", 0)["points"]
    fadings = [(2, None), (4, None), (None, 0.5)]
    wanted = [("ssd", *fading, delay) for fading in fadings for delay in (0, 3)]
    wanted += [("rayleigh", *fading, None) for fading in fadings] + [("awgn", None, None, None)]
    keys = "channel", "coherence", "doppler", "delay"
    assert [tuple(map(point.get, keys)) for point in points] == wanted


def test_analyze_compares_codebooks_and_labels_what_is_sampled(tmp_path, rng):
    random_codebook(rng, scma.Codebook.load("p-cb1").graph, 16).save(
        large := tmp_path / "[red]big.npy"
    )
    first, second = cli_json(
        "analyze", "p-cb1", large, "--ebn0", 5, "--channel", "ssd", "--samples", 20
    )["codebooks"]
    exact, sampled = (one["channels"]["ssd"]["points"][0] for one in (first, second))
    assert exact["ami_lower_bound_shifted"] == pytest.approx(9.803, abs=1e-3)
    assert "ami_lower_bound_error" in sampled and "ami_lower_bound_error" not in exact
    plots = "--plot", tmp_path / "b.png", "--constellations", tmp_path / "c.svg"
    scma.Codebook.load("p-cb2").save(small := tmp_path / "[red]$x.npy")
    printed = cli(
        "analyze", "p-cb1", small, "--rate", "5/6", "--pep", "paper,chernoff", *plots
    ).stdout
    assert "[red]$x" in printed and "the paper's PEP" in printed and (tmp_path / "c.svg").exists()


def test_a_design_loads_in_a_block_and_records_its_command(tmp_path):
    cli(
        "design",
        "p-cb",
        "--constellation",
        "1,-1,2j,-2j",
        "-K",
        3,
        "-J",
        3,
        "-o",
        tmp_path / "a.json",
    )
    codebook = scma.encoder(tmp_path / "a.json").codebook
    assert codebook.codewords.shape == (3, 4, 3)
    cli(*codebook.origin.split()[1:], "-o", tmp_path / "b.mat")
    assert scma.Codebook.load(tmp_path / "b.mat") == codebook


def test_codebooks_are_listed_shown_and_converted(tmp_path):
    assert "ami-cb2" in cli("codebook", "list").stdout
    cli("codebook", "convert", "p-cb3", tmp_path / "x.cb")
    assert "M=8" in cli("codebook", "show", tmp_path / "x.cb").stdout
    assert (
        "is the input"
        in cli("codebook", "convert", tmp_path / "x.cb", tmp_path / "x.cb", status=1).stderr
    )


def test_doctor_passes_here_and_names_the_cure_for_a_fault(tmp_path, soapy_environment):
    report = cli("doctor", env=soapy_environment).stdout
    assert "PROBLEM" not in report and "imitated_airspy, imitated_bladerf" in report
    assert "--device driver=imitated_hackrf  Imitated HackRF" in report
    needed = re.search(r"^dependencies = (.*)", (ROOT / "pyproject.toml").read_text(), re.M)[1]
    assert set(re.findall(r'"(\w+)', needed)) <= set(re.findall(r"^ok +(\w+)", report, re.M))
    (tmp_path / "h5py.py").write_text("raise ImportError('it is broken')")
    environment = soapy_environment | {
        "PYTHONPATH": f"{tmp_path}:{os.environ.get('PYTHONPATH', '')}"
    }
    assert "cure: pip install h5py" in cli("doctor", env=environment, status=1).stdout


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("ber --codebook absent.mat", "absent.mat: no such file"),
        ("ber --channel rician", "channel must be one of"),
        ("ber --fading slow", "--fading must be one of"),
        ("ber --coherence 10", "needs --fading block"),
        ("ber --channel awgn --fading block", "needs a built-in channel that fades"),
        ("ber --channel rayleigh --delay 4", "needs --channel ssd"),
        ("ber --delay 1.5", "the delay must be a whole number"),
        ("ber --fading block --coherence 1e9", "a sweep's limit is 2097152"),
        ("ber --fading block --engine flowgraph", "needs a delay"),
        ("ber --code turbo", "code must be one of"),
        ("ber --ebn0 0:0:5", "never ends"),
        ("ber --ebn0 0:1e-9:5", "more than 1000"),
        ("ber --ebn0 nan", "not a finite number"),
        ("ber --ebn0 1e4", "from -300 to 300"),
        ("ber --iterations 0", "iterations must be"),
        ("ber --min-errors 0", "min_errors must be"),
        ("ber --workers 0", "workers must be"),
        ("ber --seed -1", "seed must be"),
        ("ber --rate 1/2", "needs --code"),
        ("ber --code nr-ldpc --rate 7/6", "not a rate"),
        ("ber --code nr-ldpc --block-length 20000", "k must be"),
        ("ber --plot absent/a.png", "no folder"),
        ("ber --plot a.bmp", "must end in"),
        ("ber --out a.csv", "scma export"),
        ("ber --out a.eps", "scma plot"),
        ("design -N 5 -o a.json", "cannot spread"),
        ("design p-cb --max-papr 3 -o a.json", "does not apply"),
        ("design p-cb -M 8 --constellation qpsk -o a.json", "4 points"),
        ("design -o a.xyz", "ends in one of"),
        ("plot absent.json -o a.png", "no such file"),
        ("grc absent.grc", "no such file"),
        ("rx --from a.wav --out d", "a.wav: no such file"),
    ],
)
def test_bad_input_is_named_and_leaves_nothing_behind(
    tmp_path, monkeypatch, capsys, words, message
):
    monkeypatch.chdir(tmp_path)
    try:
        status = main(words.split())
    except SystemExit as refusal:
        status = refusal.code
    assert status and message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
