"""What `scma tx` and `scma rx` share."""

import argparse
from typing import Any

from scma import checks
from scma.radio.device import Radio

DEFAULT_SAMPLE_RATE = 1e6
_MULTIPLIERS = {"k": 1e3, "M": 1e6, "G": 1e9}


def hertz(text: str) -> float:
    """Such as 915e6 or 915M."""
    try:
        return (
            float(text[:-1]) * _MULTIPLIERS[text[-1]] if text[-1:] in _MULTIPLIERS else float(text)
        )
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a frequency such as 915e6 or 915M"
        ) from None


def add_radio(parser: argparse.ArgumentParser, place: Any) -> None:
    """`place` is the group that chooses between a recording and a radio."""
    place.add_argument("--device", metavar="ARGS", help="a SoapySDR radio, such as driver=hackrf")
    parser.add_argument("--frequency", type=hertz, metavar="HZ", help="needed with --device")
    parser.add_argument("--rate", "--sample-rate", type=hertz, metavar="HZ", help="default: 1M")
    parser.add_argument("--gain", type=float, metavar="DB", help="default: the radio's own")
    parser.add_argument("--antenna", metavar="NAME", help="default: the radio's own")


def sample_rate(arguments: argparse.Namespace) -> float:
    return (
        DEFAULT_SAMPLE_RATE if arguments.rate is None else checks.positive("--rate", arguments.rate)
    )


def radio(arguments: argparse.Namespace) -> Radio | None:
    if arguments.device is None:
        if arguments.gain is not None or arguments.antenna is not None:
            raise ValueError("--gain and --antenna need --device")
        return None
    if arguments.frequency is None:
        raise ValueError("--device needs --frequency, such as 915M; there is no default")
    return Radio(
        arguments.device,
        arguments.frequency,
        sample_rate(arguments),
        arguments.gain,
        arguments.antenna,
    )
