"""The `scma` command. Each subcommand is a module with `add_arguments` and `run`."""

import argparse
import io
import logging
import os
import sys
from collections.abc import Sequence
from importlib import import_module

import scma
from scma.cli.arguments import Parser
from scma.memory import keep_freed_memory

_COMMANDS = {
    "ber": "simulate error rates",
    "plot": "plot result files",
    "export": "write result files as CSV or .mat",
    "codebook": "list, show or convert codebooks",
    "analyze": "compare codebooks by distances and bounds",
    "design": "design a codebook",
    "tx": "send one file for each user, to a recording or a radio",
    "rx": "receive the users' files, from a recording or a radio",
    "reproduce": "regenerate the paper's tables and figures",
    "grc": "open GNU Radio Companion with the SCMA blocks",
    "doctor": "check the installation",
}
EXIT_FAILED, EXIT_INTERRUPTED = 1, 130


def main(argv: Sequence[str] | None = None) -> int:
    words = sys.argv[1:] if argv is None else argv
    logging.basicConfig(format="scma: %(message)s")
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors == "strict":
        sys.stdout.reconfigure(errors="replace")  # For a name that the terminal cannot show.
    keep_freed_memory()
    try:
        arguments = _parser(words[0] if words else "").parse_args(words)
        status = arguments.run(arguments) or 0
        sys.stdout.flush()
        return status
    except KeyboardInterrupt:
        print("scma: interrupted", file=sys.stderr)
        return EXIT_INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return EXIT_FAILED
    except Exception as error:
        if os.environ.get("SCMA_DEBUG"):
            raise
        print(f"scma: error: {_describe(error)}", file=sys.stderr)
        return EXIT_FAILED


def _parser(chosen: str) -> argparse.ArgumentParser:
    """Only the chosen command is imported, so that `doctor` runs on a broken installation."""
    parser = Parser(prog="scma", description=scma.__doc__.splitlines()[0])
    parser.add_argument("--version", action="version", version=f"gr-scma {scma.__version__}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, summary in _COMMANDS.items():
        command = commands.add_parser(name, help=summary, allow_abbrev=False)
        if name == chosen:
            module = import_module(f"scma.cli.{name}")
            command.description = module.__doc__
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser


def _describe(error: Exception) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    if isinstance(error, MemoryError):
        return "out of memory"
    if isinstance(error, ValueError | OSError | ImportError | RuntimeError):
        return str(error)
    return f"{type(error).__name__}: {error} (SCMA_DEBUG=1 shows where)"
