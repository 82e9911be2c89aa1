import numpy as np
import pytest

import scma
from scma import Observation
from scma.link import channel_models
from support import gaussian


@pytest.mark.parametrize("model", channel_models.CHANNELS.values(), ids=lambda model: model.name)
def test_the_faded_codewords_that_were_sent_add_up_to_the_samples(rng, model):
    codebook, labels = scma.Codebook.load("p-cb1"), rng.integers(4, size=(50, 6))
    x = codebook.codewords[:, labels, range(6)].swapaxes(0, 1)
    seen = model.transmit(x if model.per_user else x.sum(axis=2), 1e-12, seed=1)
    sent = np.take_along_axis(seen.faded(codebook), labels[:, None, None], axis=2)
    assert type(seen) is model.observation
    np.testing.assert_allclose(sent.sum(axis=(2, 3)), seen.y, atol=1e-4)


@pytest.mark.parametrize("n0_shape", [(), (5,), (4,), (5, 1), (5, 4)])
@pytest.mark.parametrize("blocks", [[3, 0], slice(1, 4), np.arange(5) > 2])
def test_taking_blocks_takes_their_gains_and_their_noise(rng, n0_shape, blocks):
    y, h = gaussian(rng, 5, 2, 4), gaussian(rng, 5, 2, 4, 6)
    seen = Observation.uplink(y, h, 1 + rng.random(n0_shape))
    some = seen.take(blocks)
    assert (some.antennas, some.faded("p-cb1").shape[1:]) == (2, (2, 4, 4, 6))
    for part, whole in ((some.y, y), (some.h, h), (some.noise, seen.noise)):
        np.testing.assert_array_equal(part, whole[blocks])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda y: Observation.awgn(y[0], 1), r"y must have shape \(n, K\)"),
        (lambda y: Observation.downlink(y, y[:, :3], 1), r"h must have shape \(5, 4\)"),
        (lambda y: Observation.ssd(y, y, y.real, 1), "gain_i must hold real"),
        (lambda y: Observation.uplink(y, np.ones((5, 4, 3)), 1), r"\(5, 4, 6\), not \(5, 4, 3\)"),
        (lambda y: Observation.awgn(y[:, :3], 1), r"y must have shape \(n, 4\)"),
        (lambda y: y, "takes a scma.Observation"),
    ],
)
def test_a_wrong_shape_is_named(rng, make, message):
    with pytest.raises(ValueError, match=message):
        scma.Detector("p-cb1").detect(make(gaussian(rng, 5, 4)))
