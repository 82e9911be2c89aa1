"""SCMA over OFDM bursts, on arrays. docs/radio.md describes the burst."""

from scma.radio.emulator import FadingEmulator
from scma.radio.packets import CODES, Packet
from scma.radio.receiver import Burst, Receiver
from scma.radio.transmitter import Transmitter

__all__ = ["CODES", "Burst", "FadingEmulator", "Packet", "Receiver", "Transmitter"]
