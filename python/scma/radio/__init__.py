"""SCMA over OFDM bursts, on arrays. docs/radio.md describes the burst."""

from scma.radio.packets import CODES, Packet
from scma.radio.receiver import Burst, Receiver
from scma.radio.transmitter import Transmitter

__all__ = ["CODES", "Burst", "Packet", "Receiver", "Transmitter"]
