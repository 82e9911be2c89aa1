"""Splits a script into statements of tokens, with the commas that spaces in brackets stand for."""

import re
from typing import NamedTuple

OPENERS = {"if", "for", "parfor", "while", "switch", "try", "do", "unwind_protect", "spmd"}
CLOSERS = {"until", "end", "end_try_catch", "end_unwind_protect", "endfunction"}
CLOSERS |= {f"end{opener}" for opener in OPENERS}
_WITH_HEADER = {"if", "elseif", "for", "parfor", "while", "until", "switch", "case", "catch"}
_WITH_HEADER |= {"function"}
KEYWORDS = OPENERS | CLOSERS | _WITH_HEADER | {"else", "otherwise", "return"}
KEYWORDS |= {"break", "continue", "unwind_protect_cleanup"}

NUMBER = re.compile(r"([0-9]+(\.(?![*/\\^']|\.\.))?[0-9]*|\.[0-9]+)([eEdD][+-]?[0-9]+)?[ijIJ]?")
NAME = re.compile(r"[A-Za-z]\w*")
_GAP = re.compile(r"([^\S\n]+|\.\.\.[^\n]*\n?([^\S\n]*[%#][^\n]*\n)*|[%#][^\n]*)*")
_TEXT = re.compile(r"""'([^'\n]|'')*'|"([^"\n\\]|""|\\.)*"|"[^"\n]*\"""")
_TOKEN = re.compile(rf"{NUMBER.pattern}|\.?{NAME.pattern}|\.?[-+*/\\^=~!<>]=|\.[*/\\^']|(?s:.)")
# As in `hold on` and `save -v7 file`, whose words are not expressions.
_WORDS = re.compile(r"""[^\S\n]+(?=[\w'"]|-[A-Za-z]|\.\.?/)('[^'\n]*'|\.\.\..*\n|[^\n;,%#])*""")
_DEEPEST = 32  # As in MATLAB.
_CLOSING = {"(": ")", "[": "]", "{": "}"}
# What pasting from a paper or an old editor leaves.
_TIDY = str.maketrans({"\u2212": "-", "\u200b": " ", "\x1a": " "})


class ScriptError(ValueError):
    """The text is no script that could run."""


class Statement(NamedTuple):
    line: int
    tokens: list[str]


def split(text: str) -> list[Statement]:
    text = _without_block_comments(text.translate(_TIDY))
    statements: list[Statement] = []
    tokens: list[str] = []
    brackets: list[tuple[str, int]] = []
    at, line, counted = 0, 1, 0
    while True:
        start, at = at, _end(_GAP, text, at)
        if at == len(text):
            break
        line, counted = line + text.count("\n", counted, at), at
        spaced, in_list = at > start, bool(brackets) and brackets[-1][0] != "("
        after_value = bool(tokens) and _ends_value(tokens[-1], bool(brackets))
        transposes = text[at] == "'" and after_value and not (spaced and in_list)
        token = text[at : max(_end(_TOKEN, text, at), 0 if transposes else _end(_TEXT, text, at))]
        at += len(token)

        if not brackets and token in ("\n", ";", ","):
            tokens = []
            continue
        if token == "\n" and not in_list:
            continue
        if after_value and spaced and in_list and _starts_value(token, text[at : at + 3]):
            tokens.append(",")
        # A statement may follow a keyword or its header without a comma, as in `if x y = 1; end`.
        starts = token == "[" or NAME.fullmatch(token)
        bare_keyword = len(tokens) == 1 and tokens[0] in KEYWORDS - _WITH_HEADER
        if not tokens or (not brackets and ((after_value and starts) or bare_keyword)):
            tokens = []
            statements.append(Statement(line, tokens))
        tokens.append(";" if token == "\n" else token)

        if token in _CLOSING:
            brackets.append((token, line))
            if len(brackets) > _DEEPEST:
                raise ScriptError(f"line {line}: brackets nest more than {_DEEPEST} deep")
        elif token in _CLOSING.values():
            if not brackets or _CLOSING[brackets.pop()[0]] != token:
                raise ScriptError(f"line {line}: {token} closes no bracket")
        elif len(tokens) == 1 and starts and token not in KEYWORDS:
            start, at = at, _end(_WORDS, text, at)
            tokens += ["'" + word.strip("'\"") + "'" for word in text[start:at].split()]
    if brackets:
        raise ScriptError("line {1}: {0} is never closed".format(*brackets[-1]))
    return statements


def is_text(token: str) -> bool:
    """A lone quote is a transpose."""
    return len(token) > 1 and token[0] in "'\""


def depth_change(token: str) -> int:
    """1 for an opening bracket, and -1 for a closing one."""
    return (token in _CLOSING) - (token in _CLOSING.values())


def _end(pattern: re.Pattern[str], text: str, at: int) -> int:
    match = pattern.match(text, at)
    return match.end() if match else at


def _ends_value(token: str, in_brackets: bool) -> bool:
    if token in KEYWORDS:
        return in_brackets
    return token[-1].isalnum() or token[-1] in "_)]}'\"" or bool(NUMBER.fullmatch(token))


def _starts_value(token: str, following: str) -> bool:
    """`[a -b]` has two elements, and `[a - b]` one."""
    if token in ("+", "-"):
        return not following[:1].isspace() and following != "..."
    return token[0].isalnum() or token[0] in "([{'\"@~" or bool(NUMBER.fullmatch(token))


def _without_block_comments(text: str) -> str:
    lines, depth = [], 0
    for line in re.split(r"\r\n|\r|\n", text):
        depth += line.strip() in ("%{", "#{")
        lines.append("%" if depth else line)
        depth -= depth > 0 and line.strip() in ("%}", "#}")
    return "\n".join(lines)
