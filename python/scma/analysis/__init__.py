"""Distances, error bounds and mutual information of any codebook.

`channel` is `ssd`, `rayleigh` (conventional SCMA), `awgn` or `uplink`, or a model of `scma.link`.
`ebn0_db` is a number or an array, and `rate` is the code rate that it allows for.
"""

from scma.analysis.distances import (
    diversity_order,
    labeling_feedback_metric,
    labeling_pep_metric,
    min_euclidean_distance,
    min_product_distance,
    mmpd,
    papr_db,
    tau_min,
    user_diversity_orders,
    user_papr_db,
)
from scma.analysis.error_bounds import union_bound
from scma.analysis.estimate import Estimate, TooLargeError
from scma.analysis.exit import decoder_exit, detector_exit, exit_trajectory
from scma.analysis.information import ami, ami_lower_bound, ami_upper_bound, ebn0_for_rate

__all__ = [
    "Estimate",
    "TooLargeError",
    "ami",
    "ami_lower_bound",
    "ami_upper_bound",
    "decoder_exit",
    "detector_exit",
    "diversity_order",
    "ebn0_for_rate",
    "exit_trajectory",
    "labeling_feedback_metric",
    "labeling_pep_metric",
    "min_euclidean_distance",
    "min_product_distance",
    "mmpd",
    "papr_db",
    "tau_min",
    "union_bound",
    "user_diversity_orders",
    "user_papr_db",
]
