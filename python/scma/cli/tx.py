"""Send one file for each user, to a recording or a radio. `scma rx` undoes it."""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from scma import checks
from scma.cli import display
from scma.cli.arguments import whole_number
from scma.cli.radio_arguments import add_radio, radio, sample_rate
from scma.radio import CODES, Transmitter, transfer
from scma.radio.packets import capacity
from scma.radio.recording import FORMATS, write_recording, written_paths
from scma.radio.transmitter import DEFAULT_CODE, DEFAULT_CODEBOOK

_USUAL_FRAMES = 8
# Silence at both ends: for filters in a recording's way, or for a radio to settle and to drain.
_RECORDING_SILENCE = 256
_RADIO_SILENCE_SECONDS = 0.25


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files", nargs="+", type=Path, metavar="FILE", help="in the order of the users"
    )
    place = parser.add_mutually_exclusive_group(required=True)
    place.add_argument(
        "--to", metavar="OUT", help="a .sigmf-meta, or a raw .cf32, .ci16, .ci8 or .cu8"
    )
    add_radio(parser, place)
    parser.add_argument("--format", choices=FORMATS, help="of a SigMF recording (default: cf32)")
    parser.add_argument(
        "--codebook", default=DEFAULT_CODEBOOK, metavar="NAME|FILE", help="default: %(default)s"
    )
    parser.add_argument("--code", choices=CODES, default=DEFAULT_CODE, help="default: %(default)s")
    parser.add_argument(
        "--no-ssd", action="store_true", help="conventional SCMA: no quadrature delay"
    )
    parser.add_argument(
        "--packet-size", type=whole_number, metavar="BYTES", help="default: 8 frames' worth"
    )
    parser.add_argument(
        "--repeat",
        type=whole_number,
        default=1,
        metavar="N",
        help="send everything N times, to fill gaps",
    )


def run(arguments: argparse.Namespace) -> None:
    files, rate, device = arguments.files, sample_rate(arguments), radio(arguments)
    size = (
        capacity(arguments.code, _USUAL_FRAMES)
        if arguments.packet_size is None
        else arguments.packet_size
    )
    checks.integer("--packet-size", size, 1, capacity(arguments.code))
    repeats = checks.integer("--repeat", arguments.repeat, 1)
    stream = transfer.stream_number(files, size)
    transmitter = Transmitter(arguments.codebook, arguments.code, not arguments.no_ssd, stream)
    if len(files) > transmitter.codebook.users:
        raise ValueError(f"{len(files)} files are too many for {transmitter.codebook.users} users")
    for target in written_paths(arguments.to) if arguments.to is not None else ():
        if target.exists() and any(map(target.samefile, files)):
            raise ValueError(f"{target} is one of the files to send; name another recording")
    total = repeats * max(transfer.packet_count(path, size) for path in files)
    silence = np.zeros(
        int(min(rate, 1e8) * _RADIO_SILENCE_SECONDS) if device else _RECORDING_SILENCE, np.complex64
    )

    with display.share_progress("sending") as show_progress:

        def pieces() -> Iterator[np.ndarray]:
            yield silence
            bursts = (
                b for _ in range(repeats) for b in transfer.file_bursts(transmitter, files, size)
            )
            for sent, burst in enumerate(bursts):
                show_progress(sent / total)
                yield burst
            yield silence

        if device:
            device.transmit(pieces())
        else:
            write_recording(arguments.to, pieces(), arguments.format, rate, arguments.frequency)
    print(f"Sent {len(files)} files in {total} bursts to {arguments.to or arguments.device}")
