"""Files made by other means than ours: NumPy, SciPy, `wave`, `tarfile` and the sigmf package."""

import json
import os
import struct
import tarfile
import threading
import wave
from contextlib import suppress

import numpy as np
import pytest
import sigmf
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import wavfile

from scma.radio.recording import Recording, write_recording

PARTS = np.random.default_rng(1).uniform(-0.9, 0.9, (300, 2))
SAMPLES = PARTS @ [1, 1j]


def stored(dtype):
    dtype = np.dtype(dtype)
    if dtype.kind == "f":
        return PARTS.astype(dtype)
    half = 2.0 ** (8 * dtype.itemsize - 1)
    return np.floor((PARTS + (dtype.kind == "u")) * half).astype(dtype)


def assert_holds_the_samples(recording, bits=8):
    got = np.concatenate(list(recording))
    assert got.dtype == np.complex64 and recording.length in (None, len(SAMPLES))
    np.testing.assert_allclose(got, SAMPLES, rtol=0, atol=6 * 2.0 ** -min(bits, 22))


RAW = {
    "<f4": "a.cf32 a.cfile a.fc32 A.CFILE gqrx_20240101_120000_433900000_1800000_fc.raw",
    "<f8": "a.cf64 a.fc64",
    "<i4": "a.cs32 a.sc32 a.c32",
    "<i2": "a.ci16 a.cs16 a.sc16 a.c16 usrp_samples.dat",
    "i1": "a.ci8 a.cs8 a.sc8 a.c8",
    "u1": "a.cu8 a.uc8",
}


@pytest.mark.parametrize(("dtype", "name"), [(d, n) for d in RAW for n in RAW[d].split()])
def test_a_raw_file_is_known_by_its_name(tmp_path, dtype, name):
    stored(dtype).tofile(tmp_path / name)
    recording = Recording(tmp_path / name)
    assert_holds_the_samples(recording, 8 * np.dtype(dtype).itemsize)
    assert recording.sample_rate == (1.8e6 if "gqrx" in name else None)


def test_any_other_name_needs_the_format(tmp_path):
    # SoapySDR's CS12: the low byte of I, the low half-byte of Q above the rest of I, the rest of Q.
    i, q = (stored("<i2").astype(int) >> 4 & 0xFFF).T
    np.stack([i & 255, i >> 8 | (q & 15) << 4, q >> 4], 1).astype("u1").tofile(tmp_path / "a.bin")
    with pytest.raises(ValueError, match="give --format"):
        Recording(tmp_path / "a.bin")
    with pytest.raises(ValueError, match=r"must be a complex type.*'s16'"):
        Recording(tmp_path / "a.bin", "s16")
    assert_holds_the_samples(Recording(tmp_path / "a.bin", "CS12"), 12)


def sigmf_pair(folder, dtype="<i2", datatype="ci16_le"):
    stored(dtype).tofile(folder / "a.sigmf-data")
    description = {"core:datatype": datatype, "core:sample_rate": 2e6}
    made = sigmf.SigMFFile(data_file=folder / "a.sigmf-data", global_info=description)
    made.add_capture(0)
    made.tofile(folder / "a.sigmf-meta")
    return made


@pytest.mark.parametrize("order", ["le", "be"])
@pytest.mark.parametrize("kind", ["f32", "f64", "i32", "i16", "u32", "u16"])
def test_every_complex_type_of_sigmf_is_read(tmp_path, caplog, kind, order):
    dtype = f"{'<' if order == 'le' else '>'}{kind[0]}{int(kind[1:]) // 8}"
    sigmf_pair(tmp_path, dtype, f"c{kind}_{order}")
    assert_holds_the_samples(Recording(tmp_path / "a.sigmf-data"), int(kind[1:]))
    assert not caplog.text


def test_an_archive_is_read_in_place(tmp_path):
    sigmf_pair(tmp_path).archive(tmp_path / "b.sigmf")
    recording = Recording(tmp_path / "b.sigmf")
    assert_holds_the_samples(recording, 16)
    assert recording.sample_rate == 2e6
    with tarfile.open(tmp_path / "b.sigmf", "a") as archive:
        archive.add(tmp_path / "a.sigmf-meta", "other/other.sigmf-meta")
    with pytest.raises(ValueError, match="must hold one recording, but has b, other"):
        Recording(tmp_path / "b.sigmf")


def test_a_wrong_checksum_and_a_conflicting_format_are_named(tmp_path, caplog):
    sigmf_pair(tmp_path)
    stored("<i2")[::-1].tofile(tmp_path / "a.sigmf-data")
    assert len(np.concatenate(list(Recording(tmp_path / "a.sigmf-meta")))) == len(SAMPLES)
    assert "does not match its checksum" in caplog.text
    with pytest.raises(ValueError, match="says that it holds ci16, not cu8"):
        Recording(tmp_path / "a.sigmf-meta", "cu8")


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


@pytest.mark.parametrize("dtype", ["u1", "<i2", "<i4", "<f4", "<f8"])
def test_scipys_wav_files_are_read(tmp_path, dtype):
    wavfile.write(tmp_path / "a.wav", 2_048_000, stored(dtype))
    recording = Recording(tmp_path / "a.wav")
    assert_holds_the_samples(recording, 8 * np.dtype(dtype).itemsize)
    assert recording.sample_rate == 2_048_000


def test_a_wav_file_of_24_bits_is_read_under_any_name(tmp_path):
    with wave.open(str(tmp_path / "a.iq"), "wb") as file:
        file.setparams((2, 3, 96000, 0, "NONE", ""))
        file.writeframes(stored("<i4").view("u1").reshape(-1, 4)[:, 1:].tobytes())
    assert_holds_the_samples(Recording(tmp_path / "a.iq"), 24)


def chunk(kind, content, size=None):
    return kind + struct.pack("<I", len(content) if size is None else size) + content


DATA = stored("<i2").tobytes()
PLAIN = chunk(b"fmt ", struct.pack("<HHIIHH", 1, 2, 10**6, 4 * 10**6, 4, 16))
EXTENSIBLE = chunk(
    b"fmt ", struct.pack("<HHIIHHHHIH14x", 0xFFFE, 2, 10**6, 4 * 10**6, 4, 16, 22, 12, 3, 1)
)
ODD, TRAILER = chunk(b"auxi", b"odd") + b"\0", chunk(b"LIST", bytes(range(40)))
SIZES = chunk(b"ds64", struct.pack("<QQQI", 0, len(DATA), len(SAMPLES), 0))
WAVS = {
    "unknown chunks": b"RIFF\0\0\0\0WAVE" + ODD + PLAIN + ODD + chunk(b"data", DATA) + TRAILER,
    "extensible": b"RIFF\0\0\0\0WAVE" + EXTENSIBLE + chunk(b"data", DATA),
    "never closed": b"RIFF\0\0\0\0WAVE" + PLAIN + chunk(b"data", DATA, 0),
    "RF64": b"RF64\0\0\0\0WAVE" + SIZES + PLAIN + chunk(b"data", DATA, 2**32 - 1) + TRAILER,
}


@pytest.mark.parametrize("kind", WAVS)
def test_recorders_wav_files_are_read_from_disk_and_from_a_fifo(tmp_path, kind):
    (tmp_path / "a.wav").write_bytes(WAVS[kind])
    assert_holds_the_samples(Recording(tmp_path / "a.wav"), 16)
    os.mkfifo(tmp_path / "b")
    threading.Thread(target=(tmp_path / "b").write_bytes, args=[WAVS[kind]]).start()
    assert_holds_the_samples(Recording(tmp_path / "b", "wav"), 16)


def test_a_sample_that_a_pipe_cuts_in_two_is_joined(tmp_path):
    os.mkfifo(tmp_path / "a.cs16")
    pieces = iter(Recording(tmp_path / "a.cs16"))
    assert len(next(pieces)) == 0
    with (tmp_path / "a.cs16").open("wb", buffering=0) as writer:
        writer.write(DATA[:7])
        first = next(pieces)
        writer.write(DATA[7:])
    np.testing.assert_allclose(np.concatenate([first, *pieces]), SAMPLES, atol=1e-4)


def test_a_wav_file_of_sound_is_refused(tmp_path):
    wavfile.write(tmp_path / "a.wav", 48000, stored("<i2")[:, 0])
    with pytest.raises(ValueError, match="needs two channels, I and Q, but has 1"):
        Recording(tmp_path / "a.wav")


@given(
    name=st.sampled_from(["a.wav", "a.sigmf", "a.sigmf.gz"]),
    changes=st.dictionaries(st.integers(0, 700), st.integers(0, 255), max_size=6),
    length=st.integers(0, 4000),
)
def test_a_damaged_file_gives_samples_or_a_message(tmp_path, name, changes, length):
    path = tmp_path / name
    path.write_bytes(WAVS["RF64"])
    if name != "a.wav":
        write_recording(tmp_path / "a.sigmf-meta", [SAMPLES], "ci8")
        with tarfile.open(path, "w:gz" if "gz" in name else "w") as archive:
            for part in ("a.sigmf-meta", "a.sigmf-data"):
                archive.add(tmp_path / part, part)
    content = bytearray(path.read_bytes())
    for place, value in changes.items():
        with suppress(IndexError):
            content[place % 100 if name == "a.wav" else place] = value
    path.write_bytes(content[:length])
    try:
        assert all(piece.dtype == np.complex64 for piece in Recording(path))
    except ValueError as error:
        assert name in str(error)
