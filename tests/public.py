"""Walks the public API: what the packages export, and the methods of those classes."""

import inspect
from importlib import import_module

import scma

PACKAGES = [
    import_module(f"scma.{name}")
    for name in (
        *("codebook", "link", "analysis", "design", "experiment", "experiment.paper"),
        *("radio", "radio.device", "radio.recording"),
    )
]


def exported():
    """Each function and class, once, by its shortest name."""
    found = {}
    for package, names in [(scma, dir(scma)), *((p, p.__all__) for p in PACKAGES)]:
        for name in names:
            value = getattr(package, name)
            if callable(value) and value.__module__.startswith("scma"):
                found.setdefault(value, f"{package.__name__}.{name}")
    return {path: value for value, path in found.items()}


def members(cls):
    """The public methods and properties that are ours. Of a block, those that are for users."""
    is_block = cls.__module__.startswith("scma.blocks")
    for base in cls.__mro__:
        for name, member in vars(base).items() if base.__module__.startswith("scma") else ():
            is_code = hasattr(member, "__get__") and not inspect.ismemberdescriptor(member)
            for_users = not is_block or (name.startswith("set_") and "buffer" not in name)
            for_users = for_users or (base is cls and isinstance(member, property))
            if is_code and for_users and (name == "__call__" or not name.startswith("_")):
                yield name, getattr(cls, name)
