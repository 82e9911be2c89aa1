"""The one rule that finds the codebook among the variables of any workspace or script."""

import logging
import re
from collections.abc import Iterable
from dataclasses import replace
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from scma.codebook.codewords import Record, graph_of
from scma.codebook.files.code_pages import readable_name
from scma.codebook.files.gather import Entry, gather
from scma.codebook.files.layout import Reading, arrange
from scma.codebook.files.source import Source, steps
from scma.codebook.files.variables import MARKER, VERSION, Unread, Variables

_log = logging.getLogger("scma")
# Copies of a codebook in one file are often rounded to four decimals.
_SAME_WITHIN = 1e-4
_MOST_LISTED = 12
_MOST_REASONS = 5
_BOOK = re.compile(r"(?i)(\w*_)?(cbs?|\w*books?)_?[-\d]*")
_GAINS = re.compile(r"(?i)h|h_\w+|h[-\d]+|csi|gains?|channels?")
# These also name designs, as in for_fading, so they count only against an array without zeros.
_CHANNEL = re.compile(_GAINS.pattern + r"|(?!\w*(cb|book))\w*(chan|fad[ei]|noise)\w*")


class _Rank(IntEnum):
    """The first rank that has a candidate decides."""

    USUAL = 1  # One variable in the usual layout, which has a codebook's zeros or is called CB.
    NAMED = 2  # The same without zeros, but named like a codebook.
    SPARSE = 3  # Nested, joined or reordered, with a codebook's zeros.
    ODD = 4  # With zeros, but few users, a channel's name or unlikely values.
    DENSE_NAMED = 5
    DENSE = 6  # Taken with a warning.
    ON_REQUEST = 7


class _Candidate(NamedTuple):
    entry: Entry
    reading: Reading
    rank: _Rank


def choose(source: Source, variables: Variables, is_script: bool = False) -> Record:
    path, marker = source.path, variables.pop(MARKER, None)
    if marker is not None and np.ravel(np.asarray(marker)).tolist() != [VERSION]:
        raise ValueError(f"{path} was written by a later gr-scma; upgrade gr-scma")
    entries = _wanted(source, gather(variables))
    candidates, refused = _examine(source, entries, trusted=marker is not None)
    rivals = _distinct(c for c in candidates if c.rank == candidates[0].rank)
    if is_script:
        _check_followed(source, entries, rivals)
    if not rivals or (rivals[0].rank == _Rank.ON_REQUEST and not source.variable):
        raise ValueError(_nothing_found(source, rivals, refused, is_script))
    if len(rivals) > 1:
        count = len(rivals) if len(rivals) < _MOST_LISTED else "many"
        raise ValueError(
            f"{path} holds {count} codebooks ({_names(rivals)}); choose one, as in "
            f"{replace(source, variable=rivals[0].entry.name)}"
        )
    entry, reading, _ = rivals[0]
    for caution in _cautions(source, rivals[0], candidates, entries):
        _log.warning("%s: %s", path, caution)
    file = readable_name(path)
    origin = filter(None, [file.name, f"variable {entry.name}", entry.joined, reading.stored_as])
    name = f"{file.stem}:{source.variable}" if source.variable else file.stem
    return Record(reading.codewords, name, ", ".join(origin))


def _wanted(source: Source, entries: list[Entry]) -> list[Entry]:
    """A name may be cut short, or leave out the struct that it is in."""
    whole = [entry for entry in entries if not entry.is_part]
    if source.variable is None:
        return whole
    wanted = steps(source.variable)

    def lies_within(entry: Entry) -> bool:
        remaining = iter(steps(entry.name))
        return all(step in remaining for step in wanted)

    found = (
        [entry for entry in entries if steps(entry.name) == wanted]
        or [entry for entry in whole if lies_within(entry)]
        or [entry for entry in whole if entry.joined and entry.name.startswith(source.variable)]
    )
    if not found:
        names = ", ".join(_roots(entry.pieces[0] for entry in entries)[: 3 * _MOST_LISTED])
        raise ValueError(f"{source.path} has no variable {source.variable}; it has {names}")
    return found


def _examine(
    source: Source, entries: list[Entry], trusted: bool
) -> tuple[list[_Candidate], list[str]]:
    """The candidates, best first, and why the others are none, likeliest first."""
    candidates, refused = [], []
    for entry in entries:
        name, values = entry.name, entry.values
        if isinstance(values, Unread):
            refused.append(((_is_book(name), 2 * values.hides, 0), f"{name} {values.reason}"))
            continue
        try:
            reading = arrange(values, replace(source, variable=name), trusted and name == "CB")
            candidates.append(_Candidate(entry, reading, _rank(entry, reading)))
        except ValueError as error:
            if name == "CB" and values.ndim == 3:  # Not to be passed over for another.
                raise ValueError(f"{source.path}: {error}") from error
            likelihood = _is_book(name), int(not values.all()), values.size
            refused.append((likelihood, f"{name}: {error}"))
    # Among copies the K x M x J one is kept.
    candidates.sort(key=lambda one: (one.rank, -np.ndim(np.asarray(one.entry.values))))
    refused.sort(key=lambda one: one[0], reverse=True)
    return candidates, [reason for _, reason in refused]


def _is_named(pattern: re.Pattern[str], name: str) -> bool:
    words = [step for step in steps(name) if not step[0].isdigit()]
    return bool(words and pattern.fullmatch(words[-1]))


def _is_book(name: str) -> bool:
    return _is_named(_BOOK, name)


def _rank(entry: Entry, reading: Reading) -> _Rank:
    codewords, is_book = reading.codewords, _is_book(entry.name)
    usual = reading.is_usual and not entry.joined and len(steps(entry.name)) == 1
    if usual and entry.name == "CB":
        return _Rank.USUAL
    # A workspace's channel or noise arrays can have a codebook's shape, but seldom its zeros.
    if graph_of(codewords).all():
        if is_book:
            return _Rank.NAMED if usual else _Rank.DENSE_NAMED
        return _Rank.DENSE if usual and not _is_named(_CHANNEL, entry.name) else _Rank.ON_REQUEST
    # Bits, counts and error rates have zeros too, but no signs.
    has_signs = codewords.imag.any() or codewords.real.min() < 0
    if not is_book and (_is_named(_GAINS, entry.name) or not has_signs):
        return _Rank.ODD if usual else _Rank.ON_REQUEST
    if usual:
        return _Rank.USUAL
    return _Rank.SPARSE if codewords.shape[2] >= codewords.shape[0] else _Rank.ODD


def _distinct(candidates: Iterable[_Candidate]) -> list[_Candidate]:
    kept: list[_Candidate] = []
    for candidate in candidates:
        if not any(_same(candidate.reading.codewords, one.reading.codewords) for one in kept):
            kept.append(candidate)
        if len(kept) == _MOST_LISTED:
            break
    return kept


def _same(a: np.ndarray, b: np.ndarray) -> bool:
    return a.shape == b.shape and np.abs(a - b).max() <= _SAME_WITHIN * np.abs(a).max()


def _names(candidates: list[_Candidate]) -> str:
    return ", ".join(candidate.entry.name for candidate in candidates)


def _roots(names: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(root for name in names for root in steps(name)[:1]))


def _is_plain_book(candidate: _Candidate) -> bool:
    return not candidate.entry.joined and _is_book(candidate.entry.name)


def _check_followed(source: Source, entries: list[Entry], rivals: list[_Candidate]) -> None:
    """Refuse a script that does to its codebook what was not followed."""
    found = [one for one in rivals if one.rank < _Rank.ON_REQUEST]
    settled = any(map(_is_plain_book, found))
    # A function that gets users side by side may only split them. One that gets pages does more.
    pages = any(
        np.ndim(np.asarray(one.entry.values)) == 3 and not one.entry.joined for one in found
    )
    lost = [
        (entry, why)
        for entry in entries
        if isinstance(why := entry.values, Unread)
        and why.line
        and (
            why.vital
            or (source.variable and not rivals)
            or (_is_book(entry.name) and not settled and (not found or why.computed or pages))
        )
    ]
    if lost:
        entry, why = max(
            lost, key=lambda one: (one[1].vital, _is_book(one[0].name), len(one[0].pieces))
        )
        other = replace(source, variable=found[0].entry.name) if found else None
        raise ValueError(
            f"{source.path}: {entry.name} {why.reason}. {saving_advice(source, entry.pieces)}"
            + (f". Or take {other.variable} as it stands: {other}" if other else "")
        )


def saving_advice(source: Source, names: Iterable[str] = ()) -> str:
    file = re.sub(r"[^A-Za-z0-9]+", "_", source.path.stem) + "_codebook.mat"
    arguments = ", ".join(f"'{word}'" for word in (file, *_roots(names), "-v7"))
    return (
        f"A script is read, never run: put save({arguments}) where the codebook is complete, run "
        f"it in MATLAB or Octave, and load {file}"
    )


def _nothing_found(
    source: Source, unlikely: list[_Candidate], refused: list[str], is_script: bool
) -> str:
    reasons = refused[:_MOST_REASONS]
    if unlikely:
        reasons.append(
            f"passed over as unlike a codebook: {_names(unlikely)}; one can still be chosen, as "
            f"in {replace(source, variable=unlikely[0].entry.name)}"
        )
    detail = "; ".join(reasons) or "it has no variables"
    return f"{source.path} holds no codebook: {detail}" + (
        f". {saving_advice(source)}" if is_script else ""
    )


def _cautions(
    source: Source, taken: _Candidate, candidates: list[_Candidate], entries: list[Entry]
) -> Iterable[str]:
    name = taken.entry.name
    if taken.reading.caution:
        yield f"{name} was {taken.reading.caution}"
    if taken.rank == _Rank.DENSE and not source.variable:
        yield f"took {name}, which has no zeros and so may be a channel rather than a codebook"
    if others := _distinct([taken, *(c for c in candidates if c.rank <= _Rank.SPARSE)])[1:]:
        choice = replace(source, variable=others[0].entry.name)
        yield f"took {name}, but it also holds {_names(others)}; choose another as in {choice}"
    unread = [
        f"took {name}; {entry.name} {why.reason}"
        for entry in entries
        if isinstance(why := entry.values, Unread)
        and (_is_book(entry.name) or (why.hides and not why.line and not _is_plain_book(taken)))
    ]
    yield from unread[:1]
