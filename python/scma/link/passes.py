"""The detector's part in BICM-IDD: its later passes over one Observation."""

import math

import numpy as np

from scma.link.detector import LLR_LIMIT, Detector
from scma.link.kernel_inputs import kernel_inputs
from scma.link.observation import Observation
from scma.link.simd import kernels


class Passes:
    """LLRs and priors are (frames * blocks, J, log2 M)."""

    def __init__(self, detector: Detector, seen: Observation) -> None:
        self._detector, self._seen = detector, seen

    def renew(self, llr: np.ndarray, prior: np.ndarray, known: np.ndarray) -> None:
        """Make `llr` the extrinsic LLRs for `prior`, for the users not yet `known`, (frames, J).

        The known users' priors must be certain. Their LLRs are left meaningless.
        """
        detector = self._detector
        if detector.is_compiled:
            arguments = *detector.kernel_arguments(), kernel_inputs(self._seen, prior)
            detector.count(kernels.detect_again(*arguments, llr, known, math.inf))
        else:
            blocks = np.repeat(~known.all(axis=1), len(llr) // len(known))
            llr[blocks] = detector.detect(self._seen.take(blocks), prior[blocks], extrinsic=True)

    def flips(self, decided: np.ndarray) -> np.ndarray:
        """Each bit's LLR, if all others are as the signs of `decided` say.

        That is the extrinsic result for certain priors, at a small part of its cost.
        """
        if not self._detector.is_compiled:
            certain = np.copysign(np.float32(LLR_LIMIT), decided)
            return self._detector.detect(self._seen, certain, extrinsic=True)
        llr = np.empty(decided.shape, np.float32)
        _, exact, _ = self._detector.kernel_arguments()
        kernels.detect_flips(exact, kernel_inputs(self._seen, decided), llr)
        return llr
