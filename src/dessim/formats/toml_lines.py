"""Where the keys of a valid TOML document are. tomllib does not say."""

import re
import tomllib
from collections import deque
from collections.abc import Iterator

from dessim.formats.text import Token

Keys = tuple[str | int, ...]

_TOKEN = re.compile(
    r'"""(?:[^\\]|\\[\s\S])*?"{3,5}'
    r"|'''[\s\S]*?'{3,5}"
    r'|"(?:[^"\\\n]|\\.)*"'
    r"|'[^'\n]*'"
    r"|#.*|[ \t]+|[\w+:-]+|[\s\S]"
)


def tokens(text: str) -> Iterator[Token]:
    """Strings, comments, blanks, words and single marks, which together are the whole text."""
    line = 1
    for token in _TOKEN.findall(text):
        yield Token(token, line)
        line += token.count("\n")


def key_lines(text: str) -> dict[Keys, int]:
    """The line on which each key, table and list item first appears."""
    return _Walk(text).lines


class _Walk:
    def __init__(self, text: str) -> None:
        self.lines: dict[Keys, int] = {}
        self._rest = deque(token for token in tokens(f"{text}\n") if token.text[0] not in "# \t")
        self._last_index: dict[Keys, int] = {}  # of each list of tables
        table: Keys = ()
        while self._rest:
            if self._take("["):
                table = self._header()
            elif not self._take("\n"):
                self._pair(table)

    def _take(self, mark: str) -> bool:
        if found := self._rest[0].text == mark:
            self._rest.popleft()
        return found

    def _header(self) -> Keys:
        line, repeats = self._rest[0].line, self._take("[")
        path = self._key(())
        if repeats:
            self._last_index[path] = self._last_index.get(path, -1) + 1
            path = (*path, self._last_index[path])
        self.lines[path] = line
        while self._take("]"):
            pass
        return path

    def _key(self, path: Keys) -> Keys:
        while True:
            text, line = self._rest.popleft()
            path = (*path, tomllib.loads(f"key = {text}")["key"] if text[0] in "\"'" else text)
            self.lines.setdefault(path, line)
            if not self._take("."):
                return path
            if path in self._last_index:
                path = (*path, self._last_index[path])

    def _pair(self, table: Keys) -> None:
        path = self._key(table)
        self._take("=")
        self._value(path)

    def _value(self, path: Keys) -> None:
        self.lines.setdefault(path, self._rest[0].line)
        if self._take("["):
            index = 0
            while not self._take("]"):
                if not (self._take(",") or self._take("\n")):
                    self._value((*path, index))
                    index += 1
        elif self._take("{"):
            while not self._take("}"):
                if not (self._take(",") or self._take("\n")):
                    self._pair(path)
        else:
            while self._rest[0].text not in (",", "]", "}", "\n"):
                self._rest.popleft()
