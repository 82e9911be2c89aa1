"""`scma tx` and `scma rx` on imitations of real radios."""

import json
import signal
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from scma.radio import Transmitter, transfer
from scma.radio.reception import Reception
from scma.radio.recording import Recording, write_recording
from support import SCMA, assert_received, cli, cli_json, wait_until


@pytest.fixture
def radio(tmp_path, soapy_environment):
    """Gives the words for an imitated radio, and runs a command on it."""

    class Imitated:
        air = tmp_path / "air.cf32"

        def words(self, name, rate="2.5M", fault="", after=0, air=air):
            device = f"driver=imitated_{name},air={air},fault={fault},after={after}"
            return "--device", device, "--frequency", "433.9M", "--rate", rate

        def run(self, *words, **options):
            return cli(*words, env=soapy_environment, **options)

        def start(self, *words):
            pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
            return subprocess.Popen([*SCMA, *map(str, words)], env=soapy_environment, **pipes)

        def settings(self):
            text = (tmp_path / "air.cf32.log").read_text()
            return dict(pair.split("=") for pair in text.split())

    return Imitated()


def at_once(function, cases):
    """These tests mostly wait."""
    with ThreadPoolExecutor(len(cases)) as pool:
        return list(pool.map(lambda case: function(*case), cases))


def record(path, files, repeats=1):
    bursts = list(transfer.file_bursts(Transmitter(), files, 100))
    write_recording(path, bursts * repeats)


def decoded(air, folder):
    reception = Reception(folder)
    for piece in Recording(air):
        reception.take(piece)
    return reception.finish(1)


@pytest.mark.parametrize(
    ("sender", "listener", "rate"),
    [
        ("hackrf", "rtlsdr", "2M"),
        ("lime", "airspy", "2.5M"),
        ("plutosdr", "lime", "1M"),
        ("uhd", "bladerf", "1.92M"),
        ("bladerf", "plutosdr", "1M"),
        ("lime", "uhd", "1M"),
        ("hackrf", "hackrf", "10M"),
    ],
)
def test_six_files_cross_every_radio_whole(tmp_path, radio, files, sender, listener, rate):
    radio.run("tx", *files, *radio.words(sender, rate), "--gain", 7)
    sent = radio.settings()
    radio.run("rx", *radio.words(listener, rate), "--gain", 21, "--out", tmp_path / "out")
    assert_received(tmp_path / "out", files)
    for settings, gain in (sent, 7), (radio.settings(), 21):
        numbers = [float(settings[key]) for key in ("rate", "frequency", "gain", "agc")]
        assert numbers == [pytest.approx(float(rate[:-1]) * 1e6), 433.9e6, gain, 0]


REFUSALS = [
    ("rtlsdr", {"sample_rate": 5e5}, "225.001 kS/s to 300 kS/s, 900.001 kS/s to 3.2 MS/s"),
    ("hackrf", {"sample_rate": 1e6}, "it takes 2 MS/s, 3 MS/s"),
    ("plutosdr", {"sample_rate": 1e5}, "it ran at 2.5 MS/s instead"),
    ("uhd", {"sample_rate": 1e8}, "it ran at 61.44 MS/s instead"),
    ("airspy", {"sample_rate": 2e6}, "it takes 2.5 MS/s, 10 MS/s"),
    ("bladerf", {"sample_rate": 5e5}, "520.834 kS/s to 61.44 MS/s"),
    ("rtlsdr", {"frequency": 2.4e9}, "24 MHz to 1.764 GHz"),
    ("hackrf", {"frequency": 7e9, "sample_rate": 2e6}, "1 MHz to 6 GHz"),
    ("lime", {"frequency": 5e4}, "cannot take a frequency of 50 kHz (the setting failed)"),
    ("plutosdr", {"frequency": 1e7}, "70 MHz to 6 GHz"),
    ("uhd", {"frequency": 1e7}, "50 MHz to 6 GHz"),
    ("airspy", {"frequency": 2e9}, "24 MHz to 1.8 GHz"),
    ("rtlsdr", {"gain": 60}, "0 to 49.6 dB"),
    ("lime", {"gain": -13}, "-12 to 61 dB"),
    ("lime", {"antenna": "NONE"}, "it has LNAH, LNAL, LNAW, LB1, LB2"),
    ("uhd", {"antenna": "RX"}, "it has TX/RX, RX2"),
    ("absent", {}, "`scma doctor` lists"),
]
TRY_SETTINGS = """
import json, sys
from scma.radio.device import Radio, RadioError, soapy
for name, changes, _ in json.loads(sys.argv[1]):
    settings = {"frequency": 1e8, "sample_rate": 2.5e6} | changes
    try:
        Radio(f"imitated_{name}", **settings).open(soapy.RX)
        print("accepted")
    except RadioError as error:
        print(error)
"""


def test_a_setting_is_refused_with_what_the_radio_can_take(soapy_environment):
    command = [SCMA[0], "-c", TRY_SETTINGS, json.dumps(REFUSALS)]
    lines = subprocess.check_output(command, env=soapy_environment, text=True).splitlines()
    for (name, _, advice), line in zip(REFUSALS, lines, strict=True):
        assert f"imitated_{name}" in line and advice in line


def test_a_receiver_refuses_to_transmit(radio, files):
    assert "cannot transmit" in radio.run("tx", *files, *radio.words("rtlsdr"), status=1).stderr


def test_a_dead_transmitter_is_named_and_nothing_is_called_sent(tmp_path, radio, files):
    def attempt(name, fault, cause):
        words = radio.words(name, "2M", fault, air=tmp_path / fault)
        result = radio.run("tx", *files, *words, status=1)
        assert f"imitated_{name}" in result.stderr and cause in result.stderr
        assert "Sent" not in result.stdout

    # A LimeSDR's queue holds the whole transmission, so every write of it succeeds.
    cases = [
        ("lime", "silent", "taken no samples for 4 s"),
        ("hackrf", "hang", "taken no samples for 4 s"),
        ("bladerf", "activate", "did not start (STREAM_ERROR)"),
        ("plutosdr", "stalls", "keeps running out of samples"),
    ]
    at_once(attempt, cases)


def test_a_dead_receiver_is_named_and_what_arrived_is_kept(tmp_path, radio, files):
    record(radio.air, files)
    radio.air.write_bytes(radio.air.read_bytes()[: 8 * 150_000])

    def attempt(fault, cause):
        out = tmp_path / fault
        result = radio.run("rx", *radio.words("uhd", "1M", fault, 0.5), "--out", out, status=1)
        assert "imitated_uhd" in result.stderr and cause in result.stderr
        if fault != "setup":
            assert (out / "user3.bin").read_bytes() == files[2].read_bytes()
            assert (out / "user5.bin.incomplete").read_bytes()[:900] == files[4].read_bytes()[:900]

    cases = [
        ("silent", "given no samples for 4 s"),
        ("errors", "only the error STREAM_ERROR"),
        ("setup", "did not start (the device is busy)"),
    ]
    at_once(attempt, cases)


@pytest.mark.parametrize("name", ["plutosdr", "uhd"])
def test_a_burst_that_an_underrun_broke_is_sent_again(tmp_path, radio, files, rng, name):
    files[4].write_bytes(rng.bytes(10_000))  # 0.6 s, after 0.25 s of silence.
    result = radio.run("tx", *files, *radio.words(name, "1M", "stall", 0.5))
    assert "sent again" in result.stderr
    decoded(radio.air, tmp_path / "out")
    assert_received(tmp_path / "out", files)


def test_overruns_are_reported(tmp_path, radio, soapy_environment):
    words = *radio.words("rtlsdr", fault="stall"), "--duration", 0.1, "--out", tmp_path / "out"
    report = cli_json("rx", *words, env=soapy_environment, status=1)
    assert any("overruns" in problem for problem in report["problems"])


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGKILL])
def test_whatever_ends_rx_what_arrived_is_kept(tmp_path, radio, files, number):
    bursts = list(transfer.file_bursts(Transmitter(), files, 100))
    write_recording(radio.air, bursts[:-1] * 8)  # Bursts go on, and one file is never whole.
    partial = tmp_path / "out/user5.bin.incomplete"
    with radio.start("rx", *radio.words("rtlsdr", "1M"), "--out", partial.parent) as process:
        wait_until(lambda: partial.exists() and partial.stat().st_size == 2900)
        for _ in range(5):
            process.send_signal(number)
            time.sleep(0.02)
        _, errors = process.communicate(timeout=60)
    assert partial.read_bytes() == files[4].read_bytes()[:2900]
    if number != signal.SIGKILL:
        assert process.returncode == 128 + number and "Traceback" not in errors
        assert (tmp_path / "out/user3.bin").read_bytes() == files[2].read_bytes()


def test_a_transmission_that_is_cut_short_is_not_called_sent(radio, files):
    with radio.start("tx", *files, *radio.words("lime", "1M"), "--repeat", 1000) as process:
        wait_until(lambda: radio.air.exists() and radio.air.stat().st_size)
        process.terminate()
        printed, errors = process.communicate(timeout=60)
    assert process.returncode == 143 and "before everything was sent" in errors and not printed
