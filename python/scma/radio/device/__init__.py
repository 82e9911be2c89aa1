"""Radios, through SoapySDR. Nothing here needs GNU Radio."""

from scma.radio.device.radio import Radio
from scma.radio.device.soapy import RadioError

__all__ = ["Radio", "RadioError"]
