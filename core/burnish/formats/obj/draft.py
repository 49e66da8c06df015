"""A text of which some lines are replaced, deleted or inserted. All other bytes stay."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from burnish.formats.reading.text import Tokens
from burnish.progress import checked

_LINES_AT_ONCE = 1 << 14


class Draft:
    """Lines are numbered as the tokens number them. A line's statement is what stands before its comment."""

    def __init__(self, tokens: Tokens) -> None:
        self._tokens = tokens
        self._changed = np.zeros(len(tokens.offsets), bool)
        self._deleted = np.zeros(len(tokens.offsets), bool)
        self._statements = np.full(len(tokens.offsets), b"", object)
        self._inserted: dict[int, bytes] = {}

    @cached_property
    def _ends(self) -> tuple[np.ndarray, np.ndarray]:
        """Where each line's statement ends, and where the line does, after its line break."""
        tokens = self._tokens
        data = np.frombuffer(tokens.data + b"\n\0", np.uint8)

        def next_of(flags: np.ndarray) -> np.ndarray:
            return np.append(places := np.flatnonzero(flags), len(data))[np.searchsorted(places, tokens.offsets)]

        breaks = next_of((data == ord("\n")) | (data == ord("\r")))
        for line in np.flatnonzero(next_of(data == ord("\\")) < breaks).tolist():  # it may be continued
            breaks[line] = tokens.span(line)[1]
        statements = np.minimum(breaks, next_of(data == ord("#")))
        statements[(statements < breaks) & (data[statements - 1] == ord(" "))] -= 1
        is_pair = (data[breaks] == ord("\r")) & (data[breaks + 1] == ord("\n"))
        return statements, breaks + np.where(is_pair, 2, 1)

    def whole_line(self, line: int) -> bytes:
        """With its new statement, if that was replaced."""
        start, end = self._tokens.span(line)
        if statement := self._statements[line]:
            return statement + self._tokens.data[self._ends[0][line] : end]
        return self._tokens.data[start:end]

    def words(self, lines: np.ndarray) -> Iterator[list[bytes]]:
        """Of each line's statement as the text has it."""
        data = self._tokens.data
        for first in checked(range(0, len(lines), _LINES_AT_ONCE)):
            some = lines[first : first + _LINES_AT_ONCE]
            for start, end in zip(self._tokens.offsets[some].tolist(), self._ends[0][some].tolist(), strict=True):
                yield data[start:end].replace(b"\\", b" ").split()

    def replace(self, lines: np.ndarray, statements: Sequence[bytes]) -> None:
        self._changed[lines] = True
        self._statements[lines] = np.array(statements, object)

    def delete(self, lines: np.ndarray) -> None:
        self._changed[lines] = True
        self._deleted[lines] = True

    def insert(self, line: int, text: bytes) -> None:
        """Whole lines, before `line` and before whatever was inserted there earlier."""
        self._inserted[int(line)] = text + self._inserted.get(int(line), b"")

    def text(self) -> bytes:
        data, starts = self._tokens.data, self._tokens.offsets
        touched = self._changed.copy()
        touched[list(self._inserted)] = True
        if not touched.any():
            return data
        texts = np.where(self._deleted, np.array(b"", object), self._statements)
        for line, text in self._inserted.items():
            texts[line] = text + texts[line]
        statement_ends, line_ends = self._ends
        ends = np.select([self._deleted, self._changed], [line_ends, statement_ends], starts)[touched]
        starts, texts = starts[touched], texts[touched]
        resumes = np.append(0, ends)
        pieces = []
        for first in checked(range(0, len(starts), _LINES_AT_ONCE)):
            some = slice(first, first + _LINES_AT_ONCE)
            rows = zip(resumes[:-1][some].tolist(), starts[some].tolist(), texts[some], strict=True)
            pieces.append(b"".join([data[resume:start] + text for resume, start, text in rows]))
        return b"".join([*pieces, data[resumes[-1] :]])
