"""The multi-user detector."""

from collections.abc import Sequence

import numpy as np

from scma import checks
from scma.blocks.observation import Layout
from scma.blocks.ports import Users
from scma.blocks.settings import NoiseLevel, sized_codebook
from scma.blocks.stream import StreamBlock, in_place
from scma.blocks.tags import LENGTH_TAG
from scma.codebook import Codebook, CodebookLike
from scma.link.detector import Detector
from scma.link.mapping import hard_bits

_OUTPUTS = ("bits", "llr", "extrinsic")


def chosen_users(codebook: Codebook, user: int | None) -> slice:
    """All users, or the one with this number, counted from 1."""
    if user is None:
        return slice(0, codebook.users)
    user = checks.integer("user", user, 1, codebook.users)
    return slice(user - 1, user)


def usable_llrs(llr: np.ndarray, inverted: bool) -> np.ndarray:
    """LLRs from a stream, as ln P(0)/P(1) and with zero for NaN."""
    if np.isnan(llr.max()):
        llr = np.where(np.isnan(llr), np.float32(0), llr)
    return -llr if inverted else llr


class mpa_detector(NoiseLevel, StreamBlock):
    """Received codewords and their gains in; a stream for each user out.

    The inputs are y and then, by `channel`: gain_i and gain_q (ssd), h (downlink), nothing (awgn)
    or the K x J gains (uplink). `n0_input` adds an input of K noise variances, and `prior_input`
    then one of prior LLRs for each user. `output` is bits, llr or extrinsic. `user`, counted from
    1, keeps only that user's output. If `combined`, the users share one output and one prior
    input. LLRs are ln P(0)/P(1); with `invert_llr` they are the opposite, as gr-fec has them.

    With `antennas`, y and the gains hold each antenna's values in turn. `csi_error` is the
    channel's, and raises N0 by what wrong gains add; on the uplink that depends on `user_powers`.
    """

    def __init__(
        self,
        codebook: CodebookLike = "p-cb1",
        ebn0_db: float = 10.0,
        channel: str = "ssd",
        iterations: int = 6,
        *,
        algorithm: str = "mpa",
        schedule: str = "flooding",
        early_stop: bool = False,
        damping: float | None = None,
        antennas: int = 1,
        csi_error: float = 0.0,
        user_powers: Sequence[float] | None = None,
        output: str = "bits",
        invert_llr: bool = False,
        user: int | None = None,
        combined: bool = False,
        rate: float = 1.0,
        n0: float | None = None,
        n0_input: bool = False,
        prior_input: bool = False,
        length_tag: str = LENGTH_TAG,
        shape: tuple[int, int] | None = None,
    ) -> None:
        codebook = sized_codebook(codebook, shape)
        self.init_noise(codebook, ebn0_db, n0, rate)
        self.detector = Detector(
            codebook,
            algorithm,
            iterations,
            schedule=schedule,
            early_stop=early_stop,
            damping=damping,
        )
        self._layout = Layout.of_receiver(codebook, channel, antennas, csi_error, user_powers)
        self._output = checks.choice("output", output, _OUTPUTS)
        self._chosen = chosen_users(codebook, user)
        self._invert = bool(invert_llr)
        self._senders = Users(codebook.users, combined)
        self._users = Users(self._chosen.stop - self._chosen.start, combined)
        bits = codebook.bits_per_codeword
        inputs = self._layout.ports(with_n0=bool(n0_input))
        self._observed = len(inputs)
        inputs += self._senders.ports(np.float32, bits) if prior_input else []
        outputs = self._users.ports(np.uint8 if output == "bits" else np.float32, bits)
        self.items_per_call = outputs[0].per_unit << 16
        super().__init__("scma_mpa_detector", inputs, outputs, {0: range(len(outputs))}, length_tag)

    def set_iterations(self, iterations: int) -> None:
        self.detector.iterations = iterations

    @property
    def invalid_blocks(self) -> int:
        """How many codewords had a NaN or infinite input, and so zero LLRs."""
        return self.detector.invalid_blocks

    @in_place
    def process(self, first: int, count: int, *inputs: np.ndarray) -> list[np.ndarray]:
        seen = self._layout.observation(inputs[: self._observed], self.n0)
        priors = inputs[self._observed :]
        prior = usable_llrs(self._senders.gather(priors, count), self._invert) if priors else None
        llr = self.detector.detect(seen, prior, self._output == "extrinsic")[:, self._chosen]
        values = hard_bits(llr) if self._output == "bits" else -llr if self._invert else llr
        return self._users.split(values, self.space(count * self.outputs[0].per_unit, flat=True))
