"""What the sampler covers. Settings are allowed by name, so a new one is refused at first."""

from scma.codebook import Codebook
from scma.link.channel_models import Awgn, ChannelModel, Rayleigh, Ssd, Uplink, describe

LEAST_RATE = 1e-60  # The weights' fourth powers have to fit a double.
_MOST_POINTS = 1 << 16
_CHANNELS = Ssd, Rayleigh, Uplink, Awgn
_CHANNEL_SETTINGS = {"antennas"}


def refusal(what: str, reason: str) -> ValueError:
    return ValueError(f"importance sampling does not apply to {what}: {reason}")


def check_link(codebook: Codebook, model: ChannelModel) -> None:
    if type(model) not in _CHANNELS:
        raise refusal(f"the channel {model.name}", "its weights need the density of the gains")
    for name, value in model.settings.items():
        if name not in _CHANNEL_SETTINGS:
            raise refusal(
                f"a channel with {describe(name, value)}",
                "its weights hold for independent Rayleigh gains of unit power, known exactly",
            )
    if (points := codebook.size ** int(codebook.graph.sum(axis=1).max())) > _MOST_POINTS:
        raise refusal(
            codebook.name, f"a resource has {points} points, and the limit is {_MOST_POINTS}"
        )
