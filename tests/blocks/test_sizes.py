import os

import numpy as np
import pytest
from scipy.io import savemat

from detector_checks import FIVE_BY_TEN, P_CB1
from scma.blocks.sizes import resources_of, users_of
from support import random_codebook


@pytest.mark.parametrize("choice", ["", ":CB", ":CB:M=4"])
def test_sizes_follow_a_file_that_changes(tmp_path, rng, choice):
    path = tmp_path / "own.mat"
    for stamp, graph in enumerate((P_CB1.graph, np.array(FIVE_BY_TEN))):
        savemat(path, {"CB": random_codebook(rng, graph, 4).codewords})
        os.utime(path, (stamp, stamp))
        assert (resources_of(f"{path}{choice}"), users_of(f"{path}{choice}")) == graph.shape
