"""Works out one expression from its tokens, by recursive descent with MATLAB's precedence."""

from collections.abc import Callable
from itertools import islice
from typing import Any

import numpy as np

from scma.codebook.files.script import arithmetic
from scma.codebook.files.script.arithmetic import COLON, OPERATORS, UnfollowedError, matrix
from scma.codebook.files.script.tokens import NAME, NUMBER, ScriptError, depth_change, is_text
from scma.codebook.files.variables import MOST_ELEMENTS, Unread, Variables

_MOST_WORK = 1 << 25  # The entries of all the arrays that one script uses and makes.
_MOST_VISITS = 1 << 18


class Scope:
    """A script's variables, and the functions that it has not defined for itself."""

    def __init__(self, own_functions: set[str]) -> None:
        self.variables: Variables = {}
        known = arithmetic.FUNCTIONS | {"struct": _struct, "cell": lambda *_: {}}
        self.functions = {name: known[name] for name in known.keys() - own_functions}
        self._work = self._visits = 0

    def compute(self, function: Callable[..., Any], *arguments: Any) -> Any:
        if self._work > _MOST_WORK:
            raise UnfollowedError("the script has asked for too much arithmetic")
        self._work += sum(getattr(argument, "size", 0) for argument in arguments)
        result = function(*arguments)
        if isinstance(result, dict):
            if self.count(result) > MOST_ELEMENTS:
                raise UnfollowedError(f"a cell or struct has more than {MOST_ELEMENTS} elements")
            return result
        result = matrix(result)
        self._work += result.size
        return result

    def count(self, tree: Any) -> int:
        """The elements of a cell or struct, which a few copies can multiply."""
        size = sum(1 for _ in islice(_nodes(tree), _MOST_VISITS))
        self._visits += size
        if self._visits >= _MOST_VISITS:
            raise ScriptError("its cells and structs are too large to follow")
        return size


def _nodes(tree: Any) -> Any:
    for branch in tree.values() if isinstance(tree, dict) else ():
        yield branch
        yield from _nodes(branch)


def storable(value: Any) -> Any:
    return Unread("is text") if isinstance(value, str) else value


def _struct(*arguments: Any) -> Variables:
    names, values = arguments[::2], arguments[1::2]
    if any(isinstance(value, dict) for value in values):  # A cell would make a struct array.
        raise UnfollowedError("struct() of a cell or struct is not followed")
    return {"." + name: storable(value) for name, value in zip(names, values, strict=True)}


def _cell(*elements: Any) -> Variables:
    return {f"{{{n}}}": storable(element) for n, element in enumerate(elements, 1)}


class Parser:
    def __init__(self, tokens: list[str], scope: Scope) -> None:
        self._tokens, self._at, self._scope = [*tokens, ""], 0, scope
        self._ends: list[Callable[[], int]] = []

    @property
    def next(self) -> str:
        return self._tokens[self._at]

    def take(self, *wanted: str) -> str:
        """The next token, if it is one of these or none are given; else nothing."""
        token = self.next if not wanted or self.next in wanted else ""
        self._at += bool(token)
        return token

    def whole(self) -> Any:
        value = self._span()
        self._expect("")
        return value

    def _expect(self, token: str) -> None:
        if (found := self.take()) != token:
            raise UnfollowedError(f"{found[:20]!r} is not understood there")

    def _apply(self, operator: str, *operands: Any) -> np.ndarray:
        return self._scope.compute(OPERATORS[operator], *operands)

    def _span(self) -> Any:
        bounds = [self._sum()]
        while self.take(":"):
            bounds.append(self._sum())
        return self._scope.compute(arithmetic.span, *bounds) if len(bounds) > 1 else bounds[0]

    def _sum(self) -> Any:
        value = self._product()
        while operator := self.take("+", "-"):
            value = self._apply(operator, value, self._product())
        return value

    def _product(self) -> Any:
        value = self._signed(self._power)
        while operator := self.take("*", "/", ".*", "./"):
            value = self._apply(operator, value, self._signed(self._power))
        return value

    def _signed(self, operand: Callable[[], Any]) -> Any:
        if sign := self.take("+", "-"):
            return self._apply(sign, np.zeros((1, 1)), self._signed(operand))
        return operand()

    def _power(self) -> Any:
        value = self._operand()
        while operator := self.take("^", ".^", "'", ".'"):
            exponent = [self._signed(self._operand)] if "^" in operator else []
            value = self._apply(operator, value, *exponent)
        return value

    def _operand(self) -> Any:
        token = self.take()
        if NUMBER.fullmatch(token):
            number = complex(token.lower().replace("d", "e").replace("i", "j"))
            return np.array([[number if number.imag else number.real]])
        if token == "(":
            value = self._span()
            self._expect(")")
            return value
        if token in ("[", "{"):
            return self._list("]" if token == "[" else "}")
        if token == "end":
            return matrix(self._ends[-1]())
        if is_text(token):
            return token[1:-1]
        if token in self._scope.variables:
            return self._part(token, self._scope.variables[token])
        if token in self._scope.functions:
            arguments = self.arguments(None) if self.next == "(" else []
            return self._scope.compute(self._scope.functions[token], *arguments)
        problem = "is not known" if NAME.fullmatch(token) else "is not understood there"
        raise UnfollowedError(f"{token[:40]!r} {problem}")

    def _list(self, closing: str) -> Any:
        rows: list[list[Any]] = [[]]
        while not self.take(closing):
            if self.take(";"):
                rows.append([])
            elif not self.take(","):
                rows[-1] += self._elements()
                if self.next not in (",", ";", closing):
                    self._expect(closing)
        rows = [row for row in rows if row]
        compute = self._scope.compute
        if closing == "]":
            return compute(arithmetic.join, 0, *(compute(arithmetic.join, 1, *row) for row in rows))
        if len(rows) > 1 and max(map(len, rows)) > 1:
            raise UnfollowedError("a cell of rows and columns is not followed")
        return compute(_cell, *(element for row in rows for element in row))

    def _elements(self) -> list[Any]:
        """One value, or with `name{:}` all that a cell holds."""
        if self._tokens[self._at + 1 : self._at + 4] != ["{", ":", "}"]:
            return [self._span()]
        cell: Any = self._scope.variables[self.next]
        self._at += 4
        return [cell[f"{{{n + 1}}}"] for n in range(len(cell.keys()))]

    def _part(self, name: str, value: Any) -> Any:
        while not isinstance(value, Unread):
            if isinstance(value, dict) and (key := self.key()):
                name, value = name + key, value[key]
            elif self.next == "(":
                value = self._scope.compute(arithmetic.index, value, self.arguments(value))
            else:
                return value
        raise UnfollowedError(f"{name} is not known")

    def key(self) -> str:
        """The next step into a cell or struct, if one follows."""
        if self.next[:1] == "." and NAME.fullmatch(self.next[1:]):
            return self.take()
        if self.next not in ("(", "{"):
            return ""
        brackets = "()" if self.next == "(" else "{}"
        numbers = (arithmetic.integers(one.reshape(1))[0] for one in self.arguments(None))
        return brackets[0] + ",".join(map(str, numbers)) + brackets[1]

    def arguments(self, indexed: Any) -> list[Any]:
        """What stands in the next brackets. They are subscripts of `indexed`, unless it is None."""
        closing = ")" if self.take() == "(" else "}"
        values: list[Any] = []
        outer = self._ends
        # Within the arguments of a function, `end` still means that of the array around it.
        if indexed is not None:
            count = self._count_arguments()
            self._ends = [lambda: arithmetic.folded(indexed.shape, count)[len(values)]]
        while not self.take(closing):
            if values:
                self._expect(",")
            is_colon = self.next == ":" and self._tokens[self._at + 1] in (",", closing)
            values += [self.take() and COLON] if is_colon else self._elements()
        self._ends = outer
        return values

    def _count_arguments(self) -> int:
        count, depth, at = 1, 0, self._at
        while depth >= 0:
            token = self._tokens[at]
            depth += depth_change(token)
            count += token == "," and not depth
            at += 1
        return count
