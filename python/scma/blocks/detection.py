"""The multi-user detector."""

from collections.abc import Sequence

import numpy as np

from scma import checks
from scma.blocks.settings import NoiseLevel, sized_codebook
from scma.blocks.stream import Port, StreamBlock, gather_users, in_place, split_users
from scma.codebook import Codebook, CodebookLike
from scma.link.detector import Detector
from scma.link.mapping import hard_bits

_OUTPUTS = ("bits", "llr", "extrinsic")


def observation_ports(codebook: Codebook, channel: str) -> list[Port]:
    """The inputs of the Detector method that `channel` names: y, and then the gains."""
    resources = codebook.resources
    slots = Port(np.complex64, resources)
    gains = {
        "ssd": [Port(np.float32, resources)] * 2,
        "downlink": [slots],
        "awgn": [],
        "uplink": [Port(np.complex64, resources * codebook.users)],
    }
    return [slots, *gains[checks.choice("channel", channel, gains)]]


def observation_arrays(channel: str, inputs: Sequence[np.ndarray]) -> list[np.ndarray]:
    y, *gains = inputs
    return [y, gains[0].reshape(*y.shape, -1)] if channel == "uplink" else [y, *gains]


def chosen_users(codebook: Codebook, user: int | None) -> slice:
    """All users, or the one with this number, counted from 1."""
    if user is None:
        return slice(0, codebook.users)
    user = checks.integer("user", user, 1, codebook.users)
    return slice(user - 1, user)


class mpa_detector(NoiseLevel, StreamBlock):
    """Received codewords and their gains in; a stream for each user out.

    The inputs are y and then, by `channel`: gain_i and gain_q (ssd), h (downlink), nothing (awgn)
    or the K x J gains (uplink). `n0_input` adds an input of K noise variances, and `prior_input`
    then one of prior LLRs for each user. `output` is bits, llr or extrinsic. `user`, counted from
    1, keeps only that user's output.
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
        output: str = "bits",
        user: int | None = None,
        rate: float = 1.0,
        n0: float | None = None,
        n0_input: bool = False,
        prior_input: bool = False,
        shape: tuple[int, int] | None = None,
    ) -> None:
        codebook = sized_codebook(codebook, shape)
        self.init_noise(codebook, ebn0_db, n0, rate)
        self.detector = Detector(
            codebook, algorithm, iterations, schedule=schedule, early_stop=early_stop
        )
        self._channel, self._n0_input = channel, bool(n0_input)
        self._output = checks.choice("output", output, _OUTPUTS)
        self._users = chosen_users(codebook, user)
        bits = codebook.bits_per_codeword
        inputs = observation_ports(codebook, channel)
        self._observed = len(inputs)
        inputs += [Port(np.float32, codebook.resources)] if n0_input else []
        inputs += [Port(np.float32, per_unit=bits)] * codebook.users if prior_input else []
        streams = range(self._users.stop - self._users.start)
        outputs = [Port(np.uint8 if output == "bits" else np.float32, 1, bits) for _ in streams]
        self.items_per_call = bits << 16
        super().__init__("scma_mpa_detector", inputs, outputs, {0: streams})

    def set_iterations(self, iterations: int) -> None:
        self.detector.iterations = iterations

    @property
    def invalid_blocks(self) -> int:
        """How many codewords had a NaN or infinite input, and so zero LLRs."""
        return self.detector.invalid_blocks

    @in_place
    def process(self, first: int, count: int, *inputs: np.ndarray) -> list[np.ndarray]:
        priors = inputs[self._observed + self._n0_input :]
        llr = getattr(self.detector, self._channel)(
            *observation_arrays(self._channel, inputs[: self._observed]),
            inputs[self._observed] if self._n0_input else self.n0,
            prior=gather_users(priors, count) if priors else None,
            extrinsic=self._output == "extrinsic",
        )[:, self._users]
        values = hard_bits(llr) if self._output == "bits" else llr
        return split_users(values, self.space(count * self.outputs[0].per_unit, flat=True))
