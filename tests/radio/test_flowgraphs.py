"""The radio blocks and the example flowgraphs, on imitations of real radios."""

import subprocess
import sys

import numpy as np
import pytest

from support import ROOT, cli

WAYS = "tx", "rx"
# Sends with each radio that can, and receives the last one's bursts with all, without a screen.
EXPERIMENT = """
import runpy, time
from PyQt5 import Qt
from scma.radio import Receiver, recording
app = Qt.QApplication([])

def run(way, name, air, done, **more):
    top = runpy.run_path(f"soapy_{way}_grc.py")[f"soapy_{way}_grc"](
        device=f"driver=imitated_{name},air={air}", frequency=915e6,
        samp_rate=2.5e6 if name == "airspy" else 2e6, **more)
    top.start()
    while not done(top):
        app.processEvents()
        time.sleep(0.02)
    top.stop()
    top.wait()

for name in "hackrf", "plutosdr", "uhd", "bladerf", "lime":
    run("tx", name, "air.cf32", lambda top: top.radio.nitems_read(0) > 100_000, fading_taps=4)
    receiver = Receiver()
    for piece in recording.Recording("air.cf32"):
        receiver.process(piece)
    assert receiver.users[6].received > 3, name
for name in "rtlsdr", "hackrf", "lime", "plutosdr", "uhd", "airspy", "bladerf":
    run("rx", name, "air.cf32", lambda top: top.receiver.users[6].received > 1)
"""
FINITE = """
import sys
from gnuradio import blocks, gr, scma
top = gr.top_block()
ramp = blocks.vector_source_c([(n + 1) / 50_000 for n in range(50_000)])
top.connect(ramp, scma.radio_sink(sys.argv[1], 915e6, 2e6))
scma.run(top)
"""
DEAD = """
from gnuradio import blocks, gr, scma
top = gr.top_block()
top.connect(scma.radio_source("driver=imitated_lime,fault=setup", 915e6, 2e6), blocks.null_sink(8))
scma.run(top)
"""


@pytest.fixture
def environment(tmp_path, soapy_environment):
    return soapy_environment | {"HOME": str(tmp_path), "QT_QPA_PLATFORM": "offscreen"}


def python(environment, *words):
    command = [sys.executable, *map(str, words)]
    options = {"env": environment, "cwd": environment["HOME"], "timeout": 200}
    return subprocess.run(command, capture_output=True, text=True, **options)


def test_the_example_flowgraphs_work_on_every_radio(tmp_path, environment):
    examples = [ROOT / f"examples/{kind}_{way}.grc" for kind in ("soapy", "uhd") for way in WAYS]
    cli("grc", "--compile", tmp_path, *examples, env=environment)
    # UHD's are not run: without a radio, it would search the network for one.
    for way in WAYS:
        source = (tmp_path / f"uhd_{way}_grc.py").read_text()
        assert {"uhd", "scma"} <= set(compile(source, way, "exec").co_names)
    sender = tmp_path / "soapy_tx_grc.py"
    assert "no defaults" in python(environment, sender, "--frequency", "915M").stderr
    dying = "driver=imitated_lime,air=dead,fault=errors,after=0.2"
    result = python(environment, sender, "--device", dying, "--frequency", "915M")
    assert result.returncode == 1 and "check its cable" in result.stderr
    result = python(environment, "-c", EXPERIMENT)
    assert result.returncode == 0, result.stderr


@pytest.mark.parametrize("name", ["hackrf", "lime"])
def test_a_finite_stream_is_on_the_air_when_its_flowgraph_ends(tmp_path, environment, name):
    result = python(environment, "-c", FINITE, f"driver=imitated_{name},air={tmp_path}/air")
    assert result.returncode == 0, result.stderr
    air = np.fromfile(tmp_path / "air", "F")
    np.testing.assert_allclose(air[air != 0], np.arange(1, 50_001) / 50_000, rtol=1e-6)


def test_a_radio_that_cannot_start_ends_its_flowgraph(environment):
    result = python(environment, "-c", DEAD)
    assert result.returncode == 1 and "did not start (the device is busy)" in result.stderr
