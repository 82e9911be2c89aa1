"""The radio blocks and the example flowgraphs, on imitations of real radios."""

import subprocess
import sys

import numpy as np
import pytest

from scma.radio import Receiver
from support import ROOT, cli, wait_until

WAYS = "tx", "rx"
# Runs the receiving flowgraph, without a screen, until the last user has packets.
LISTEN = """
import runpy, sys, time
from PyQt5 import Qt
app = Qt.QApplication([])
make = runpy.run_path(sys.argv[1])["soapy_rx_grc"]
for name in "rtlsdr", "hackrf", "lime", "plutosdr", "uhd", "airspy", "bladerf":
    rate = 2.5e6 if name == "airspy" else 2e6
    top = make(device=f"driver=imitated_{name},air={sys.argv[2]}", frequency=915e6, samp_rate=rate)
    top.start()
    while top.receiver.users[6].received < 2:
        app.processEvents()
        time.sleep(0.02)
    top.stop()
    top.wait()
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
    return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=200)


def test_the_example_flowgraphs_work_on_every_radio(tmp_path, environment):
    examples = [ROOT / f"examples/{kind}_{way}.grc" for kind in ("soapy", "uhd") for way in WAYS]
    for example in examples:
        cli("grc", "--compile", tmp_path, example, env=environment)
    # UHD's are not run: without a radio, it would search the network for one.
    for way in WAYS:
        source = (tmp_path / f"uhd_{way}_grc.py").read_text()
        assert {"uhd", "scma"} <= set(compile(source, way, "exec").co_names)
    sender = tmp_path / "soapy_tx_grc.py"
    assert "no defaults" in python(environment, sender, "--frequency", "915M").stderr
    for name in "hackrf", "lime", "plutosdr", "uhd", "bladerf":
        air = tmp_path / name
        words = [f"--device=driver=imitated_{name},air={air}", "--frequency=915M", "--samp-rate=2M"]
        command = [sys.executable, sender, *words, "--fading-taps=4"]
        with subprocess.Popen(command, env=environment) as process:
            wait_until(lambda air=air: air.exists() and heard(air) > 3)
            process.kill()
    result = python(environment, "-c", LISTEN, tmp_path / "soapy_rx_grc.py", air)
    assert result.returncode == 0, result.stderr


def heard(air):
    receiver, samples = Receiver(), np.fromfile(air, "F")
    receiver.process(samples[samples != 0])
    return receiver.users[6].received


@pytest.mark.parametrize("name", ["hackrf", "lime"])
def test_a_finite_stream_is_on_the_air_when_its_flowgraph_ends(tmp_path, environment, name):
    result = python(environment, "-c", FINITE, f"driver=imitated_{name},air={tmp_path}/air")
    assert result.returncode == 0, result.stderr
    air = np.fromfile(tmp_path / "air", "F")
    np.testing.assert_allclose(air[air != 0], np.arange(1, 50_001) / 50_000, rtol=1e-6)


def test_a_radio_that_cannot_start_ends_its_flowgraph(environment):
    result = python(environment, "-c", DEAD)
    assert result.returncode == 1 and "did not start (the device is busy)" in result.stderr
