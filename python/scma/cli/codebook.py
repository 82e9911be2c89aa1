"""List the built-in codebooks, show one, or convert one between file formats."""

import argparse
from pathlib import Path
from typing import Any

from scma.cli import display
from scma.codebook import BUILTINS, Codebook, native
from scma.codebook.files.source import parse

_SOURCE = "a built-in, FILE, FILE:VARIABLE, FILE:M=4 or sizes in order, as in FILE:J=6:M=4:K=4"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(metavar="ACTION", required=True)
    listing = actions.add_parser("list", help="list the built-ins")
    listing.set_defaults(action=_list)
    show = actions.add_parser("show", help="print a codebook's size, graph and codewords")
    show.add_argument("codebook", help=_SOURCE)
    show.set_defaults(action=_show)
    for action in (listing, show):
        action.add_argument("--json", action="store_true")
    convert = actions.add_parser("convert", help="save a codebook in another format")
    convert.add_argument("codebook", help=_SOURCE)
    convert.add_argument("out", help="a .json, .mat, .cb, .npy or .npz")
    convert.add_argument("--v73", action="store_true", help="write .mat as MATLAB v7.3")
    convert.add_argument("--normalize", action="store_true", help="scale to a mean energy of 1")
    convert.set_defaults(action=_convert)


def run(arguments: argparse.Namespace) -> None:
    arguments.action(arguments)


def _facts(codebook: Codebook) -> dict[str, Any]:
    keys = "name", "origin", "resources", "size", "users", "energy"
    return {key: getattr(codebook, key) for key in keys}


def _list(arguments: argparse.Namespace) -> None:
    codebooks = [make() for make in BUILTINS.values()]
    if arguments.json:
        return display.show_json({"codebooks": [_facts(codebook) for codebook in codebooks]})
    rows = [(c.name, f"{c.resources} x {c.size} x {c.users}", c.origin) for c in codebooks]
    display.show(display.table(["Name", "K x M x J", "Origin"], rows, left=3))


def _show(arguments: argparse.Namespace) -> None:
    codebook = Codebook.load(arguments.codebook)
    if arguments.json:
        graph = {"graph": codebook.graph.astype(int).tolist()}
        return display.show_json(_facts(codebook) | graph | native.to_dict(codebook))
    sizes = f"K={codebook.resources} resources, M={codebook.size}, J={codebook.users} users"
    facts = [("Origin", codebook.origin), ("Size", sizes), ("Energy", f"{codebook.energy:.6g}")]
    facts += [
        (f"Resource {k + 1}", " ".join("1" if used else "0" for used in row))
        for k, row in enumerate(codebook.graph)
    ]
    display.show(display.table(["Codebook", codebook.name], facts, left=2))
    print()
    rows = [
        [user + 1, f"{m:0{codebook.bits_per_codeword}b}"]
        + [
            f"{x:.4f}" if used else ""
            for x, used in zip(word, codebook.graph[:, user], strict=True)
        ]
        for user, words in enumerate(codebook.codewords.T)
        for m, word in enumerate(words)
    ]
    resources = [f"Resource {k + 1}" for k in range(codebook.resources)]
    display.show(display.table(["User", "Bits", *resources], rows, left=2))


def _convert(arguments: argparse.Namespace) -> None:
    codebook = Codebook.load(arguments.codebook)
    out = Path(arguments.out)
    source = parse(arguments.codebook).path
    if out.exists() and source.exists() and out.samefile(source):
        raise ValueError(f"{out} is the input, and may hold more than this codebook; name another")
    codebook = codebook.normalized() if arguments.normalize else codebook
    codebook.save(out, matlab_v73=arguments.v73)
