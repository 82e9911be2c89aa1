import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from scma.link import ErrorCounts
from scma.link.counting import Tally


@pytest.mark.kernel
@pytest.mark.parametrize("shape", [(0, 6, 2), (101, 6, 2), (7, 3, 53)])
def test_counts_match_numpy(rng, shape):
    sent = rng.integers(2, size=shape, dtype=np.uint8)
    wrong = rng.random(shape) < 0.02
    for count, items in (
        (ErrorCounts.between, wrong),
        (ErrorCounts.of_blocks, wrong.any(2)[..., None]),
    ):
        counts = count(sent, sent ^ wrong)
        assert counts.user_errors == tuple(items.sum(axis=(0, 2)))
        assert (counts.total, counts.squares) == (items.size, (items.sum(axis=(1, 2)) ** 2).sum())


def test_single_items_get_the_clopper_pearson_interval():
    exact = stats.binomtest(12, 5000).proportion_ci()
    assert ErrorCounts(1, (12,), 5000, 12).interval() == pytest.approx(exact)


def test_no_errors_give_the_rule_of_three_on_trials():
    assert ErrorCounts(2, (0,) * 6, 10_000).interval() == pytest.approx((0, 3e-4), rel=2e-3)


@pytest.mark.parametrize("bursts", [4, 40, 400])
def test_the_interval_covers_the_true_rate_when_errors_come_in_bursts(rng, bursts):
    sizes, trials, runs = np.array([1, 1, 1, 2, 2, 3, 6, 10]), 100_000, 1500
    truth = bursts * sizes.mean() / (12 * trials)
    covered = width = 0
    for _ in range(runs):
        drawn = rng.choice(sizes, rng.poisson(bursts))
        low, high = ErrorCounts(12, (drawn.sum(),), trials, (drawn**2).sum()).interval()
        covered += low <= truth <= high
        width += (high - low) / truth / runs
    assert covered / runs > 0.95 - 3 * np.sqrt(0.95 * 0.05 / runs)
    normal_width = 2 * 1.96 * np.sqrt((sizes**2).mean() / bursts) / sizes.mean()
    assert width < normal_width * (1 + 2 / np.sqrt(bursts))


@given(st.integers(1, 7), st.lists(st.integers(0, 42), max_size=6))
def test_a_tally_counts_runs_of_frames_however_they_are_cut(length, cuts):
    wrong = (np.random.default_rng(length).random((6 * length, 3, 4)) < 0.2).view(np.uint8)
    tally = Tally(ErrorCounts.empty(3, 4 * length), ErrorCounts.empty(3, length), coded=True)
    for piece in np.split(wrong, sorted(cuts)):
        tally.add(np.zeros_like(piece), piece)
    for counts, items in ((tally.bits, wrong.sum(axis=2)), (tally.blocks, wrong.any(axis=2))):
        squares = (items.reshape(6, -1).sum(axis=1) ** 2).sum()
        assert counts == ErrorCounts(counts.width, tuple(items.sum(axis=0)), 6, squares)


def test_one_trial_says_nothing_of_the_spread():
    low, high = ErrorCounts(1000, (100,), 1, 100**2).interval()
    assert low < 0.001 and high > 0.9
