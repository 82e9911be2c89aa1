import os
import subprocess

import numpy as np
import pytest
import sigmf
from scipy import stats
from scipy.io import wavfile

from scma.radio.recording import Recording
from support import assert_received, cli, cli_json, gaussian


@pytest.mark.parametrize("datatype", ["cf32", "ci16", "ci8", "cu8"])
def test_rx_undoes_tx_through_sigmf_that_the_library_accepts(tmp_path, files, datatype):
    meta = tmp_path / "air.sigmf-meta"
    cli("tx", *files, "--to", meta, "--format", datatype, "--frequency", "915M", "--rate", "2e6")
    theirs = sigmf.sigmffile.fromfile(str(meta))
    theirs.validate()
    assert theirs.get_global_field("core:sample_rate") == 2e6
    np.testing.assert_allclose(
        theirs.read_samples(), np.concatenate(list(Recording(meta))), atol=0.015
    )
    cli("rx", "--from", meta, "--out", tmp_path / "out")
    assert_received(tmp_path / "out", files)


def test_the_receiver_needs_no_options_and_writes_only_the_users_in_use(tmp_path, files):
    air = tmp_path / "air.cf32"
    cli("tx", *files[3:], "--to", air, "--codebook", "p-cb3", "--code", "uncoded", "--no-ssd")
    assert cli_json("rx", "--from", air, "--out", tmp_path / "out")["complete"]
    assert_received(tmp_path / "out", files[3:])


@pytest.mark.parametrize(
    ("lost", "missing"), [(slice(60_000, 80_000), ": 2"), (slice(90_000, None), "from 3 on")]
)
def test_gaps_are_reported_with_a_failing_status_unless_a_repeat_fills_them(
    tmp_path, files, lost, missing
):
    air = tmp_path / "air.cf32"
    cli("tx", *files, "--to", air)
    whole = np.fromfile(air, "F")
    np.delete(whole, lost).tofile(air)
    report = cli_json("rx", "--from", air, "--out", tmp_path / "gaps", status=1)
    assert [file["user"] for file in report["files"] if file["fault"]] == [5]
    assert missing in report["files"][4]["fault"]
    assert not (tmp_path / "gaps/user5.bin").exists()
    assert (tmp_path / "gaps/user5.bin.incomplete").read_bytes()[:1002] == files[4].read_bytes()[
        :1002
    ]
    np.concatenate([np.delete(whole, lost), whole[40_000:]]).tofile(air)
    cli("rx", "--from", air, "--out", tmp_path / "out")
    assert_received(tmp_path / "out", files)


def test_two_transmissions_are_never_mixed(tmp_path, files):
    for name, own in (("a.cf32", files), ("b.cf32", files[::-1])):
        cli("tx", *own, "--to", tmp_path / name)
    (tmp_path / "c.cf32").write_bytes(
        b"".join((tmp_path / n).read_bytes() for n in ("a.cf32", "b.cf32"))
    )
    assert (
        "another transmission"
        in cli("rx", "--from", tmp_path / "c.cf32", "--out", tmp_path / "out").stdout
    )
    assert_received(tmp_path / "out", files)


def test_transmitting_needs_a_device_and_a_frequency(files):
    assert "--to --device" in cli("tx", files[0], status=2).stderr
    assert (
        "needs --frequency"
        in cli("tx", files[0], "--device", "driver=imitated_lime", status=1).stderr
    )
    assert (
        "too many for 6"
        in cli("tx", *files, files[0], "--to", files[0].with_suffix(".cf32"), status=1).stderr
    )


def test_files_of_an_earlier_run_are_set_aside(tmp_path, files):
    out, air = tmp_path / "out", tmp_path / "air.cfile"
    out.mkdir()
    earlier = {"user1.bin": b"a", "user2.bin.incomplete": b"b", "user6.bin": b"c"}
    for name, content in earlier.items():
        (out / name).write_bytes(content)
    cli("tx", *files[1:3], "--to", air)
    assert "previous-1" in cli("rx", "--from", air, "--out", out).stderr
    moved = (out / "previous-1").rename(tmp_path / "moved")
    assert {path.name: path.read_bytes() for path in moved.iterdir()} == earlier
    assert_received(out, files[1:3])


def test_an_endless_pipe_is_read_until_the_files_are_whole(tmp_path, files):
    cli("tx", *files, "--to", tmp_path / "air.cu8")
    recorder = ["cat", tmp_path / "air.cu8", "/dev/zero"]
    with subprocess.Popen(recorder, stdout=subprocess.PIPE) as process:
        cli("rx", "--from", "-", "--format", "cu8", "--out", tmp_path / "out", stdin=process.stdout)
    assert_received(tmp_path / "out", files)


def test_a_fifo_without_a_writer_is_left_after_the_duration(tmp_path):
    os.mkfifo(fifo := tmp_path / "air.cs16")
    result = cli("rx", "--from", fifo, "--duration", 0.2, "--out", tmp_path, status=1)
    assert "nothing was decoded" in result.stderr and "read as ci16" in result.stderr


def test_a_conflicting_rate_and_swapped_parts_are_named(tmp_path, files):
    cli("tx", *files, "--to", tmp_path / "air.cf32")
    parts = np.fromfile(tmp_path / "air.cf32", "f").reshape(-1, 2)
    wavfile.write(tmp_path / "air.wav", 2_000_000, parts[:, ::-1].copy())
    result = cli("rx", "--from", tmp_path / "air.wav", "--rate", "1M", "--out", tmp_path / "out")
    assert "--rate 1000000 conflicts" in result.stderr and "2000000" in result.stderr
    assert "I and Q were swapped" in result.stdout
    assert_received(tmp_path / "out", files)


def test_the_report_counts_each_users_losses_with_their_interval(tmp_path, files, rng):
    air = tmp_path / "air.cf32"
    cli("tx", files[4], "--to", air, "--packet-size", 50, "--fading", "--seed", 3)
    bursts = np.fromfile(air, "F")[256:-256].reshape(60, -1)
    kept = np.pad(np.delete(bursts, [10, 11, 40], axis=0).ravel(), 256)
    (kept + 0.025 * gaussian(rng, len(kept))).astype("F").tofile(air)
    report = cli_json("rx", "--from", air, "--out", tmp_path / "out", status=1)
    (file,) = report["files"]
    assert (file["lost"], file["packets"], file["packet_error_rate"]) == (3, 60, 0.05)
    exact = stats.binomtest(3, 60).proportion_ci()
    assert file["packet_error_interval"] == pytest.approx(list(exact))
    # 20 dB on average. A burst's power varies by 1.1 dB, so the mean of 57 is good to 0.3 dB.
    low, high = report["snr_interval_db"]
    assert high - low == pytest.approx(0.6, abs=0.3) and report["snr_db"] == pytest.approx(
        20, abs=1
    )
