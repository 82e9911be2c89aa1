import csv
import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from scma import NrLdpc
from scma.link.nr_code import LIFTING_SETS, NrCode, base_graph_rows

DECODERS = ("sum-product", "min-sum")


def noisy_llrs(rng, code, frames, ebn0_db):
    bits = rng.integers(2, size=(frames, code.k), dtype=np.uint8)
    variance = 1 / (2 * code.rate * 10 ** (ebn0_db / 10))
    signal = 1 - 2 * code.encode(bits).astype("f")
    return bits, 2 / variance * (
        signal + np.sqrt(variance) * rng.standard_normal(signal.shape, "f")
    )


@pytest.mark.kernel
@pytest.mark.parametrize("name", ["encoder_vectors.json", "encoder_vectors_small_bg2.json"])
def test_the_encoder_matches_sionna_and_srsran_bit_for_bit(shared, name):
    vectors = json.loads((shared / "reference/nr-ldpc" / name).read_text())["vectors"]
    assert vectors
    for vector in vectors:
        code = NrLdpc(vector["k"], vector["n"])
        for key in ("base_graph", "lifting_size", "filler_bits"):
            assert getattr(code, key) == vector[key]
        bits = np.unpackbits(np.frombuffer(bytes.fromhex(vector["info_hex"]), np.uint8))[: code.k]
        assert np.packbits(code.encode([bits])).tobytes().hex() == vector["codeword_hex"]


@pytest.mark.parametrize("graph", [1, 2])
def test_the_base_graphs_are_the_standards(shared, graph):
    table = np.loadtxt(shared / f"reference/nr-ldpc/bg{graph}.csv", int, delimiter=",", skiprows=1)
    rows = enumerate(base_graph_rows(graph))
    assert [[r, c, *shifts] for r, row in rows for c, shifts in row.items()] == table.tolist()


@pytest.mark.parametrize(("graph", "columns"), [(1, 22), (2, 10)])
def test_every_lifting_size_satisfies_the_whole_parity_check_matrix(rng, graph, columns):
    rows, sizes = base_graph_rows(graph), {}
    for k in range(1, columns * 384 + 1):
        sizes[NrCode(k, 3 * k, graph).lifting] = k
    assert len(sizes) == 51
    for z, k in sizes.items():
        n = k + (len(rows) - 2) * z
        bits = rng.integers(2, size=k)
        sent = NrLdpc(k, n + 9, base_graph=graph).encode([bits])[0]
        np.testing.assert_array_equal(sent[n:], sent[:9])
        np.testing.assert_array_equal(sent[: k - 2 * z], bits[2 * z :])
        frame = np.concatenate([bits, np.zeros(columns * z - k, int), sent[k - 2 * z : n]]).reshape(
            -1, z
        )
        for row in rows:
            assert not (
                sum(np.roll(frame[c], -s[LIFTING_SETS[z]]) for c, s in row.items()) % 2
            ).any()


@pytest.mark.kernel
@given(st.integers(1, 1500), st.floats(0.05, 0.8), st.sampled_from(DECODERS))
def test_any_code_recovers_its_bits_without_noise(k, rate, decoder):
    code = NrLdpc(k, int(k / rate) + 12, decoder=decoder)
    bits = np.random.default_rng(k).integers(2, size=(3, k))
    decoded = code.decode_soft(np.where(code.encode(bits), -np.inf, 1e300))
    np.testing.assert_array_equal(decoded.bits, bits)
    assert decoded.success.all() and np.isfinite(decoded.extrinsic).all()


def layered_belief_propagation(k, n, graph, llr, iterations):
    """Float64, with the textbook phi function. Returns the extrinsic LLRs."""
    variables, degrees, edges, sent = NrCode(k, n, graph).checks()
    posterior, messages = np.bincount(sent, llr, variables), np.zeros(len(edges))

    def phi(x):
        return np.log1p(2 / np.expm1(x.clip(1e-18, 700)))

    for _ in range(iterations):
        for own in np.split(np.arange(len(edges)), np.cumsum(degrees)[:-1]):
            incoming = posterior[edges[own]] - messages[own]
            others, signs = 1 - np.eye(len(own)), np.where(incoming < 0, -1, 1)
            messages[own] = signs * signs.prod() * phi(others @ phi(np.abs(incoming)))
            posterior[edges[own]] = incoming + messages[own]
    return posterior[sent] - llr


@pytest.mark.kernel
@pytest.mark.parametrize(("k", "n"), [(400, 500), (30, 400)])
def test_extrinsic_llrs_match_float64_even_on_saturated_bits(instruction_set, rng, k, n):
    code = NrLdpc(k, n)
    _, llr = noisy_llrs(rng, code, 1, 1.5)
    llr[0, :60:7] = np.sign(llr[0, :60:7]) * 400
    wanted = layered_belief_propagation(k, n, code.base_graph, llr[0].astype(float), 3)
    got = code.decode_soft(llr, 3, early_stop=False).extrinsic[0]
    moderate = np.abs(wanted) < 30
    assert moderate[:60:7].any()
    np.testing.assert_allclose(got[moderate], wanted[moderate], atol=0.01)


@pytest.mark.kernel
@pytest.mark.parametrize("decoder", DECODERS)
def test_a_frames_result_is_its_own_and_its_flag_is_honest(instruction_set, rng, decoder):
    code = NrLdpc(200, 400, decoder=decoder)
    bits, llr = noisy_llrs(rng, code, 70, 1.3)
    llr[4] = 0
    decoded, alone = code.decode_soft(llr), [code.decode_soft(frame[None]) for frame in llr]
    np.testing.assert_array_equal(decoded.extrinsic, [one.extrinsic[0] for one in alone])
    right = (decoded.bits == bits).all(axis=1)
    assert (
        10 < decoded.success.sum() < 65 and right[decoded.success].all() and not decoded.success[4]
    )
    assert (decoded.iterations[~decoded.success] == 25).all() and decoded.iterations.min() < 8
    assert code.decode(llr[:0]).shape == (0, 200)


@pytest.mark.parametrize(("decoder", "allowance_db"), [("sum-product", 0), ("min-sum", 0.1)])
def test_the_block_error_rate_is_as_low_as_sionnas_sum_product(shared, rng, decoder, allowance_db):
    code = NrLdpc(853, 1024, decoder=decoder)
    for row in csv.DictReader(
        (shared / "reference/nr-ldpc/awgn_bler.csv").read_text().splitlines()
    ):
        frames, theirs = int(row["blocks"]), int(row["block_errors"])
        bits, llr = noisy_llrs(rng, code, frames, float(row["ebn0_db"]) + allowance_db)
        ours = (code.decode(llr) != bits).any(axis=1).sum()
        assert ours < theirs + 3 * np.sqrt(2 * theirs)


@pytest.mark.parametrize(
    ("k", "n", "message"),
    [
        (0, 10, "k must be"),
        (9000, 12000, "k must be"),
        (100, 100, "more than k"),
        (5000, 30000, "base graph 2"),
        (1000, 1001, "even without noise"),
        (10, 10**9, "n must be"),
    ],
)
def test_an_impossible_code_is_refused(k, n, message):
    with pytest.raises(ValueError, match=message):
        NrLdpc(k, n)


def test_bad_llrs_are_named():
    code = NrLdpc(40, 120)
    with pytest.raises(ValueError, match=r"shape \(frames, 120\)"):
        code.decode(np.zeros((2, 119)))
    with pytest.raises(ValueError, match=r"NaN at index \(0, 0\)"):
        code.decode(np.full((2, 120), np.nan))
