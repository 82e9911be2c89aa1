"""The flags that set a channel up. Each is named after the model's setting."""

import argparse
import itertools
import math
from typing import Any, NamedTuple

from scma import checks
from scma.cli.arguments import add_list, flag_of, listed, number_list
from scma.experiment.settings import MOST_POINTS
from scma.link.channel_models import FADINGS, ChannelModel, channel_model
from scma.link.fading import Fading
from scma.link.user.files import name_or_part

_USUAL_COHERENCE = 100
_FADES, _TDL = "a built-in channel that fades", "--fading tdl-a to tdl-e"


class _Flag(NamedTuple):
    metavar: str
    help: str
    needs: str


_NUMBERS = {
    "antennas": _Flag("R", "receive antennas, up to 16 (default: 1)", "a built-in channel"),
    "k_factor": _Flag("DB", "Rician fading (default: Rayleigh)", _FADES),
    "csi_error": _Flag("V", "the power of the error in the known gains (default: 0)", _FADES),
    "coherence": _Flag("SLOTS", f"of block fading (default: {_USUAL_COHERENCE})", "--fading block"),
    "doppler": _Flag(
        "F",
        f"the largest shift, in cycles per slot (default: {Fading.doppler})",
        "--fading doppler; TDL takes --doppler-hz",
    ),
    "delay_spread": _Flag("NS", f"TDL's, as an RMS (default: {Fading.delay_spread:g})", _TDL),
    "subcarrier_spacing": _Flag("KHZ", f"TDL's (default: {Fading.subcarrier_spacing:g})", _TDL),
    "doppler_hz": _Flag("HZ", f"TDL's largest shift (default: {Fading.doppler_hz:g})", _TDL),
    "band": _Flag("N", f"TDL's subcarriers for each resource (default: {Fading.band})", _TDL),
    "delay": _Flag(
        "SLOTS",
        "SSD's quadrature delay (default: I and Q fade independently; on TDL, half a band)",
        "--channel ssd",
    ),
}
_NEEDS = {
    "fading": _FADES,
    "user_powers": "--channel uplink",
    **{name: flag.needs for name, flag in _NUMBERS.items()},
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("channel", "Each takes a list, such as 0:25:100 or 10,100.")
    add_list(group, "--fading", "F", f"{', '.join(FADINGS)}; default: the first")
    for name, flag in _NUMBERS.items():
        group.add_argument(flag_of(name), type=number_list, metavar=flag.metavar, help=flag.help)
    group.add_argument(
        "--user-powers",
        type=number_list,
        action="append",
        metavar="DB",
        help="each uplink user's received power, as in 3,3,0,0,-3,-3; repeat for more curves",
    )


def channels(arguments: argparse.Namespace) -> list[ChannelModel]:
    """Each channel with each choice of the settings that it has."""
    given = {name: values for name in _NEEDS if (values := getattr(arguments, name))}
    if fadings := given.get("fading"):
        given["fading"] = [checks.choice("--fading", f, FADINGS) for f in listed(fadings, "")]
    choices: dict[str, list[Any]] = given | {
        "coherence": given.get("coherence", [_USUAL_COHERENCE])
    }
    models = []
    for text in listed(arguments.channel, "ssd"):
        model = channel_model(name_or_part("channel", text))
        own = {name: values for name, values in choices.items() if name in model.setting_names}
        checks.integer("the number of channels", math.prod(map(len, own.values())), 1, MOST_POINTS)
        for values in itertools.product(*own.values()):
            models.append(model.with_settings(**dict(zip(own, values, strict=True))))
    used = {name for model in models for name in model.settings}
    # These ask for what every channel does anyway.
    plain = {"fading": [FADINGS[0]], "antennas": [1], "csi_error": [0]}
    for name, values in given.items():
        if name not in used and values != plain.get(name):
            raise ValueError(f"{flag_of(name)} needs {_NEEDS[name]}")
    return list(dict.fromkeys(models))
