import json

import numpy as np
import pytest
import sigmf

from scma.radio.recording import Recording
from support import cli, cli_json


@pytest.fixture
def files(tmp_path, rng):
    paths = [tmp_path / f"in {n}" for n in range(6)]
    for path, size in zip(paths, (0, 1, 501, 502, 3000, 77), strict=True):
        path.write_bytes(rng.bytes(size))
    return paths


def assert_received(folder, files):
    got = {path.name: path.read_bytes() for path in folder.iterdir()}
    assert got == {f"user{n}.bin": path.read_bytes() for n, path in enumerate(files, 1)}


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


def test_files_cross_gr_soapys_sink_and_source(tmp_path, files, soapy_environment):
    radio = (
        "--device",
        f"driver=scmaloop,path={tmp_path}/air",
        "--frequency",
        "433.9M",
        "--rate",
        "2M",
    )
    cli("tx", *files, *radio, "--gain", 7, env=soapy_environment)
    assert (tmp_path / "air.log").read_text().split() == [
        "rate",
        "2e+06",
        "frequency",
        "4.339e+08",
        "gain",
        "7",
    ]
    cli("rx", *radio, "--out", tmp_path / "out", "--duration", 60, env=soapy_environment)
    assert_received(tmp_path / "out", files)
    (tmp_path / "air").write_bytes(b"")
    silent = cli(
        "rx", *radio, "--out", tmp_path / "none", "--duration", 0.3, env=soapy_environment, status=1
    )
    assert "nothing was decoded" in silent.stderr
    absent = cli(
        "rx",
        "--device",
        "driver=absent",
        *radio[2:],
        "--out",
        tmp_path,
        env=soapy_environment,
        status=1,
    )
    assert "cannot use the radio" in absent.stderr


def test_transmitting_needs_a_device_and_a_frequency(files):
    assert "--to --device" in cli("tx", files[0], status=2).stderr
    assert (
        "needs --frequency" in cli("tx", files[0], "--device", "driver=scmaloop", status=1).stderr
    )
    assert (
        "too many for 6"
        in cli("tx", *files, files[0], "--to", files[0].with_suffix(".cf32"), status=1).stderr
    )


@pytest.mark.parametrize(
    ("description", "message"),
    [
        ({"core:datatype": "rf32_le"}, "core:datatype"),
        ({"core:datatype": "ci8", "core:dataset": "../elsewhere"}, "non-conforming"),
        ({"core:datatype": "ci8", "core:num_channels": 2}, "several channels"),
        ({"core:datatype": "ci8"}, "sigmf-data: no such file"),
        ([], "not SigMF"),
    ],
)
def test_unusable_metadata_is_named(tmp_path, description, message):
    (tmp_path / "x.sigmf-meta").write_text(json.dumps({"global": description}))
    with pytest.raises((ValueError, OSError), match=message):
        Recording(tmp_path / "x.sigmf-meta")
