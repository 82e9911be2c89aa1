import numpy as np
import pytest

import scma
from scma.link import Channel, Fading


def transmit(rng, link, channel, frames, ebn0_db):
    bits = rng.integers(2, size=(frames, link.codebook.users, link.code.k))
    n0 = link.codebook.n0(ebn0_db, link.rate)
    encode = scma.encode_users if channel == "uplink" else scma.encode
    x = encode(link.codebook, link.encode(bits))
    if channel == "awgn":
        return bits, Channel(1, Fading("awgn")).downlink(x, n0)[:1], n0
    return bits, getattr(Channel(1), channel)(x, n0), n0


@pytest.mark.parametrize("channel", ["ssd", "downlink", "awgn", "uplink"])
@pytest.mark.parametrize("algorithm", ["mpa", "max-log", "map"])
def test_frames_that_log2_m_does_not_divide_come_through(rng, channel, algorithm):
    link = scma.BicmIdd("ami-cb2", scma.NrLdpc(853, 1024), algorithm=algorithm)
    bits, observed, n0 = transmit(rng, link, channel, 3, 17)
    result = link.decode(channel, *observed, n0=np.full(3 * 342, n0))
    np.testing.assert_array_equal(result.bits, bits)
    assert result.success.all()


def test_feedback_rescues_frames_and_finished_ones_stop(rng):
    link = scma.BicmIdd("ami-cb1", scma.NrLdpc(853, 1024))
    bits, observed, n0 = transmit(rng, link, "ssd", 60, 8.6)
    failures = []
    for link.outer_iterations in (1, 2, 4):
        result = link.decode("ssd", *observed, n0=n0)
        failures.append((result.bits != bits).any(axis=2).sum())
    assert failures[0] > 2 * failures[1] > 2 * failures[2]
    assert (
        result.outer_iterations.min()
        < 4
        == result.outer_iterations[~result.success.all(1)].min(initial=4)
    )
    last = link.decode("ssd", *(array[-512:] for array in observed), n0=n0)
    np.testing.assert_array_equal(last.bits, result.bits[-1:])


def test_each_user_and_seed_has_its_own_permutation_of_the_codeword(rng):
    code, bits = scma.NrLdpc(100, 200), rng.integers(2, size=100)
    links = [scma.BicmIdd("p-cb1", code, seed=seed) for seed in (0, 1)]
    streams = np.hstack([link.encode([[bits] * 6]) for link in links]).transpose(1, 0, 2)
    assert len(np.unique(streams, axis=0)) == 12
    assert set(streams.sum(axis=(1, 2))) == {code.encode([bits]).sum()}


def test_a_partial_frame_is_refused():
    with pytest.raises(ValueError, match="not whole frames of 100"):
        scma.BicmIdd("p-cb1", scma.NrLdpc(100, 200)).decode("awgn", np.ones((150, 4)), n0=1)


def test_the_last_pass_mends_a_wrong_codeword_whose_checks_held(rng):
    class Gullible(scma.NrLdpc):
        """At first it settles on a neighbour of one user's codeword."""

        fooled = True

        def decode_soft(self, *arguments, **options):
            decoded = super().decode_soft(*arguments, **options)
            decoded.bits[0, 0] ^= not self.fooled
            self.fooled = True
            return decoded

    link = scma.BicmIdd("ami-cb1", Gullible(853, 1024))
    bits, observed, n0 = transmit(rng, link, "ssd", 2, 12)
    for link.outer_iterations, errors in ((1, 1), (4, 0)):
        link.code.fooled = False
        result = link.decode(scma.Observation.ssd(*observed, n0))
        assert result.success.all() and (result.bits != bits).sum() == errors


def test_the_compiled_loop_mends_most_wrong_codewords_too(rng, monkeypatch):
    link = scma.BicmIdd("ami-cb1", scma.NrLdpc(200, 240))
    bits, observed, n0 = transmit(rng, link, "ssd", 3000, 9.5)
    seen = scma.Observation.ssd(*observed, n0)
    monkeypatch.setattr(link, "_mend", lambda *_: None)
    mended, unmended = (
        ((result.bits != bits).any(axis=(1, 2)) & result.success.all(axis=1)).sum()
        for result in (link.decode(seen), link._iterate(seen, len(bits)))
    )
    assert unmended > 25 and mended < unmended / 4


class ExactLdpc(scma.NrLdpc):
    """A subclass takes the general path: float sum-product, which never gives a word up."""


@pytest.mark.parametrize(
    ("codebook", "channel", "k", "n", "ebn0_db", "frames"),
    [
        ("ami-cb1", "ssd", 853, 1024, 7.7, 64),
        ("ami-cb1", "ssd", 256, 512, 4.3, 128),
        ("ami-cb1", "ssd", 40, 301, 2.2, 256),
        ("rayleigh-coded-4", "downlink", 200, 240, 8.2, 3000),  # It leans on the late passes.
    ],
)
def test_the_fast_receiver_loses_no_more_words_than_the_exact_one(
    rng, codebook, channel, k, n, ebn0_db, frames
):
    fast, exact = (scma.BicmIdd(codebook, code(k, n)) for code in (scma.NrLdpc, ExactLdpc))
    bits, observed, n0 = transmit(rng, fast, channel, frames, ebn0_db)
    ours, theirs = (
        (link.decode(channel, *observed, n0=n0).bits != bits).any(axis=2).sum(axis=1)
        for link in (fast, exact)
    )
    assert theirs.sum() > 20
    assert ours.sum() <= theirs.sum() + 3 * np.sqrt(np.square(ours - theirs).sum())


@pytest.mark.kernel
@pytest.mark.parametrize("decoder", ["sum-product", "min-sum"])
def test_a_frames_result_does_not_depend_on_the_others(instruction_set, rng, decoder):
    link = scma.BicmIdd("ami-cb2", scma.NrLdpc(100, 200, decoder=decoder), decoder_iterations=11)
    _, observed, n0 = transmit(rng, link, "ssd", 70, 11)  # More than are under way at once.
    seen = scma.Observation.ssd(*observed, n0 * rng.uniform(0.9, 1.1, len(observed[0])))
    together = link.decode(seen)
    assert 0 < together.success.mean() < 1
    for frame in range(0, 70, 9):
        alone = link.decode(seen.take(slice(frame * link.blocks, (frame + 1) * link.blocks)))
        for name in ("bits", "success", "outer_iterations"):
            np.testing.assert_array_equal(getattr(alone, name)[0], getattr(together, name)[frame])
