import numpy as np
import pytest

import scma
from flowgraphs import run_block
from support import gaussian


@pytest.mark.parametrize(
    ("delay", "length", "cut"),
    [(0, 40, None), (5, 40, 3), (60, 7, 1), (65536, 70_001, None), (3, 0, None)],
)
def test_every_codeword_and_tag_comes_back_in_place(rng, delay, length, cut):
    x = gaussian(rng, length, 2).astype(np.complex64)
    tags = [(0, "first"), (length - 1, "last")] if length else []
    given = [(0, *tag) for tag in tags]
    (air,), (on_air,) = run_block(scma.quadrature_delay(delay, 2), [x], cut=cut, tags=given)
    gap = np.zeros((delay, 2))
    np.testing.assert_array_equal(air, np.vstack([x.real, gap]) + 1j * np.vstack([gap, x.imag]))

    gain = rng.random(air.shape, np.float32)
    block = scma.quadrature_deinterleaver(delay, 2)
    outputs, (after, _, _) = run_block(block, [air, gain], cut=cut, tags=given)
    np.testing.assert_array_equal(outputs, [x, gain[:length], gain[delay:]])
    assert on_air == after == tags


@pytest.mark.parametrize("block", ["quadrature_delay", "quadrature_deinterleaver"])
@pytest.mark.parametrize("delay", [-1, 1.5, 65537])
def test_a_bad_delay_is_named(block, delay):
    with pytest.raises(ValueError, match="delay must be a whole number from 0 to 65536"):
        getattr(scma, block)(delay)
