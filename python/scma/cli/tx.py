"""Send one file for each user, to a recording or a radio. `scma rx` undoes it."""

import argparse
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import numpy as np

from scma import checks
from scma.cli import display
from scma.cli.arguments import whole_number
from scma.cli.radio_arguments import add_radio, radio, sample_rate
from scma.cli.signals import stop_on_signal
from scma.radio import CODES, FadingEmulator, Transmitter, transfer
from scma.radio.emulator import DEFAULT_TAPS
from scma.radio.packets import capacity
from scma.radio.recording import FORMATS, write_recording, written_paths
from scma.radio.transmitter import DEFAULT_CODE, DEFAULT_CODEBOOK

_USUAL_FRAMES = 8
_SILENCE = np.zeros(256, np.complex64)  # At both ends, for filters in the signal's way.


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files", nargs="+", type=Path, metavar="FILE", help="in the order of the users"
    )
    place = parser.add_mutually_exclusive_group(required=True)
    place.add_argument(
        "--to", metavar="OUT", help="a .sigmf-meta, or raw samples such as .cf32, .cfile or .cs8"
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
    parser.add_argument(
        "--fading",
        action="store_true",
        help="pass each burst through new Rayleigh paths, so that a cable shows what SSD gains",
    )
    parser.add_argument(
        "--taps", type=whole_number, metavar="N", help=f"of --fading (default: {DEFAULT_TAPS})"
    )
    parser.add_argument("--seed", type=whole_number, metavar="N", help="of --fading (default: 0)")


def _fading(arguments: argparse.Namespace) -> FadingEmulator | None:
    given = {name: v for name in ("taps", "seed") if (v := getattr(arguments, name)) is not None}
    if given and not arguments.fading:
        raise ValueError("--taps and --seed need --fading")
    return FadingEmulator(**given) if arguments.fading else None


def run(arguments: argparse.Namespace) -> int:
    files, rate, device = arguments.files, sample_rate(arguments), radio(arguments)
    size = (
        capacity(arguments.code, _USUAL_FRAMES)
        if arguments.packet_size is None
        else arguments.packet_size
    )
    checks.integer("--packet-size", size, 1, capacity(arguments.code))
    repeats = checks.integer("--repeat", arguments.repeat, 1)
    stream = transfer.stream_number(files, size)
    transmitter = Transmitter(
        arguments.codebook, arguments.code, not arguments.no_ssd, stream, _fading(arguments)
    )
    if len(files) > transmitter.codebook.users:
        raise ValueError(f"{len(files)} files are too many for {transmitter.codebook.users} users")
    for target in written_paths(arguments.to) if arguments.to is not None else ():
        if target.exists() and any(map(target.samefile, files)):
            raise ValueError(f"{target} is one of the files to send; name another recording")
    total = repeats * max(transfer.packet_count(path, size) for path in files)

    with stop_on_signal() as stop:

        def pieces() -> Iterator[np.ndarray]:
            bursts = (
                b for _ in range(repeats) for b in transfer.file_bursts(transmitter, files, size)
            )
            for sent, burst in enumerate(bursts):
                if stop.is_set():
                    raise InterruptedError
                show_progress(sent / total)
                yield burst

        try:
            with display.share_progress("sending") as show_progress:
                if device:
                    device.transmit(pieces(), stop)
                else:
                    padded = chain([_SILENCE], pieces(), [_SILENCE])
                    form, frequency = arguments.format, arguments.frequency
                    write_recording(arguments.to, padded, form, rate, frequency)
        except InterruptedError:
            return stop.exit_status(" before everything was sent")
    print(f"Sent {len(files)} files in {total} bursts to {arguments.to or arguments.device}")
    return 0
