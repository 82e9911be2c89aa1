import numpy as np
import pytest

import scma
from support import random_codebook

pytestmark = pytest.mark.kernel


@pytest.mark.parametrize(("resources", "size"), [(4, 4), (4, 8), (3, 2), (5, 16)])
def test_column_m_carries_the_bits_of_m_most_significant_first(rng, resources, size):
    codebook = random_codebook(rng, np.ones((resources, 3)), size)
    columns = rng.integers(size, size=(37, 3))
    width = codebook.bits_per_codeword
    bits = [[list(map(int, f"{m:0{width}b}")) for m in block] for block in columns]
    own = codebook.codewords[:, columns, np.arange(3)].transpose(1, 0, 2)
    np.testing.assert_allclose(scma.encode_users(codebook, bits), own, atol=1e-6)
    np.testing.assert_allclose(scma.encode(codebook, bits), own.sum(axis=2), atol=1e-6)


@pytest.mark.parametrize("value", [2, -1, 0.5, np.nan, np.uint8(255)])
def test_anything_but_zeros_and_ones_is_refused(value):
    with pytest.raises(ValueError, match="must be 0 or 1"):
        scma.encode("p-cb1", np.full((3, 6, 2), value))
