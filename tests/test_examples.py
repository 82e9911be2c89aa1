"""The examples, compiled and run as a user would."""

import os
import re
import subprocess
import sys

import pytest

from detector_checks import FIVE_BY_TEN
from support import ROOT, bpsk, bpsk_rayleigh_ber, cli, cli_json, random_codebook

# Runs a generated Qt flowgraph's main() without a screen. `steps` is a generator that yields while
# it waits; then the window is closed.
QT_DRIVER = """
import os, runpy, sys, time, traceback
from PyQt5 import Qt
script = runpy.run_path(sys.argv[1])
exec(sys.argv[3])

class Driven(script[sys.argv[2]]):
    def show(self):
        super().show()
        self.steps, self.deadline = steps(self), time.monotonic() + 120
        Qt.QTimer(self, timeout=self.step).start(20)

    def step(self):
        try:
            assert time.monotonic() < self.deadline, "timed out"
            if next(self.steps, "over") == "over":
                bars = self.top_scroll.verticalScrollBar(), self.top_scroll.horizontalScrollBar()
                assert not any(bar.maximum() for bar in bars), "a part is out of sight"
                assert self.width() <= 1280 and self.height() <= 680
                self.close()
        except Exception:
            traceback.print_exc()
            os._exit(1)

script["main"](Driven)
time.sleep(0.6)  # For a probe's thread to find its label gone.
"""
RADIOS = "soapy", "uhd"  # tests/radio runs those.


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """The folder of the compiled examples, and of a flowgraph as release 0.1.0 had it."""
    folder = tmp_path_factory.mktemp("examples")
    flowgraphs = [p for p in (ROOT / "examples").glob("*.grc") if not p.name.startswith(RADIOS)]
    flowgraphs += (ROOT / "tests/data").glob("*.grc")
    cli("grc", "--compile", folder, *flowgraphs, env=os.environ | {"HOME": str(folder)})
    return folder


def python(*words, **options):
    result = subprocess.run(
        [sys.executable, *map(str, words)], capture_output=True, text=True, timeout=300, **options
    )
    assert result.returncode == 0 and "Traceback" not in result.stderr, result.stderr
    return result.stdout


def run_qt(folder, name, steps):
    environment = os.environ | {"QT_QPA_PLATFORM": "offscreen", "HOME": str(folder)}
    python("-c", QT_DRIVER, folder / f"{name}_grc.py", f"{name}_grc", steps, env=environment)


def rates(text):
    return [float(rate) for rate in re.findall(r"BER (\S+)", text)]


def test_the_testbed_gives_the_published_rate(built):
    script = built / "ber_testbed_grc.py"
    # About 11,000 independent fades give a standard error near 3%.
    assert rates(python(script)) == pytest.approx([7.39e-3], rel=0.12)
    assert rates(python(script, "--delay", 0)) == pytest.approx([1.164e-2], rel=0.12)


def test_a_released_flowgraph_with_a_port_for_each_user_still_runs(built):
    assert rates(python(built / "released_testbed.py")) == pytest.approx([7.39e-3], rel=0.12)


def test_the_coded_testbed_agrees_with_the_array_simulation(built):
    printed = python(built / "coded_testbed_grc.py")
    (point,) = cli_json(
        "ber", "--code", "nr-ldpc", "--codebook", "ami-cb1", "--ebn0", 8, "--min-errors", 300
    )["points"]
    # Each has about 90 failed frames, so their ratio has a standard error of 15%.
    assert float(re.search(r"BLER (\S+),", printed)[1]) == pytest.approx(point["bler"], rel=0.5)


@pytest.mark.parametrize(("size", "codebook"), [(1, "ami-cb1"), (20_000, "p-cb3"), (777, "5x10")])
def test_a_file_arrives_whole_with_only_the_codebook_changed(built, tmp_path, rng, size, codebook):
    if codebook == "5x10":
        random_codebook(rng, FIVE_BY_TEN, 4).save(codebook := tmp_path / "5x10.json")
    (sent := tmp_path / "sent").write_bytes(rng.bytes(size))
    options = "--infile", sent, "--outfile", tmp_path / "got", "--codebook", codebook, "--ebn0", 25
    python(built / "file_transfer_grc.py", *options)
    assert (tmp_path / "got").read_bytes() == sent.read_bytes()


def test_gr_fecs_code_beats_the_uncoded_link(built):
    (rate,) = rates(python(built / "convolutional_code_grc.py"))
    assert 0 < rate < 2.2e-2 / 10  # The uncoded link's rate at the same 10 dB.


# Each delay puts I and Q where the fading is uncorrelated: at the first zero of Clarke's J0, or
# half the band apart on four equal taps.
@pytest.mark.parametrize(
    ("name", "delay", "branches"), [("flat", 0, 1), ("flat", 38, 2), ("ofdm", 32, 2)]
)
def test_stock_fading_gives_the_diversity_of_theory(built, tmp_path, name, delay, branches):
    bpsk(turn=1 + 1j).save(path := tmp_path / "bpsk.json")
    options = "--codebook", path, "--ebn0", 8, "--delay", delay
    # The runs see some hundreds of independent fades, and one branch gives three times two.
    assert rates(python(built / f"{name}_fading_grc.py", *options)) == pytest.approx(
        [bpsk_rayleigh_ber(8, branches)], rel=0.25
    )


LIVE = """
def steps(top):
    view = top._curves_win
    while len(view.lines[0].get_xdata()) < 2:
        yield
    for ebn0 in (0, 12):  # Wherever the sweep has left the slider, one of these moves it.
        view.slider.setValue(top.curves.grid.index(ebn0))
    while top.ebn0 != 12 or not all(points.get(12, (0,))[0] > 5000 for points in top.curves.points):
        yield
    view.refresh()
    assert not view.sweep.isChecked() and "e-03" in view.counts.text(), view.counts.text()
    # The published rates, within four standard errors of errors that come in threes.
    for line, published in zip(view.lines, (7.39e-3, 1.164e-2)):
        assert abs(dict(zip(*line.get_data()))[12] / published - 1) < 0.1
"""
LOOPBACK = """
def steps(top):
    users = lambda: top.receiver.users.values()
    top.set_snr(5)
    while not all(user.lost or user.undecided for user in users()):
        yield
    top.set_snr(30)
    while not all(user.received > 5 for user in users()):
        yield
    assert not any(user.lost for user in users())
    while top.error_rates.count(" 0.0% of") < 6:
        yield
"""


def test_the_live_view_sweeps_follows_its_slider_and_draws_the_published_rates(built):
    run_qt(built, "ber_live", LIVE)


def test_the_radio_loopback_counts_anew_when_a_slider_moves_and_closes_quietly(built):
    run_qt(built, "radio_loopback", LOOPBACK)


@pytest.mark.parametrize(
    ("name", "published"),
    [("ber_arrays", [5.10e-2, 7.39e-3, 3.98e-4]), ("ber_flowgraph", [3.98e-4, 1.57e-3])],
)
def test_the_scripts_give_the_published_rates(name, published):
    # Their fewest errors, about 900, give a standard error of 6%.
    assert rates(python(ROOT / "examples" / f"{name}.py")) == pytest.approx(published, rel=0.25)
