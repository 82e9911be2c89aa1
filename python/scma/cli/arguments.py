"""Argument types that several commands share."""

import argparse
import logging
import math
import re
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

_MOST_VALUES = 1000
_NUMBERS = re.compile(r"(?!-+[eE])[-+\d.eE:,;\s\[\]]*[\d,:\]][-+\d.eE:,;\s\[\]]*")

_log = logging.getLogger("scma")


class Parser(argparse.ArgumentParser):
    """An option of type `number_list` takes all the numbers that follow, as in `--ebn0 0 4 8`.

    With argparse's nargs="+", it would also take a codebook's name after them.
    """

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        # argparse's own pattern can take `-1e1` or `-1,1j` for an option.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        lists = {flag for a in self._actions if a.type is number_list for flag in a.option_strings}
        words: list[str] = []
        for word in args:
            flag, equals, _ = words[-1].partition("=") if words else ("", "", "")
            if flag in lists and _NUMBERS.fullmatch(word):
                words[-1] += (" " if equals else "=") + word
            else:
                words.append(word)
        return super().parse_known_args(words, namespace)


def number_list(text: str) -> list[float]:
    """`12,16`, `START:STEP:STOP`, `START:STOP` (in steps of 1), or several of these.

    Commas or spaces part them, and MATLAB's brackets may stand around them.
    """
    values: list[float] = []
    bare = re.sub(r"\s*:\s*", ":", text.strip().removeprefix("[").removesuffix("]").strip())
    for part in re.split(r"\s*[,;]\s*|\s+", bare):
        try:
            numbers = [float(field) for field in part.split(":")]
        except ValueError:
            numbers = []
        if not 1 <= len(numbers) <= 3 or not all(map(math.isfinite, numbers)):
            raise argparse.ArgumentTypeError(
                f"{part!r} is not a finite number or START:STEP:STOP, as in 12,16 or 0:2:20"
            )
        start, step, stop = numbers[0], numbers[1] if len(numbers) == 3 else 1.0, numbers[-1]
        if len(numbers) == 3:
            _check_order(part, start, step, stop)
        if step == 0 or (stop - start) / step < 0:
            raise argparse.ArgumentTypeError(f"the step of {part!r} (START:STEP:STOP) never ends")
        if len(values) + (stop - start) / step >= _MOST_VALUES:
            raise argparse.ArgumentTypeError(f"{text!r} gives more than {_MOST_VALUES} values")
        values += [round(start + i * step, 9) for i in range(int((stop - start) / step + 1e-9) + 1)]
    return values


def _check_order(text: str, start: float, step: float, stop: float) -> None:
    """Catch Python's order, START:STOP:STEP, where it gives more values and ours misses STOP."""
    steps = (stop - start) / step if step else 0
    steps_in_python = (step - start) / stop if stop else 0
    if steps_in_python <= max(steps, 1):
        return
    cause = (
        "a range is START:STEP:STOP, as in MATLAB, not START:STOP:STEP, as in Python. "
        f"For {start:g} to {step:g} in steps of {stop:g}, give {start:g}:{stop:g}:{step:g}"
    )
    if steps < 1:
        raise argparse.ArgumentTypeError(f"{text!r} gives no second value: {cause}")
    if abs(steps - round(steps)) > 1e-9:
        _log.warning("%r gives only %d values: %s", text, steps + 1, cause)


def whole_number(text: str) -> int:
    """Also as 1e9."""
    try:
        if text.lstrip("+-").isdecimal():
            return int(text)
        if float(text).is_integer():
            return int(float(text))
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a whole number")


def code_rate(text: str) -> Fraction:
    try:
        top, _, bottom = text.partition("/")
        rate = Fraction(float(top) / float(bottom or 1)).limit_denominator(10**6)
        if 0 < rate < 1:
            return rate
    except (ValueError, ZeroDivisionError, OverflowError):
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a rate between 0 and 1, such as 5/6 or 0.5")


def flag_of(name: str) -> str:
    """The option that argparse stores under this name."""
    return "--" + name.replace("_", "-")


def refuse_given(arguments: argparse.Namespace, names: Iterable[str], reason: str) -> None:
    """Raise ValueError if one of these options was given. `reason` follows its flag."""
    for name in names:
        if getattr(arguments, name) is not None:
            raise ValueError(f"{flag_of(name)} {reason}")


def add_list(parser: Any, flag: str, metavar: str, help: str) -> None:
    """An option with several values: after it, between commas, or by repeating it."""
    parser.add_argument(flag, nargs="+", action="extend", metavar=metavar, help=help)


def listed(values: list[str] | None, default: str) -> list[str]:
    return list(dict.fromkeys(part for value in values or [default] for part in value.split(",")))


def add_workers(parser: Any, scheduler: bool = False) -> None:
    parser.add_argument("--workers", type=whole_number, metavar="N", help="default: all cores")
    if scheduler:
        parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")


def add_seed(parser: Any) -> None:
    parser.add_argument("--seed", type=whole_number, default=0, metavar="N", help="default: 0")
