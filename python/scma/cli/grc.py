"""Open GNU Radio Companion so that it finds the SCMA blocks, and its flowgraphs find gr-scma."""

import argparse
import os
import shutil
import sys
from importlib.util import find_spec
from pathlib import Path

import scma


def shared_folder(name: str) -> Path:
    """`grc` or `examples`: in the checkout if gr-scma runs from one, else beside the kernels."""
    package = Path(scma.__file__).resolve().parent
    checkout = package.parents[1]
    if (checkout / "CMakeLists.txt").exists() and (checkout / "grc" / "scma.tree.yml").exists():
        return checkout / name
    return package / "share" / name


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("flowgraphs", nargs="*", metavar="FILE.grc")
    parser.add_argument("--compile", metavar="DIR", help="instead, write them as Python into DIR")
    parser.add_argument("--examples", metavar="DIR", help="instead, copy the examples into DIR")
    parser.add_argument("--blocks-path", action="store_true", help="instead, print GRC_BLOCKS_PATH")


def run(arguments: argparse.Namespace) -> None:
    if arguments.blocks_path:
        return print(shared_folder("grc"))
    if arguments.examples:
        return _copy_examples(Path(arguments.examples))
    for path in arguments.flowgraphs:
        if not Path(path).is_file():
            raise FileNotFoundError(f"{path}: no such file")
    name = "grcc" if arguments.compile else "gnuradio-companion"
    program = shutil.which(name)
    if not (program and find_spec("gnuradio") and find_spec("gnuradio.gr")):
        raise RuntimeError(f"{name} or GNU Radio's Python module is missing; run `scma doctor`")
    options = ["-o", arguments.compile] if arguments.compile else []
    if (
        not options
        and sys.platform == "linux"
        and not {"DISPLAY", "WAYLAND_DISPLAY"} & {*os.environ}
    ):
        raise RuntimeError("GRC needs a display, and DISPLAY is not set; over ssh, use `ssh -X`")
    environment = os.environ | {
        "GRC_BLOCKS_PATH": _prepend("GRC_BLOCKS_PATH", shared_folder("grc")),
        "PYTHONPATH": _prepend("PYTHONPATH", Path(scma.__file__).parents[1]),
    }
    files = [str(Path(path).absolute()) for path in arguments.flowgraphs]
    # GRC runs flowgraphs with its own interpreter, so it has to be started with ours.
    os.execve(sys.executable, [sys.executable, program, *options, *files], environment)


def _prepend(variable: str, folder: Path) -> str:
    return os.pathsep.join(filter(None, [str(folder), os.environ.get(variable)]))


def _copy_examples(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for example in sorted(path for path in shared_folder("examples").iterdir() if path.is_file()):
        target = folder / example.name
        if target.exists():
            print(f"{target} exists, and is left as it is")
        else:
            print(shutil.copy(example, target))
