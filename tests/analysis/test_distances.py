import numpy as np
import pytest

import scma
from scma import analysis


def test_figures_of_a_codebook_small_enough_to_work_out():
    """User 1 differs by 2 + 4j and 6; user 2 by 1 on the first resource."""
    codebook = scma.Codebook([[[1 + 2j, 0.5], [-1 - 2j, -0.5]], [[3, 0], [-3, 0]]])
    assert analysis.mmpd(codebook).tolist() == [4 * 16 * 36, 1]
    assert analysis.min_product_distance(codebook) == analysis.min_euclidean_distance(codebook) == 1
    assert analysis.user_diversity_orders(codebook).tolist() == [3, 1]
    assert analysis.user_diversity_orders(codebook, "rayleigh").tolist() == [2, 1]
    assert analysis.tau_min(scma.Codebook(3 * codebook.codewords)) == 9
    assert analysis.papr_db(codebook) == pytest.approx(10 * np.log10(9 / ((5.25 + 9) / 2)))
    assert analysis.user_papr_db(codebook) == pytest.approx([10 * np.log10(9 / 7), 0])
    assert analysis.labeling_pep_metric(codebook) == pytest.approx([1 / 2304, 1])
    slope = 1 / (4 * codebook.n0(3))
    wanted = [1 / np.prod(1 + slope * np.array(squares)) for squares in ([4, 16, 36], [1])]
    assert analysis.labeling_feedback_metric(codebook, 3) == pytest.approx(wanted)


def test_gray_labels_suit_one_metric_and_not_the_other():
    gray = scma.Codebook.load("p-cb1")
    other = scma.Codebook(gray.codewords[:, [0, 1, 3, 2]])
    assert (analysis.labeling_pep_metric(gray) < analysis.labeling_pep_metric(other)).all()
    assert (
        analysis.labeling_feedback_metric(gray, 15) > analysis.labeling_feedback_metric(other, 15)
    ).all()


def test_the_papers_printed_product_distances_reproduce(shared):
    for name, printed in (
        ("paper/PCB1", 1),
        ("baselines/NearOPT_downLink", 1),
        ("baselines/StarQAM", 0.72),
    ):
        codebook = scma.Codebook.load(shared / f"codebooks/{name}.mat").normalized()
        assert analysis.min_product_distance(codebook) == pytest.approx(printed, abs=0.005)
