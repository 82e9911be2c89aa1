"""The whole uncoded link in one call."""

from scma import checks
from scma.link.channel import Channel
from scma.link.counting import ErrorCounts
from scma.link.detector import CHANNELS, Detector
from scma.link.mapping import codeword_table
from scma.link.random import RandomStream
from scma.link.simd import kernels

_KINDS = {"downlink": kernels.Channel.DOWNLINK, "uplink": kernels.Channel.UPLINK}


def simulate_uncoded(
    detector: Detector, channel: str, n0: float, seed: int, first: int, count: int
) -> ErrorCounts:
    """Send blocks [first, first + count) over the channel that a Detector method names.

    The counts are those of RandomStream(seed, "bits"), `encode`, Channel(seed) and the detector.
    """
    kind = _KINDS.get(checks.choice("channel", channel, CHANNELS), kernels.Channel.SSD)
    by_user, squares = kernels.simulate_uncoded(
        *detector.kernel_arguments(),
        kind,
        channel != "awgn",
        codeword_table(detector.codebook),
        checks.positive("N0", n0),
        (RandomStream(seed, "bits").key, *Channel(seed).keys),
        first,
        count,
    )
    return ErrorCounts(detector.codebook.bits_per_codeword, tuple(by_user), count, squares)
