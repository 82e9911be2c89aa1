"""Follows a script's statements, and keeps track of what can no longer be known."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fnmatch import fnmatchcase
from typing import Any

import numpy as np

from scma.codebook.files.script import arithmetic
from scma.codebook.files.script.arithmetic import COLON, FAILURES, UnfollowedError
from scma.codebook.files.script.expressions import Parser, Scope, storable
from scma.codebook.files.script.tokens import (
    CLOSERS,
    KEYWORDS,
    NAME,
    NUMBER,
    OPENERS,
    ScriptError,
    Statement,
    depth_change,
    is_text,
)
from scma.codebook.files.variables import (
    DEEPEST,
    MOST_NESTED,
    MOST_VARIABLES,
    Tree,
    Unread,
    Variables,
)

_MOST_STATEMENTS = 20_000
_ASSIGNS = ("=", "+=", "-=", "*=", "/=", ".*=", "./=", "^=", ".^=", "\\=", ".\\=")
_CAN_SET_ANYTHING = {"eval", "evalc", "evalin", "assignin", "run", "source", "load", "uiopen"}
# Any other word that stands alone may be a script, which shares the variables.
_HARMLESS = """ans axis beep box cla clc clf close colorbar dbstop diary drawnow echo figure format
grid hold legend more pause profile rng save shg tic toc warning who whos""".split()  # noqa: SIM905
_EMPTY = np.zeros((0, 0))
_BLANK = "is set to zeros of an unknown size"


def follow(statements: list[Statement]) -> Variables:
    """The variables at the end of the script, or of the file's first function."""
    if len(statements) > _MOST_STATEMENTS:
        raise ScriptError(f"it has more than {_MOST_STATEMENTS} statements")
    headers = [tokens for _, tokens in statements if tokens[0] == "function"]
    script = _Script(Scope({name for tokens in headers for name in _declared(tokens)[:1]}))
    if statements and statements[0].tokens[0] == "function":
        for name in _declared(headers[0])[1:]:
            script.forget([name], Unread("is an argument", line=statements[0].line))
    for statement, block in _reached(statements):
        script.step(statement, block)
        if len(script.scope.variables) > MOST_VARIABLES:
            raise ScriptError(f"it has more than {MOST_VARIABLES} variables")
    if script.scope.count(script.scope.variables) > MOST_NESTED + MOST_VARIABLES:
        raise ScriptError(f"its cells and structs have more than {MOST_NESTED} elements")
    return script.scope.variables


def _declared(header: list[str]) -> list[str]:
    """A function's name, and those of its arguments."""
    start = header.index("=") if "=" in header else 0
    return [token for token in header[start + 1 :] if NAME.fullmatch(token)]


def _reached(statements: list[Statement]) -> Iterator[tuple[Statement, str]]:
    """The statements that may run, each with the reason why it may not, or may run again."""
    firsts = ["if" if tokens == ["arguments"] else tokens[0] for _, tokens in statements]
    in_function = firsts[:1] == ["function"]
    # Either all of a file's functions close with `end`, or none does.
    ended = sum(w in CLOSERS for w in firsts) > sum(w in OPENERS for w in firsts)
    blocks: list[str] = []
    returned = ""
    for word, statement in list(zip(firsts, statements, strict=True))[in_function:]:
        if word in CLOSERS and not blocks and not in_function:
            raise ScriptError(f"line {statement.line}: `{word}` closes nothing")
        if not blocks and (word in ("return", *CLOSERS) or (word == "function" and not ended)):
            return
        if word in OPENERS or word == "function":
            blocks.append(word)
        elif word in CLOSERS:
            blocks.pop()
        # A script's functions have variables of their own. A nested one shares its parent's.
        if in_function or blocks[:1] != ["function"]:
            if word == "return":
                returned = f"it follows the `return` at line {statement.line}"
            yield statement, f"it is inside `{blocks[-1]}`" if blocks else returned


class _Script:
    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self._known: set[str] = set()
        self._globals: set[str] = set()

    def step(self, statement: Statement, block: str) -> None:
        line, tokens = statement
        if not self._follow(statement, block) and tokens[0] not in _HARMLESS:
            for name in self._globals & self._known:
                self.forget([name], Unread(f"is global, and line {line} may change it", line=line))

    def _follow(self, statement: Statement, block: str) -> bool:
        """Returns whether the statement is sure to call nothing unknown."""
        line, tokens = statement
        word, names = tokens[0], [token for token in tokens if NAME.fullmatch(token)]
        texts = [token[1:-1] for token in tokens if is_text(token)]
        signs = [n for n in _outside_brackets(tokens) if tokens[n] in _ASSIGNS]
        is_call = word not in self.scope.variables and not signs
        changed: list[str] = []
        if word in ("for", "parfor", "catch"):
            changed = names[1:2]
        elif word in KEYWORDS:
            pass
        elif word in ("clear", "clearvars") and is_call:
            changed = self._cleared(texts, literal=len(names) == 1)
            if not block and len(names) == 1 and "-regexp" not in texts:
                for name in changed:
                    del self.scope.variables[name]
                    self._known.discard(name)
                return True
        elif word == "load" and is_call and len(names) == 1 and _all_names(texts[1:]):
            changed = texts[1:]
        elif word in ("global", "persistent") and not signs:
            self._globals.update(texts)
            return True
        elif _sets_anything(tokens, names, is_call):
            changed = list(self._known)
        elif len(signs) == 1 and NAME.fullmatch(word):
            return self._assign(statement, signs[0], block)
        elif signs:  # As in `[a, b] = f(x)`.
            self._assign_several(line, tokens[: signs[-1]], block)
        elif {tuple(tokens[:2]), tuple(tokens[-2:])} & {("+", "+"), ("-", "-")}:
            changed = names[:1]
        for name in changed:
            self.forget([name], Unread(f"may be changed by `{word}` at line {line}", line=line))
        return len(tokens) == 1 and word in KEYWORDS

    def _cleared(self, words: list[str], literal: bool) -> list[str]:
        names = list(self.scope.variables)
        if not literal or {"-regexp", "all", "-all", "variables"} & set(words):
            return names
        cut = next((n for n, word in enumerate(words) if word in ("-except", "-x")), len(words))
        return [
            name
            for name in names
            if any(fnmatchcase(name, pattern) for pattern in words[:cut] or ["*"])
            and not any(fnmatchcase(name, pattern) for pattern in words[cut:])
        ]

    def _assign_several(self, line: int, left: list[str], block: str) -> None:
        why = _lost(line, block or "it takes several results of a function")
        inner = left[1:-1] if left[:1] == ["["] else left
        for n in _outside_brackets(inner):
            if NAME.fullmatch(inner[n]):
                self.forget(_fields(inner[n:]), why)

    def _assign(self, statement: Statement, sign: int, block: str) -> bool:
        line, tokens = statement
        left, right = tokens[:sign], tokens[sign + 1 :]
        if tokens[sign] != "=":
            right = [*left, tokens[sign][:-1], "(", *right, ")"]
        path, problem = _fields(left), block
        try:
            if not block:
                path, subscripts = self._target(left)
                value = storable(Parser(right, self.scope).whole())
                if subscripts is not None:
                    old = self._array_at(path, subscripts)
                    value = self.scope.compute(arithmetic.assign, old, subscripts, value)
                self._store(path, value)
                self._known.add(path[0])
                return True
        except FAILURES as error:
            problem = str(error) if isinstance(error, UnfollowedError) else ""
        is_whole = not block and "".join(path) == "".join(left)
        is_call = right[1:2] == ["("] and list(_outside_brackets(right)) == [0, 1]
        why = _lost(line, problem or "its arithmetic is not followed")
        if is_whole and is_call and right[0] == "zeros":
            self._store(path, Unread(f"{_BLANK} at line {line}", line=line))
            return True
        computed = not (is_whole and is_call)
        self.forget(path, replace(why, vital=_spells_codewords(right), computed=computed))
        return False

    def _target(self, left: list[str]) -> tuple[list[str], list[Any] | None]:
        """The steps to an array, and the subscripts of the part of it that is set."""
        parser = Parser(left, self.scope)
        path = [parser.take()]
        for n in list(_outside_brackets(left))[1:]:
            if left[n] == "(" and n == max(_outside_brackets(left)):
                if isinstance(old := self._at(path), dict):
                    raise UnfollowedError("it sets a part of a cell or struct with ()")
                return path, parser.arguments(_EMPTY if old is None else old)
            if not (key := parser.key()) or len(path) > DEEPEST:
                raise UnfollowedError("the left of = is not followed")
            # Another spelling, such as c{1,2} after c{2}, may or may not be the same element.
            known = self._at(path)
            if isinstance(known, dict) and _form(key) != _form(next(reversed(known), key)):
                raise UnfollowedError(f"the elements of {path[0]} are numbered in two ways")
            path.append(key)
        return path, None

    def _at(self, path: list[str]) -> Any:
        value: Any = self.scope.variables
        for key in path:
            value = value.get(key) if isinstance(value, dict) else value
        return value

    def _array_at(self, path: list[str], subscripts: list[Any]) -> np.ndarray:
        old = self._at(path)
        if isinstance(old, Unread):
            if not old.reason.startswith(_BLANK) or sum(one is COLON for one in subscripts) < 2:
                raise UnfollowedError(f"the rest of {''.join(path)} is not known")
            return _EMPTY
        return _EMPTY if old is None else old

    def _store(self, path: list[str], value: Tree) -> None:
        """Cells and structs on the way are copied, since other variables may share them."""
        holder = self.scope.variables
        for key in path[:-1]:
            old = holder.get(key)
            lost = {"": old} if isinstance(old, Unread) and old.vital else {}
            inner: Variables = dict(old) if isinstance(old, dict) else dict(lost)
            holder[key] = inner
            holder = inner
        holder[path[-1]] = value

    def forget(self, path: list[str], why: Unread) -> None:
        self.scope.count(old := self._at(path[:DEEPEST]))
        self._store(path[:DEEPEST], _forgotten(old, why))
        if len(path) == 1:
            self._known.discard(path[0])


def _lost(line: int, problem: str) -> Unread:
    return Unread(f"is set at line {line} in a way that cannot be followed: {problem}", line=line)


def _forgotten(old: Tree | None, why: Unread) -> Tree:
    if isinstance(old, dict) and old:
        return {key: _forgotten(value, why) for key, value in old.items()}
    if isinstance(old, Unread) and old.line and not old.reason.startswith(_BLANK):
        # The first loss is the one to tell, unless this one matters more.
        return why if (why.vital, why.computed) > (old.vital, old.computed) else old
    if isinstance(old, np.ndarray) and sum(length > 1 for length in old.shape) > 1:
        has_signs = np.iscomplexobj(old) or old.min(initial=0) < 0
        return replace(why, vital=why.vital or bool(has_signs and not old.all()))
    return why


def _spells_codewords(tokens: list[str]) -> bool:
    numbers = [token for token in tokens if NUMBER.fullmatch(token) or token in ("i", "j")]
    is_complex = any(number[-1] in "ij" for number in numbers)
    return "[" in tokens and len(numbers) >= 12 and is_complex and "0" in numbers


def _sets_anything(tokens: list[str], names: list[str], is_call: bool) -> bool:
    if tokens[0] == "load" or _CAN_SET_ANYTHING.intersection(names) - {"load"}:
        return is_call or "evalc" in names
    return is_call and tokens[1:] in ([], ["(", ")"]) and bool(names) and names[0] not in _HARMLESS


def _all_names(words: list[str]) -> bool:
    return bool(words) and all(map(NAME.fullmatch, words))


def _form(key: str) -> tuple[str, int]:
    return key[:1] or ".", key.count(",")


def _fields(tokens: list[str]) -> list[str]:
    """A variable and the fields after it, up to the first subscript."""
    path = tokens[:1]
    with suppress(IndexError):
        while tokens[len(path)][0] == "." and NAME.fullmatch(tokens[len(path)][1:]):
            path.append(tokens[len(path)])
    return path


def _outside_brackets(tokens: list[str]) -> Iterator[int]:
    """The places of the tokens that no bracket encloses. An opening bracket is one of them."""
    depth = 0
    for place, token in enumerate(tokens):
        if not depth:
            yield place
        depth += depth_change(token)
