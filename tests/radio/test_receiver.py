import struct

import numpy as np
import pytest
from gnuradio import blocks, channels, gr
from hypothesis import given, settings
from hypothesis import strategies as st

import scma
from detector_checks import FIVE_BY_TEN
from scma.radio import CODES, Receiver, Transmitter, header, ofdm
from scma.radio.payload import Payload
from support import ROOT, gaussian, random_codebook

ROOM = np.array([0.7, 0, 0.4j, 0, 0, -0.4, 0.3, 0, 0, 0, 0, 0.2j, 0, 0, 0, 0, 0, 0.15])
ROOM /= np.linalg.norm(ROOM)


def send(rng, count=4, size=200, **options):
    """Each burst's data and samples."""
    transmitter = Transmitter(**options)
    data = [[rng.bytes(size) for _ in range(transmitter.codebook.users)] for _ in range(count)]
    return data, [transmitter.burst(one) for one in data]


def noisy(rng, samples, snr_db):
    return samples + ofdm.RMS_LEVEL * 10 ** (-snr_db / 20) * gaussian(rng, len(samples))


def receive(samples, receiver=None):
    receiver = receiver or Receiver()
    return receiver.process(samples) + receiver.flush()


def contents(bursts):
    return [[packet and packet.data for packet in burst.packets] for burst in bursts]


def through(bursts, *stock_blocks):
    top, sink = gr.top_block(), blocks.vector_sink_c()
    top.connect(blocks.vector_source_c(np.pad(np.concatenate(bursts), 300)), *stock_blocks, sink)
    top.run()
    return np.array(sink.data())


@pytest.mark.parametrize("code", CODES)
@pytest.mark.parametrize("ssd", [True, False])
def test_packets_of_any_length_arrive_without_a_flush(rng, code, ssd):
    transmitter = Transmitter("p-cb1" if ssd else "p-cb3", code, ssd)
    data = [rng.bytes(transmitter.largest_packet), b"", None, b"\0" * 99, b"x", rng.bytes(300)]
    second = [None, b"again", b"first", None, None, None]
    bursts = Receiver().process(
        np.concatenate([transmitter.burst(data), transmitter.burst(second)])
    )
    assert contents(bursts) == [data, second]
    assert [packet.sequence for packet in bursts[1].packets] == [1, 1, 0, 1, 1, 1]
    with pytest.raises(ValueError, match="too long"):
        transmitter.burst([bytes(transmitter.largest_packet + 1)] * 6)


def test_the_signal_keeps_to_the_dacs_range_and_to_its_band():
    samples = Transmitter(code="uncoded").burst([bytes(3000)] * 6)
    assert np.abs(samples).max() < 1 and samples.std() == pytest.approx(0.25, rel=0.03)
    windows = samples[ofdm.PREAMBLE_LENGTH :].reshape(-1, ofdm.SYMBOL)[:, ofdm.PREFIX :]
    power = (np.abs(np.fft.fft(windows)) ** 2).mean(axis=0)
    assert power[[0, *range(53, 76)]].max() < 1e-4 * power[1:53].min()


def test_a_codewords_parts_are_spread_over_the_band():
    payload = Payload(scma.Codebook.load("p-cb1"), "1/2", 3, ssd=True)
    carriers = np.hstack([payload.cells_i, payload.cells_q]) % len(ofdm.CARRIERS)
    assert np.diff(np.sort(carriers)).min() >= 11
    assert np.abs(carriers[:, :4] - carriers[:, 4:]).min() >= 36


def test_a_version_1_burst_still_decodes(instruction_set):
    samples = np.fromfile(ROOT / "tests/data/burst_v1.ci8", np.int8).astype("f").view("F")
    wanted = [f"user {user}".encode() for user in range(1, 7)]
    assert contents(receive(samples)) == [wanted, wanted]


@pytest.mark.parametrize(("spacings", "ppm"), [(-6.3, 50), (-1.0, -50), (2.0, 50), (3.0, -50)])
def test_gnu_radios_multipath_and_offsets_are_measured_and_undone(rng, spacings, ppm):
    data, bursts = send(rng, 2, 1525)
    samples = through(bursts, channels.channel_model(0, spacings / 128, 1 + ppm * 1e-6, list(ROOM)))
    got = receive(noisy(rng, samples, 14))
    assert contents(got) == data
    for burst in got:
        assert burst.frequency_offset * 128 == pytest.approx(spacings, abs=0.02)
        assert burst.clock_offset_ppm == pytest.approx(ppm, abs=3)
        assert burst.snr_db == pytest.approx(14 + 20 * np.log10(samples.std() / 0.25), abs=0.5)


@pytest.mark.parametrize(
    "impairment",
    [
        lambda: channels.selective_fading_model(
            8, 1e-4, False, 0, 1, [3, 5.5, 9, 14], [0.6, 0.55, 0.45, 0.35], 20
        ),
        lambda: channels.fading_model(8, 2e-5, True, 4, 3),
        lambda: channels.phase_noise_gen(1.0, 0.001),
        lambda: channels.cfo_model(1e6, 0.5, 2000, 1),
        lambda: channels.sro_model(1e6, 0.05, 50, 1),
        lambda: channels.impairments(-40, 0.3, 0.02, 0.05, 0.05, 0.01, 0, 0),
    ],
    ids=[
        "selective fading",
        "flat fading",
        "phase noise",
        "drifting carrier",
        "drifting clock",
        "front end",
    ],
)
def test_gnu_radios_impairments_are_survived(rng, impairment):
    data, bursts = send(rng, 6, 500)
    assert contents(receive(noisy(rng, through(bursts, impairment()), 22))) == data


def test_a_weak_late_echo_stays_within_the_prefix(rng):
    samples = np.convolve(Transmitter().burst([bytes(200)] * 6), [1, *[0] * 16, 0.06])
    (burst,) = receive(noisy(rng, samples, 35))
    assert burst.snr_db > 34


def test_removing_dc_leaves_no_floor_under_uncoded_packets(rng):
    """The carriers near DC are far the strongest here, so the burst's mean is much of them."""
    data, bursts = send(rng, 12, 100, codebook="p-cb1", code="uncoded")
    samples = np.convolve(np.concatenate(bursts), 0.4 * 0.9 ** np.arange(16))
    assert (
        contents(receive(noisy(rng, samples * np.exp(0.113j * np.arange(len(samples))), 50)))
        == data
    )


def test_gnu_radios_quantiser_is_survived(rng):
    data, bursts = send(rng)
    top, sink = gr.top_block(), blocks.vector_sink_f()
    top.connect(
        blocks.vector_source_f(np.concatenate(bursts).view("f")), channels.quantizer(5), sink
    )
    top.run()
    assert len(set(sink.data())) <= 32
    assert contents(receive(np.array(sink.data(), "f").view("F"))) == data


@pytest.mark.parametrize(
    ("gain", "dc", "tone"), [(1e-9, 0, 0), (1e9, 0, 0), (1, 3 - 2j, 0), (1, 0, 0.05), (1, 0.5, 2.5)]
)
def test_gain_dc_and_a_tone_do_not_matter(rng, gain, dc, tone):
    data, bursts = send(rng)
    samples = noisy(rng, np.pad(np.concatenate(bursts), 20_000), 15)
    time = np.arange(len(samples))
    samples = gain * (samples * np.exp(0.1j * time) + dc + tone * np.exp(0.777j * time))
    assert contents(receive(samples)) == data


def hit_each(rng, hit, first, last, snr_db, count=8, **options):
    """Whether all packets arrive when `hit` changes each burst at a place between these two."""
    data, bursts = send(rng, count, 100, **options)
    pieces = []
    for burst in bursts:
        piece = noisy(rng, np.convolve(burst, ROOM), snr_db)
        piece *= np.exp(0.05j * np.arange(len(piece)))
        hit(piece, rng.integers(first % len(burst), last % len(burst)))
        pieces.append(piece)
    return contents(receive(np.concatenate(pieces))) == data


PARTS = {
    "preamble": (0, 576),
    "training": (576, 880),
    "header": (880, 1336),
    "payload's start": (1336, 1500),
    "payload": (1500, -400),
    "end": (-400, -1),
}
UNCODED = {"codebook": "p-cb1", "code": "uncoded"}


@pytest.mark.parametrize("part", PARTS)
@pytest.mark.parametrize(("above_db", "length"), [(20, 1), (40, 1), (120, 1), (40, 8), (30, 60)])
def test_an_impulse_costs_no_packet(rng, part, above_db, length):
    def hit(samples, place):
        click = np.exp(2j * np.pi * rng.random(length))[: len(samples) - place]
        samples[place : place + length] += ofdm.RMS_LEVEL * 10 ** (above_db / 20) * click

    assert hit_each(rng, hit, *PARTS[part], snr_db=12, count=4)


@pytest.mark.parametrize("period", [75, 128, 200])
def test_a_train_of_impulses_costs_no_packet(rng, period):
    def hit(samples, place):
        samples[place::period] += 25

    assert hit_each(rng, hit, 0, period, snr_db=12, count=4)


@pytest.mark.parametrize("part", PARTS)
@pytest.mark.parametrize("gain", [0.001, 0.1, 0.5, 2, 10, 10j, 1000])
def test_a_step_of_gain_costs_no_packet(rng, part, gain):
    def hit(samples, place):
        samples[place:] *= gain

    assert hit_each(rng, hit, *PARTS[part], snr_db=12, count=4)


@pytest.mark.parametrize("gain", [0.1, 10])
def test_a_step_is_survived_beside_dc_and_an_impulse(rng, gain):
    def hit(samples, place):
        samples += 0.3
        samples[rng.integers(len(samples))] = 100
        samples[place:] *= gain
        samples += 0.1j

    assert hit_each(rng, hit, 0, -1, snr_db=14)


@pytest.mark.parametrize("value", [0, 1, 25, np.nan])
def test_uncoded_packets_survive_a_wrong_sample(rng, value):
    assert hit_each(rng, lambda x, place: x.put(place, value), 1336, -1, 32, **UNCODED)


@pytest.mark.parametrize("gain", [0.1, 10])
def test_uncoded_packets_survive_a_step_of_gain(rng, gain):
    def hit(samples, place):
        samples[place:] *= gain

    assert hit_each(rng, hit, 1336, -1, 32, **UNCODED)


@pytest.mark.parametrize(("missing", "options"), [(24, UNCODED), (700, {})])
def test_a_burst_without_its_end_is_read_at_a_flush_or_a_pause(rng, missing, options):
    data, (burst,) = send(rng, 1, 245, **options)
    samples = noisy(rng, burst * np.exp(0.05j * np.arange(len(burst))), 32) + 0.2
    flushed, paused = Receiver(), Receiver()
    assert flushed.process(samples[:-missing]) == []
    assert contents(flushed.flush()) == data
    assert paused.process(samples[:3000]) == paused.hurry() == []
    assert paused.process(samples[3000:-missing]) == []
    assert contents(paused.hurry()) == data
    assert receive(samples[-missing:], paused) == [] and paused.bursts == 1


_PLACES = st.integers(0, 6000)
_GAINS = st.sampled_from([0, 1e-30, 1e-9, 0.1, -1, 30, 1e14, np.inf])


@settings(max_examples=25)
@given(st.lists(st.tuples(_PLACES, _PLACES, _GAINS), max_size=4), _PLACES)
def test_no_damage_raises_or_gives_a_wrong_packet(stretches, stop):
    rng = np.random.default_rng(5)
    data, (samples,) = send(rng, 1, 100, **UNCODED)
    with np.errstate(all="ignore"):
        for start, length, gain in stretches:
            samples[start : start + length] *= np.float32(gain)
    with np.errstate(divide="raise", over="raise", invalid="raise"):
        got = receive(samples[: 1300 + stop])
    for burst, packets in zip(got, contents(got), strict=True):
        assert np.isfinite([burst.snr_db, burst.frequency_offset, *burst.cells]).all()
        assert all(ours in (None, sent) for ours, sent in zip(packets, data[0], strict=True))


def test_swapped_i_and_q_decode_and_are_named(rng):
    data, bursts = send(rng, 2)
    samples = np.convolve(np.concatenate(bursts), ROOM)
    samples = noisy(rng, samples * np.exp(0.1j * np.arange(len(samples))), 10)
    receiver = Receiver()
    for swapped in (True, False):
        got = receive(samples.imag + 1j * samples.real if swapped else samples, receiver)
        assert contents(got) == data and receiver.swapped == swapped and not receiver.problems
        assert got[0].frequency_offset == pytest.approx(0.1 / (2 * np.pi), abs=1e-4)


def test_noise_dc_tones_and_silence_give_nothing(rng):
    tone, receiver = np.exp(0.3j * np.arange(200_000)), Receiver()
    stream = [
        gaussian(rng, 2_000_000),
        np.zeros(50_000),
        np.ones(50_000),
        tone,
        tone + gaussian(rng, len(tone)),
    ]
    assert receive(np.concatenate(stream), receiver) == [] and not receiver.problems


def test_bursts_are_found_at_3_db(rng):
    burst = np.convolve(Transmitter().burst([b""] * 6), ROOM)
    pieces = [np.pad(burst, (rng.integers(500), 0)) for _ in range(200)]
    samples = np.concatenate(pieces)
    found = receive(noisy(rng, samples * np.exp(0.09j * np.arange(len(samples))), 3))
    starts = np.cumsum([len(piece) for piece in pieces]) - len(burst)
    assert len(found) >= 198
    assert max(np.abs(starts - one.start).min() for one in found) < 18


@given(st.lists(st.integers(0, 30_000), max_size=12))
def test_the_result_does_not_depend_on_how_the_stream_is_cut(cuts):
    rng = np.random.default_rng(5)
    samples = noisy(rng, np.concatenate(send(rng, 5, 40)[1]), 5.5)
    receiver = Receiver()
    got = [burst for piece in np.split(samples, sorted(cuts)) for burst in receiver.process(piece)]
    wanted = receive(samples)
    assert len(wanted) == 5
    assert [(b.packets, b.start, b.snr_db) for b in got] == [
        (b.packets, b.start, b.snr_db) for b in wanted
    ]


@pytest.mark.parametrize("damage", ["cut", "overrun", "nan", "huge", "header", "absent"])
@pytest.mark.parametrize("where", [300, 700, 1400, 5000])
def test_a_damaged_burst_costs_only_itself(rng, damage, where):
    data, (first, hit, last) = send(rng, 3, 400)
    if damage in ("cut", "overrun", "absent"):
        kept = {
            "cut": hit[:where],
            "overrun": np.delete(hit, range(where, where + 3333)),
            "absent": hit[:0],
        }
        hit = kept[damage]
    elif damage == "header":
        hit[880:1336] = 0.25 * gaussian(rng, 456)
    else:
        hit[where : where + 500] = np.nan if damage == "nan" else 1e12
    receiver = Receiver()
    got = contents(receiver.process(noisy(rng, np.concatenate([first, hit, last]), 20)))
    assert (got[0], got[-1]) == (data[0], data[2]) and len(got) <= 3
    middle = got[1] if len(got) == 3 else [None] * 6
    assert all(ours in (None, sent) for ours, sent in zip(middle, data[1], strict=True))
    assert [receiver.users[n].lost for n in range(1, 7)] == [ours is None for ours in middle]


@pytest.mark.parametrize(
    ("version", "mode", "frames", "reason"),
    [
        (2, 1, 1, "version 2"),
        (1, 9, 1, "impossible"),
        (1, 1, 0, "impossible"),
        (1, 1, 255, "impossible"),
    ],
)
def test_a_sound_header_with_bad_fields_is_reported_and_passed_over(
    rng, version, mode, frames, reason
):
    grid = ofdm.known_cells(20).copy()
    header.write_header(struct.pack(">BBBHI", version, mode, frames, 0, 0), grid)
    data, bursts = send(rng, 1)
    receiver = Receiver()
    assert contents(receiver.process(np.concatenate([ofdm.modulate(grid), *bursts]))) == data
    assert reason in "".join(receiver.problems)


def test_a_header_is_not_taken_for_the_last_one_which_it_nearly_repeats(rng):
    streams = [0, *(n for bit in range(32) for n in (1 << bit, 0))]
    samples = np.concatenate([Transmitter(stream=n).burst([b""] * 6) for n in streams])
    got = receive(noisy(rng, np.convolve(samples, ROOM), 12))
    assert [burst.header.stream for burst in got] == streams


def test_another_codebook_has_to_be_given(rng):
    codebook = random_codebook(rng, FIVE_BY_TEN, 2)
    data, (burst,) = send(rng, 1, codebook=codebook)
    stranger = Receiver()
    assert receive(burst, stranger) == [] and "unknown codebook" in "".join(stranger.problems)
    assert contents(receive(burst, Receiver(3 * codebook.codewords))) == data
