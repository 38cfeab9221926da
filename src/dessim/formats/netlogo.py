"""Finds the `set name value` statements of a NetLogo source file. Nothing is executed."""

import re
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

from dessim.formats.text import TextFile, Token, excerpt

_TOKEN = re.compile(r';.*|"[^"]*"|[()\[\]"]|[^\s;()\[\]"]+')
_CURLY_QUOTES = str.maketrans("“”„", '"""')
_KEYWORDS = ("set", "to", "end")
_FORM = "Write each parameter as: set name value. Start a comment with a semicolon."


class Statement(NamedTuple):
    name: str
    value: tuple[str, ...]  # tokens as written, without any parentheses round them all
    line: int


def read_statements(file: TextFile) -> Iterator[Statement]:
    """The statements of the file's one procedure, whose `to` and `end` may be left out."""
    tokens = deque(_tokens(file))
    if len(tokens) > 1 and tokens[0].text.lower() == "to":
        tokens.popleft()
        tokens.popleft()
    while tokens:
        word, line = tokens.popleft()
        if word.lower() == "end":
            if tokens:
                raise file.error(
                    f"{excerpt(tokens[0].text)} comes after the procedure's end",
                    "Move it above `end`, or remove it.",
                    tokens[0].line,
                )
        elif word.lower() != "set":
            raise file.error(
                f"{excerpt(word)} is not a `set` statement, and the file is never run as code",
                _FORM,
                line,
            )
        else:
            name = tokens.popleft().text if tokens else "set"
            if not (value := _take_value(tokens)):
                raise file.error(f"{excerpt(name)} has no value", _FORM, line)
            yield Statement(name, value, line)


def _tokens(file: TextFile) -> Iterator[Token]:
    for line, text in enumerate(file.text.translate(_CURLY_QUOTES).split("\n"), start=1):
        for token in _TOKEN.findall(text):
            if token == '"':
                raise file.error("A quote is never closed", 'Add the closing ".', line)
            if not token.startswith(";"):
                yield Token(token, line)


def _take_value(tokens: deque[Token]) -> tuple[str, ...]:
    """Up to the end of the line, or further for parentheses and for text, which is no command."""
    value: list[str] = []
    depth = line = 0
    while tokens and tokens[0].text.lower() not in _KEYWORDS:
        if value and depth <= 0 and tokens[0].line != line and tokens[0].text[0] != '"':
            break
        text, line = tokens.popleft()
        depth += (text == "(") - (text == ")")
        value.append(text)
    pairs = 0
    while 2 * pairs + 2 < len(value) and (value[pairs], value[-1 - pairs]) == ("(", ")"):
        pairs += 1
    return tuple(value[pairs : len(value) - pairs])
