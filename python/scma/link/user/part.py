"""A user's function or class, with what a sweep needs around it."""

from __future__ import annotations

import inspect
import io
import linecache
import marshal
import pickle
import sys
import threading
import traceback
import uuid
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, is_dataclass
from functools import cached_property, lru_cache, partial
from types import CodeType
from typing import Any

from scma.link.user.fingerprint import Fingerprint, is_library

_LONGEST_NAME = 80
_MOST_FRAMES = 10

# What a part does to its own state while it runs, such as filling a cache, is no change by the
# user. This maps the fingerprint after a run to the one before.
_BEFORE_RUN: dict[str, str] = {}
# Forked workers inherit these, so only a cluster needs a part to pickle.
_MADE_HERE: weakref.WeakValueDictionary[str, UserPart] = weakref.WeakValueDictionary()
_PICKLING = threading.Lock()


class PartError(ValueError):
    """A user's part raised an exception or gave a wrong result. The text has the user's lines."""

    def __str__(self) -> str:
        # Lines are read only now, since a cluster's worker may not have the user's file.
        message, *places = self.args
        for file, number, function in places:
            message += f'\n  File "{file}", line {number}, in {function}'
            if line := linecache.getline(file, number).strip():
                message += f"\n    {line}"
        return message


@dataclass(frozen=True)
class UserPart:
    """One that comes from a result file has a name and a fingerprint, and nothing to run."""

    role: str
    name: str
    fingerprint: str
    _target: Any = field(default=None, compare=False, repr=False)
    token: str = field(default_factory=lambda: uuid.uuid4().hex, compare=False, repr=False)
    """Tells apart equal parts that are separate objects, for caches."""

    @classmethod
    def of(cls, role: str, target: Any) -> UserPart:
        if isinstance(target, UserPart):
            return target
        if role != "code":
            target = _as_function(role, target)
        part = cls(role, _name(target)[:_LONGEST_NAME], _fingerprint(target), target)
        _MADE_HERE[part.token] = part
        return part

    @property
    def can_run(self) -> bool:
        return self._target is not None

    @property
    def target(self) -> Any:
        if not self.can_run:
            raise PartError(
                f"a result file holds only the name of the {self.role} {self.name}; to run it, "
                f"give the {self.role} itself again"
            )
        return self._target

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Report whatever goes wrong inside as this part's fault."""
        try:
            yield
        except PartError:
            raise
        except (Exception, SystemExit) as error:
            raise failure(f"the {self.role} {self.name}", error, self._target) from error

    @contextmanager
    def unchanged(self) -> Iterator[None]:
        """Around a run: its counts must not be filed under an earlier fingerprint."""
        if _fingerprint(self.target) != self.fingerprint:
            raise PartError(
                f"the {self.role} {self.name}, or a value that it uses, has changed since its "
                "Curve was made; make the Curve again"
            )
        try:
            yield
        finally:
            _BEFORE_RUN[Fingerprint(self.target).digest] = self.fingerprint

    def __reduce__(self) -> tuple:
        return _arrive, (self.role, self.name, self.fingerprint, self.token, self._pickled)

    @cached_property
    def _pickled(self) -> bytes | str:
        """With the user's modules by value, as workers may lack them; or else why it cannot be."""
        import cloudpickle

        class Pickler(cloudpickle.CloudPickler):
            def reducer_override(self, value: Any) -> Any:
                if isinstance(value, CodeType):  # cloudpickle may drop the file's name.
                    return marshal.loads, (marshal.dumps(value),)
                return super().reducer_override(value)

        with _PICKLING:
            names = Fingerprint(self._target).modules - cloudpickle.list_registry_pickle_by_value()
            modules = [sys.modules[name] for name in names if name in sys.modules]
            for module in modules:
                cloudpickle.register_pickle_by_value(module)
            try:
                Pickler(pickled := io.BytesIO()).dump(self._target)
                return pickled.getvalue()
            except Exception as error:  # Each object raises what it likes.
                return str(error)
            finally:
                for module in modules:
                    cloudpickle.unregister_pickle_by_value(module)


@lru_cache(maxsize=64)
def _arrive(role: str, name: str, fingerprint: str, token: str, pickled: bytes | str) -> UserPart:
    if part := _MADE_HERE.get(token):
        return part
    try:
        if isinstance(pickled, str):
            raise pickle.PicklingError(pickled)
        target = pickle.loads(pickled)
    except Exception as error:
        # Raised here, it would be lost in the worker's log.
        target = partial(_refuse, f"the {role} {name} cannot be sent to a worker: {error}")
    return UserPart(role, name, fingerprint, target, token)


def _refuse(reason: str, *_: Any, **__: Any) -> None:
    raise PartError(reason)


def failure(culprit: str, error: BaseException, target: Any = None) -> PartError:
    """With the user's lines of the traceback, or if it has none, the line that defines `target`."""
    frames = traceback.extract_tb(error.__traceback__)
    places = [(f.filename, f.lineno, f.name) for f in frames if not is_library(f.filename)]
    is_ours = not places and type(error) is ValueError  # One of our checks on its result.
    reason = str(error) if is_ours else f"{type(error).__name__}: {error}"
    if not places and (code := getattr(_function(target), "__code__", None)):
        places = [(code.co_filename, code.co_firstlineno, code.co_name)]
    return PartError(f"{culprit} failed: {reason}", *places[-_MOST_FRAMES:])


def _as_function(role: str, target: Any) -> Any:
    """A class stands for its instance with the default settings."""
    if isinstance(target, type):
        with UserPart(role, target.__name__, "").blamed():
            target = target()
    if not callable(target):
        raise PartError(f"a {role} must be a function or have __call__, not {_name(target)}")
    return target


def _function(target: Any) -> Any:
    if isinstance(target, partial):
        return _function(target.func)
    target = inspect.unwrap(target)
    return target if inspect.isroutine(target) else vars(type(target)).get("__call__")


def _fingerprint(target: Any) -> str:
    digest = Fingerprint(target).digest
    return _BEFORE_RUN.get(digest, digest)


def _name(target: Any) -> str:
    if isinstance(target, partial):
        given = [*map(_brief, target.args)]
        given += [f"{name}={_brief(value)}" for name, value in target.keywords.items()]
        return f"{_name(target.func)}({', '.join(given)})"
    if isinstance(name := getattr(target, "__name__", None), str):
        return name.strip("<>")
    if is_dataclass(target):
        given = [f"{f}={_brief(getattr(target, f, None))}" for f in target.__dataclass_fields__]
        return f"{type(target).__name__}({', '.join(given)})"
    return type(target).__name__


def _brief(value: Any) -> str:
    """Never an address, which would differ from run to run."""
    return str(value) if isinstance(value, bool | int | float | complex | str | None) else "..."
