import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import scma
from detector_checks import (
    ALGORITHMS,
    CHANNELS,
    FIVE_BY_TEN,
    IRREGULAR,
    P_CB1,
    assert_llrs,
    check,
    expected,
    receive,
)
from support import gaussian, random_codebook

pytestmark = pytest.mark.kernel


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("channel", CHANNELS)
def test_llrs_match_the_float64_detector(instruction_set, rng, algorithm, channel):
    for ebn0_db in (-20, 6, 14):
        n0 = P_CB1.n0(ebn0_db)
        check(P_CB1, algorithm, channel, receive(rng, P_CB1, channel, n0, 50)[1], n0)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize(
    ("true_n0", "given_n0", "prior_size"),
    [
        (1e-6, 1e-6, 0),
        (0.1, 0.005, 0),
        (0.1, 1e-6, 0),
        (0.05, 0.05, 3),
        (0.02, 0.02, 30),
        (0.005, 0.005, 150),
        (1e-4, 1e-4, 3000),
    ],
)
def test_llrs_stay_right_beyond_floats_range(
    instruction_set, rng, algorithm, true_n0, given_n0, prior_size
):
    bits, observed = receive(rng, P_CB1, "ssd", true_n0, 70)
    # Most priors contradict what was sent.
    prior = prior_size * rng.uniform(-0.3, 1, bits.shape) * (2 * bits - 1) if prior_size else None
    check(P_CB1, algorithm, "ssd", observed, given_n0, prior)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_near_tie_is_resolved_at_tiny_n0(instruction_set, rng, algorithm):
    """Midway between two codewords the LLR is a small difference of distances near 1e5 N0."""
    codebook = random_codebook(rng, [[1], [1]], 2)
    a, b = codebook.codewords[:, :, 0].T
    y = (a + b) / 2 + 2e-6 * gaussian(rng, 40, 2)
    wanted = expected(codebook, algorithm, "awgn", [y], 1e-6)
    assert (np.abs(wanted) < 15).sum() > 20
    assert_llrs(scma.Detector(codebook, algorithm).awgn(y, 1e-6), wanted)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize(
    ("graph", "size"),
    [
        (IRREGULAR, 2),
        (IRREGULAR, 4),
        (P_CB1.graph, 8),
        (FIVE_BY_TEN, 2),
        ([[1, 1, 1], [1, 0, 1]], 16),
        ([[1, 1], [0, 1]], 64),
        (np.eye(11, 12) + np.eye(11, 12, 1), 2),
    ],
)
def test_any_graph_and_size_is_detected(instruction_set, rng, algorithm, graph, size):
    codebook = random_codebook(rng, graph, size)
    blocks = 2 if size**codebook.users > 1e5 else 18
    bits, observed = receive(rng, codebook, "uplink", 0.03, blocks)
    check(codebook, algorithm, "uplink", observed, 0.03)
    check(codebook, algorithm, "uplink", observed, 0.03, 4 * rng.standard_normal(bits.shape))


@given(st.integers(0, 2**32), st.sampled_from(ALGORITHMS), st.sampled_from(CHANNELS))
def test_random_systems_with_repeated_points_match(seed, algorithm, channel):
    rng = np.random.default_rng(seed)
    resources, users, size = rng.integers(1, 5), rng.integers(1, 5), rng.choice([2, 4, 8])
    graph = rng.random((resources, users)) < 0.5
    graph[rng.integers(resources, size=users), np.arange(users)] = True
    codewords = random_codebook(rng, graph, size).codewords
    repeats = rng.integers(size, size=codewords.shape)
    round_off = 1 + 1e-8 * rng.standard_normal(codewords.shape)
    codebook = scma.Codebook(np.take_along_axis(codewords, repeats, axis=1) * round_off)
    n0 = 10 ** rng.uniform(-4, 1, (19, resources))
    bits, observed = receive(rng, codebook, channel, n0, 19)
    prior = 10 * rng.standard_normal(bits.shape) if seed % 2 else None
    check(codebook, algorithm, channel, observed, n0, prior)


@pytest.mark.parametrize("algorithm", ["mpa", "max-log"])
@pytest.mark.parametrize(
    ("size", "points"),
    [(2, 2), (4, 2), (4, 3), (4, 4), (8, 3), (8, 4), (8, 5), (8, 6), (8, 8), (16, 4)],
)
def test_any_4x6_system_matches_whatever_its_order_and_projections(
    instruction_set, rng, algorithm, size, points
):
    graph = P_CB1.graph[rng.permutation(4)][:, rng.permutation(6)]
    codewords = random_codebook(rng, graph, size).codewords
    repeats = rng.integers(points, size=codewords.shape)
    repeats[0] = np.arange(size)[:, None] % points
    codebook = scma.Codebook(np.take_along_axis(codewords, repeats, axis=1))
    for channel, iterations, blocks in zip(CHANNELS, (1, 2, 5, 6), (3, 6, 9, 13), strict=True):
        n0 = 10 ** rng.uniform(-3, 0, (blocks, 4))
        _, observed = receive(rng, codebook, channel, n0, blocks)
        detector = scma.Detector(codebook, algorithm, iterations)
        wanted = expected(codebook, algorithm, channel, observed, n0, None, iterations)
        assert_llrs(getattr(detector, channel)(*observed, n0), wanted)
        assert detector.repeated_blocks < blocks
        prior = 5 * rng.standard_normal((blocks, 6, codebook.bits_per_codeword)).astype("f4")
        wanted = expected(codebook, algorithm, channel, observed, n0, prior, iterations)
        assert_llrs(getattr(detector, channel)(*observed, n0, prior), wanted)
        assert_llrs(getattr(detector, channel)(*observed, n0, prior, True), wanted - prior)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize(("size", "points"), [(4, 3), (8, 3), (8, 4), (16, 4)])
def test_low_projection_codebooks_take_priors(instruction_set, rng, algorithm, size, points):
    codewords = random_codebook(rng, [[1, 1, 1, 0], [0, 1, 1, 1]], size).codewords
    repeats = rng.permuted(np.indices(codewords.shape)[1] % points, axis=1)
    codebook = scma.Codebook(np.take_along_axis(codewords, repeats, axis=1))
    bits, observed = receive(rng, codebook, "ssd", 0.05, 18)
    check(codebook, algorithm, "ssd", observed, 0.05, 3 * rng.standard_normal(bits.shape))


@pytest.mark.parametrize("iterations", [1, 2, 12, 40])
@pytest.mark.parametrize("schedule", ["flooding", "serial"])
def test_each_schedule_and_iteration_count_matches(instruction_set, rng, iterations, schedule):
    _, observed = receive(rng, P_CB1, "ssd", 0.06, 200)
    got = scma.Detector(P_CB1, "mpa", iterations, schedule=schedule).ssd(*observed, 0.06)
    serial = schedule == "serial"
    assert_llrs(got, expected(P_CB1, "mpa", "ssd", observed, 0.06, None, iterations, serial))


@pytest.mark.parametrize("link", ["ul", "dl"])
@pytest.mark.parametrize("iterations", [1, 3, 10])
def test_llrs_match_klimentyev_and_sergienkos_log_mpa(shared, instruction_set, link, iterations):
    data = np.load(shared / "reference/logmpa_vectors.npz")
    detector = scma.Detector(scma.Codebook(data["CB"]), "mpa", iterations)
    got = detector.uplink(
        data[f"{link}_y"].T, data[f"{link}_h"].transpose(2, 0, 1), data["N0"].item()
    )
    assert_llrs(got, data[f"{link}_LLR_it{iterations}"].T.reshape(got.shape))


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_bad_sample_costs_only_its_own_block(instruction_set, rng, algorithm):
    _, (y, h) = receive(rng, P_CB1, "downlink", 0.05, 40)
    detector = scma.Detector(P_CB1, algorithm)
    wanted = detector.downlink(y, h, 0.05)
    y[3, 1], y[20, 0], h[21, 3], y[39, 2] = np.nan, np.inf, complex(0, np.nan), 1e200
    wanted[[3, 20, 21, 39]] = 0
    np.testing.assert_array_equal(detector.downlink(y, h, 0.05), wanted)
    assert detector.invalid_blocks == 4


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_extreme_noise_scale_and_gains_give_the_right_finite_llrs(instruction_set, rng, algorithm):
    detector = scma.Detector(P_CB1, algorithm)
    bits, (y, gain_i, gain_q) = receive(rng, P_CB1, "ssd", P_CB1.n0(80), 30)
    assert_llrs(detector.ssd(y, gain_i, gain_q, P_CB1.n0(80)), 1e3 - 2e3 * bits)
    assert_llrs(detector.ssd(y, 0 * gain_i, 0 * gain_q, 1e-8), 0 * bits)
    wanted = detector.ssd(y, gain_i, gain_q, 0.1)
    for scale in (1e-30, 1e-18, 1e18, 1e19, 1e30):
        assert_llrs(detector.ssd(y * scale, gain_i * scale, gain_q * scale, 0.1 * scale**2), wanted)
    certain = np.where(bits, np.inf, -np.inf)
    assert_llrs(detector.ssd(y, gain_i, gain_q, 0.1, prior=certain), certain)


@pytest.mark.parametrize("blocks", [0, 1, 4, 15, 16, 17, 33])
@pytest.mark.parametrize("dtype", [np.float16, np.float32, np.float64, np.longdouble, ">f4"])
def test_any_length_stride_and_float_width_is_accepted(instruction_set, rng, blocks, dtype):
    _, (y, *gains) = receive(rng, P_CB1, "ssd", 0.1, 2 * blocks)
    observed = [y.astype(np.result_type(dtype, np.complex64))[::-2]]
    observed += [np.asfortranarray(gain.astype(dtype))[::-2] for gain in gains]
    got = scma.Detector(P_CB1).ssd(*observed, 0.1)
    assert got.shape == (blocks, 6, 2)
    if blocks:
        observed[0] = observed[0].astype(complex)
        assert_llrs(got, expected(P_CB1, "mpa", "ssd", observed, 0.1))


@pytest.mark.parametrize("shape", [(20,), (20, 1), (4,), (1, 4), (20, 4)])
def test_n0_may_vary_by_block_or_resource(rng, shape):
    n0 = rng.uniform(0.02, 0.5, shape)
    _, observed = receive(rng, P_CB1, "ssd", 0.1, 20)
    full = n0[:, None] if shape == (20,) else n0
    assert_llrs(
        scma.Detector(P_CB1).ssd(*observed, n0), expected(P_CB1, "mpa", "ssd", observed, full)
    )


def test_threads_can_share_a_detector(rng):
    detector = pickle.loads(pickle.dumps(scma.Detector(P_CB1, "map")))
    jobs = [receive(rng, P_CB1, "ssd", 0.05, 2000)[1] for _ in range(8)]
    with ThreadPoolExecutor(4) as threads:
        together = list(threads.map(lambda observed: detector.ssd(*observed, 0.05), jobs))
    np.testing.assert_array_equal(together, [detector.ssd(*observed, 0.05) for observed in jobs])


def test_ordinary_blocks_stay_in_float_and_denormals_come_back(rng):
    detector = scma.Detector(P_CB1)
    detector.ssd(*receive(rng, P_CB1, "ssd", 0.02, 5000)[1], 0.02)
    assert detector.repeated_blocks < 25
    assert np.float32(1e-38) * np.float32(0.01) > 0


def test_oversized_tables_are_refused(rng):
    with pytest.raises(ValueError, match="limit is 2097152"):
        scma.Detector(random_codebook(rng, FIVE_BY_TEN, 64))
    with pytest.raises(ValueError, match=r"exact MAP.*limit"):
        scma.Detector(random_codebook(rng, P_CB1.graph, 64), "map")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"y": np.ones((4, 5))}, r"y must have shape \(n, 4\)"),
        ({"gain_i": np.ones((3, 4))}, "gain_i must have shape"),
        ({"gain_q": np.ones((4, 4), complex)}, "gain_q must hold real"),
        ({"n0": 0}, "N0 must be positive"),
        ({"n0": np.nan}, "N0 must be a finite"),
        ({"n0": np.ones(7)}, "N0 must be a number or"),
        ({"n0": [1, 2, 3, 4]}, "by block or by resource"),
        ({"prior": np.ones((4, 12))}, "prior must have shape"),
        ({"prior": np.full((4, 6, 2), np.nan)}, "prior holds NaN"),
    ],
)
def test_bad_input_is_named(change, message):
    ones = np.ones((4, 4))
    with pytest.raises(ValueError, match=message):
        scma.Detector(P_CB1).ssd(**{"y": ones, "gain_i": ones, "gain_q": ones, "n0": 1} | change)
