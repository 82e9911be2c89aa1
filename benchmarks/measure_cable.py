"""The cable experiment of docs/radio.md, with Gaussian noise in place of the radios."""

import argparse

from scma.link.random import RandomStream
from scma.radio import FadingEmulator, Receiver, Transmitter, ofdm
from timing import Tables

_BURSTS = 1000
_SNRS_DB = 18, 20, 22, 24, 26


def _packet_error_rates(ssd: bool) -> list[str]:
    transmitter = Transmitter("p-cb1", "uncoded", ssd, fading=FadingEmulator(seed=1))
    receivers = {snr_db: Receiver() for snr_db in _SNRS_DB}
    for number in range(_BURSTS):
        data = RandomStream(1, "data").bits(number, 1, 6, 100)[0]
        burst = transmitter.burst([row.tobytes() for row in data])
        noise = RandomStream(1, "noise").gaussian(number, 1, len(burst))[0]
        for snr_db, receiver in receivers.items():
            receiver.process(burst + noise * (ofdm.RMS_LEVEL * 10 ** (-snr_db / 20)))
    rates = []
    for receiver in receivers.values():
        receiver.flush()
        received = sum(counts.received for counts in receiver.users.values())
        rates.append(f"{1 - received / (6 * _BURSTS):.1%}")
    return rates


def tables(arguments: argparse.Namespace) -> Tables:
    yield (
        ["Packets lost, at an SNR of", *(f"{snr_db} dB" for snr_db in _SNRS_DB)],
        [["SSD", *_packet_error_rates(True)], ["Conventional", *_packet_error_rates(False)]],
    )
