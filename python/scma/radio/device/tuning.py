"""Give a radio its settings, or say what it can take instead.

Drivers refuse a setting in every way there is: they throw, log an error, take the nearest value or
say nothing. So each one is held against the offered range, set, and read back.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from scma.radio.device.soapy import TX, Channel, RadioError, Range, logged_errors

_UNCONNECTED = "NONE"  # A LimeSDR's first antenna.
_VALUES_SHOWN = 8


@dataclass(frozen=True)
class _Quantity:
    key: str
    name: str
    unit: str
    tolerance: float
    """The share by which the radio may miss it."""

    def text(self, value: float) -> str:
        prefix, scale = next((p for p in _PREFIXES if value >= p[1]), ("", 1))
        return f"{value / scale:.7g} {prefix}{self.unit}"


_PREFIXES = ("G", 1e9), ("M", 1e6), ("k", 1e3)
# The receiver follows a clock error of 120 ppm, most of which is left to the crystals.
_RATE = _Quantity("SampleRate", "a sample rate", "S/s", 20e-6)
_FREQUENCY = _Quantity("Frequency", "a frequency", "Hz", 20e-6)
# A HackRF's driver offers more than its hardware is specified for, and reads back any request.
_HARDWARE_LIMITS = {"hackrf": {_RATE: (2e6, 20e6), _FREQUENCY: (1e6, 6e9)}}


def set_rate(channel: Channel, rate: float) -> None:
    # A USRP's list of rates follows its clock, which it picks to suit the request.
    _set(channel, _RATE, rate, offer_may_change=True)


def set_frequency(channel: Channel, frequency: float) -> None:
    _set(channel, _FREQUENCY, frequency)


def set_gain(channel: Channel, gain: float) -> None:
    """Call it after `set_frequency`, on which the range can depend."""
    offered = channel.gain_range()
    if not offered.low <= gain <= offered.high:
        raise RadioError(
            f"it cannot take a gain of {gain:g} dB; it takes {offered.low:g} to {offered.high:g} dB"
        )
    # An RTL-SDR's AGC is on while it says otherwise, and turning it off resets the gain.
    if channel.direction != TX and channel.has_agc():
        channel.set("GainMode", False)
    with logged_errors() as errors:
        channel.set("Gain", gain)
    if errors:
        raise RadioError(f"it did not take a gain of {gain:g} dB ({errors[0]})")


def set_antenna(channel: Channel, antenna: str | None) -> None:
    """None leaves the driver's choice, unless that is no antenna at all."""
    offered = [name for name in channel.antennas() if name != _UNCONNECTED]
    if antenna is None:
        if offered and channel.antenna() == _UNCONNECTED:
            # LNAW is a LimeSDR's wide-band input.
            channel.set("Antenna", "LNAW" if "LNAW" in offered else offered[0])
    elif antenna in offered:
        channel.set("Antenna", antenna)
    else:
        job = "transmit" if channel.direction == TX else "receive"
        names = ", ".join(offered) or "no named ones"
        raise RadioError(f"it has no antenna {antenna!r} to {job} with; it has {names}")


def _set(channel: Channel, what: _Quantity, value: float, offer_may_change: bool = False) -> None:
    fault = ""
    if offer_may_change or _allows(_offer(channel, what), value, what.tolerance):
        try:
            with logged_errors() as errors:
                channel.set(what.key, value)
            actual = channel.get(what.key)  # Zero from a driver that cannot tell.
            if errors:
                fault = f" ({errors[0]})"
            elif actual and not math.isclose(actual, value, rel_tol=what.tolerance):
                fault = f" (it ran at {what.text(actual)} instead)"
        except RadioError as error:
            fault = f" ({error})"
    offer = _offer(channel, what)
    if fault or not _allows(offer, value, what.tolerance):
        raise RadioError(
            f"it cannot take {what.name} of {what.text(value)}{fault}{_choices(offer, what, value)}"
        )


def _offer(channel: Channel, what: _Quantity) -> list[Range]:
    low, high = _HARDWARE_LIMITS.get(channel.driver().lower(), {}).get(what, (0, math.inf))
    ranges = (Range(max(r.low, low), min(r.high, high)) for r in channel.ranges(what.key))
    return [one for one in ranges if one.low <= one.high]


def _allows(offer: Sequence[Range], value: float, tolerance: float) -> bool:
    """A single value is allowed within the tolerance, since it may not be a round number."""
    return not offer or any(
        one.low <= value <= one.high
        or (one.low == one.high and math.isclose(one.low, value, rel_tol=tolerance))
        for one in offer
    )


def _choices(offer: Sequence[Range], what: _Quantity, value: float) -> str:
    nearest = sorted(offer, key=lambda one: max(one.low - value, value - one.high))[:_VALUES_SHOWN]
    texts = [
        what.text(one.low) + (f" to {what.text(one.high)}" if one.high > one.low else "")
        for one in sorted(nearest, key=lambda one: one.low)
    ]
    if len(offer) > len(nearest):
        lowest, highest = min(one.low for one in offer), max(one.high for one in offer)
        texts[-1] += f", and others from {what.text(lowest)} to {what.text(highest)}"
    return f"; it takes {', '.join(texts)}" if texts else ""
