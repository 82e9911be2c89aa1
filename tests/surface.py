"""Lists what programs can rely on, as a flat dict of facts.

A release records its own with `python tests/surface.py > tests/data/surface_VERSION.json`.
"""

import argparse
import contextlib
import csv
import dataclasses
import inspect
import io
import json
import tempfile
from importlib import import_module
from pathlib import Path

import yaml

import scma
from scma import cli

_PLAIN = (bool, int, float, str, type(None))
_PARAMETER = inspect.Parameter


def python_names():
    facts = {}
    for name in dir(scma):
        value = getattr(scma, name)
        if not inspect.ismodule(value):
            facts |= _describe(f"scma.{name}", value)
        elif value.__name__ == f"scma.{name}":
            for inner in getattr(value, "__all__", ()):
                facts |= _describe(f"scma.{name}.{inner}", getattr(value, inner))
    for path in (
        "experiment.paper.reproduce",
        "experiment.paper.Effort",
        "link.bicm.BicmResult",
        "link.ldpc.Decoded",
    ):
        module, _, name = f"scma.{path}".rpartition(".")
        facts |= _describe(f"scma.{path}", getattr(import_module(module), name))
    return facts


def _describe(path, value):
    facts = {path: True}
    if inspect.isfunction(value) or inspect.ismethod(value):
        facts |= _parameters(path, value)
    elif inspect.isclass(value):
        ours = [base for base in value.__mro__ if base.__module__.startswith("scma")]
        if any("__init__" in vars(base) for base in ours):
            facts |= _parameters(path, value.__init__)
        if dataclasses.is_dataclass(value):
            facts |= {f"{path}.{field.name}": True for field in dataclasses.fields(value)}
        is_block = value.__module__.startswith("scma.blocks")
        for base in ours:
            for name, member in vars(base).items():
                # Of a block's methods, the rest are for GNU Radio's scheduler.
                for_users = name.startswith("set_") or (
                    base is value and (isinstance(member, property) or name in _BLOCK_METHODS)
                )
                if not name.startswith("_") and (for_users or not is_block):
                    facts |= _describe(f"{path}.{name}", getattr(value, name))
    return facts


_BLOCK_METHODS = ("reset", "restart", "summary")


def _parameters(path, function):
    facts = {}
    for place, (name, parameter) in enumerate(inspect.signature(function).parameters.items()):
        if parameter.kind in (_PARAMETER.VAR_POSITIONAL, _PARAMETER.VAR_KEYWORD):
            facts[f"{path}({parameter.kind.description})"] = True
            continue
        key = f"{path}({name})"
        facts[key] = True
        if parameter.kind != _PARAMETER.KEYWORD_ONLY:
            facts[f"{key} place"] = place
        if parameter.default is _PARAMETER.empty:
            facts[f"{key} required"] = path
        else:
            facts[f"{key} optional"] = True
            if isinstance(parameter.default, _PLAIN):
                facts[f"{key} default"] = parameter.default
    return facts


def flags():
    facts = {}
    for command in cli._COMMANDS:
        facts |= _flags(f"scma {command}", _subcommands(cli._parser(command))[command])
    return facts


def _subcommands(parser):
    groups = (a for a in parser._actions if isinstance(a, argparse._SubParsersAction))
    return next((group.choices for group in groups), {})


def _flags(path, parser):
    facts = {path: True}
    for action in parser._actions:
        for flag in action.option_strings or [action.dest]:
            key = f"{path} {flag}"
            facts[key] = True
            facts[f"{key} takes a value"] = action.nargs != 0
            if action.nargs in ("+", "*"):
                facts[f"{key} takes several"] = True
            if action.required:
                facts[f"{key} required"] = path
            if action.choices:
                facts[f"{key} choices"] = [str(choice) for choice in action.choices]
    for name, inner in _subcommands(parser).items():
        facts |= _flags(f"{path} {name}", inner)
    return facts


def json_keys():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "sent").write_bytes(b"a file")
        results, burst = folder / "r.json", folder / "b.sigmf-meta"
        coded = "--code", "nr-ldpc", "--block-length", 120, "--max-bits", 600, "--out", results
        _run("tx", folder / "sent", "--to", burst)
        _run("codebook", "convert", "p-cb1", folder / "c.json")
        analyze = "--ebn0", 5, "--channel", "ssd", "--samples", 20, "--rate", 0.5
        texts = {
            "ber": _run("ber", "--ebn0", 0, "--max-bits", 600, "--json"),
            "coded ber": _run("ber", "--ebn0", 0, *coded, "--json"),
            "analyze": _run("analyze", "p-cb1", *analyze, "--json"),
            "codebook list": _run("codebook", "list", "--json"),
            "codebook show": _run("codebook", "show", "p-cb1", "--json"),
            "rx": _run("rx", "--from", burst, "--out", folder / "received", "--json"),
            "result file": results.read_text(),
            "codebook file": (folder / "c.json").read_text(),
            "recording": burst.read_text(),
        }
        _run("export", results, "-o", folder / "r.csv")
        columns = next(csv.reader((folder / "r.csv").read_text().splitlines()))
    facts = {key: True for name, text in texts.items() for key in _keys(name, json.loads(text))}
    return facts | {f"CSV {column} place": place for place, column in enumerate(columns)}


def _run(*words):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        assert cli.main([str(word) for word in words]) == 0
    return printed.getvalue()


def _keys(path, value):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield f"{path}: {key}"
            yield from _keys(f"{path}: {key}", inner)
    elif isinstance(value, list):
        for inner in value:
            yield from _keys(path, inner)


def block_parameters():
    facts = {}
    for file in sorted((Path(__file__).parents[1] / "grc").glob("*.block.yml")):
        block = yaml.safe_load(file.read_text())
        facts[block["id"]] = True
        for parameter in block.get("parameters", ()):
            key = f"{block['id']}.{parameter['id']}"
            facts[key] = True
            if "options" in parameter:
                facts[f"{key} choices"] = [str(option) for option in parameter["options"]]
    return facts


PARTS = {part.__name__: part for part in (python_names, flags, json_keys, block_parameters)}


def breaks(released, now):
    """The released facts that no longer hold, and what has become required since."""
    found = []
    for key, value in released.items():
        if key.endswith(" choices"):
            holds = set(value) <= set(now.get(key, value))
        else:
            holds = key.endswith(" required") or (key in now and now[key] == value)
        if not holds:
            found.append(f"{key}: was {value!r}, is {now.get(key, 'gone')!r}")
    required = {key: owner for key, owner in now.items() if key.endswith(" required")}
    return found + [k for k, owner in required.items() if owner in released and k not in released]


if __name__ == "__main__":
    lines = (f"{json.dumps(name)}: {json.dumps(part())}" for name, part in PARTS.items())
    print("{\n" + ",\n".join(lines) + "\n}")
