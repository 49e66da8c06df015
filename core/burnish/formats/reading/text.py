"""The one place where text meshes are decoded and split into numbers."""

import codecs
import re
from dataclasses import dataclass
from typing import NoReturn

import numpy as np

from burnish.compiled import kernel
from burnish.errors import FileError
from burnish.limits import require_memory
from burnish.progress import checked, checkpoint

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
WHOLE, DECIMAL, WORD, _LONG = 0, 1, 2, 3
_POWERS = np.array([float(10**k) for k in range(23)])
_LONGEST_NUMBER = 64
_LINE = re.compile(rb"(?:[^\r\n\\]++|\\[ \t]*(?:\r\n|\r|\n)|\\)*+")
_WESTERN = {byte: letter for byte in range(128, 160) if (letter := bytes([byte]).decode("cp1252", "ignore"))}
FEW = 0.05  # of a file's records may be bad; more means that it is misread as a whole
_CHUNK = 1 << 16  # numpy holds the GIL while it converts text


def as_bytes_text(data: bytes) -> bytes:
    """Text of one byte per ASCII character, without a byte-order mark."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, "replace").encode()
    start = data[:16]
    if len(start) == 16:
        for zeros, letters, encoding in ((start[1::2], start[::2], "le"), (start[::2], start[1::2], "be")):
            if not any(zeros) and all(letters):
                return data.decode(f"utf-16-{encoding}", "replace").encode()
    return data.removeprefix(codecs.BOM_UTF8)


def decode(raw: bytes) -> str:
    """A name or comment. Files do not say how these are encoded."""
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("latin-1").translate(_WESTERN)


def as_written(name: str) -> bytes:
    """The bytes of a name that `decode` took for Western."""
    return name.translate({ord(letter): byte for byte, letter in _WESTERN.items()}).encode("latin-1")


def keyword(word: str) -> int:
    """A line's first word as `Tokens.keywords` holds it: its first seven letters, in lower case."""
    return int.from_bytes(word.encode()[:7], "little")


@dataclass(frozen=True, eq=False)
class Tokens:
    """The numbers on each line that is not blank or a comment. A leading word is kept apart as the keyword."""

    data: bytes
    numbers: np.ndarray  # NaN for a word
    kinds: np.ndarray  # WHOLE, DECIMAL or WORD
    slashes: np.ndarray  # how many slashes came since the last white space
    starts: np.ndarray  # each line's first token; then the end
    keywords: np.ndarray  # 0 for a line that starts with a number
    offsets: np.ndarray  # each line's first byte

    @property
    def counts(self) -> np.ndarray:
        return np.diff(self.starts)

    def line(self, index: int) -> bytes:
        end = self.offsets[index + 1] if index + 1 < len(self.offsets) else len(self.data)
        return self.data[self.offsets[index] : end].splitlines()[0].strip()

    def fail(self, index: int, problem: str) -> NoReturn:
        number = len((self.data[: self.offsets[index]] + b".").splitlines())
        text = decode(self.line(index))[:70]
        hint = " Decimals need a point, and numbers a space between them." if "," in text else ""
        raise FileError(f"Line {number} {problem}: {text!r}.{hint} Correct it or export the file again.")

    def places(self, lines: np.ndarray) -> np.ndarray:
        """Where all tokens of the ascending `lines` are; they must be numbers."""
        chosen = np.zeros(len(self.keywords), bool)
        chosen[lines] = True
        return self.checked(np.flatnonzero(np.repeat(chosen, self.counts)))

    def checked(self, places: np.ndarray) -> np.ndarray:
        checkpoint(0.5)
        words = self.kinds[places] == WORD
        if words.any():
            self.fail(self.line_of(places[words][0]), "holds something that is not a number")
        return places

    def line_of(self, place: int) -> int:
        return int(np.searchsorted(self.starts, place, "right")) - 1

    def salvaged_table(self, lines: np.ndarray, width: int, skip: int = 0) -> np.ndarray:
        """Like `table`, but with NaN for the lines that are short or hold words, if those are few."""
        places = self.starts[lines, None] + skip + np.arange(width)
        bad = self.counts[lines] < skip + width
        if len(self.kinds):
            bad |= (self.kinds.take(places, mode="clip") == WORD).any(axis=1)
        if bad.sum() > FEW * len(lines) or bad[lines == len(self.keywords) - 1].any():
            return self.table(lines, width, skip)
        numbers = self.numbers.take(places, mode="clip")
        numbers[bad] = np.nan
        return numbers

    def span(self, index: int) -> tuple[int, int]:
        """Where a line starts and ends in the data, with its continuations and without its line break."""
        found = _LINE.match(self.data, self.offsets[index])
        assert found is not None
        return found.span()

    def table(self, lines: np.ndarray, width: int, skip: int | np.ndarray = 0) -> np.ndarray:
        """`width` numbers from each of `lines`, after the first `skip`."""
        first = self.starts[lines] + skip
        short = first + width > self.starts[lines + 1]
        if short.any():
            self.fail(lines[short][0], "has too few numbers")
        return self.numbers[self.checked(first[:, None] + np.arange(width))]


def tokenise(data: bytes, start: int = 0) -> Tokens:
    text = np.frombuffer(data, np.uint8)
    token_count, line_count = _count(text, start)
    require_memory(26 * token_count + 24 * line_count, "Reading this text")
    checkpoint(0.1)
    numbers, kinds, slashes, starts, keywords, offsets = _scan(text, start, token_count, line_count)
    # Numbers too long for exact arithmetic were left as their place in the text.
    long = np.flatnonzero(kinds == _LONG)
    for first in range(0, len(long), _CHUNK):
        checkpoint()
        places = long[first : first + _CHUNK]
        spelled = _spell(text, numbers[places].astype(np.int64)).view(f"S{_LONGEST_NUMBER}").ravel()
        with np.errstate(over="ignore"):
            numbers[places], kinds[places] = spelled.astype(np.float64), DECIMAL
    return Tokens(data, numbers, kinds, slashes, starts, keywords, offsets)


@kernel
def _ends_token(byte: int) -> bool:
    return byte <= 32 or byte == 47 or byte == 35  # white space, a slash, a hash


@kernel
def _count(text: np.ndarray, start: int) -> tuple[int, int]:
    """Upper bounds on tokens and lines."""
    tokens = 1
    lines = 1
    for place in range(start + 1, len(text)):
        tokens += _ends_token(text[place - 1]) and not _ends_token(text[place])
        lines += (text[place - 1] == 10 or text[place - 1] == 13) and text[place] != 10
    return tokens, lines


@kernel
def _spell(text: np.ndarray, starts: np.ndarray) -> np.ndarray:
    spelled = np.zeros((len(starts), _LONGEST_NUMBER), np.uint8)
    for row in range(len(starts)):
        for k in range(min(_LONGEST_NUMBER, len(text) - starts[row])):
            if _ends_token(text[starts[row] + k]) or text[starts[row] + k] == 92:
                break
            spelled[row, k] = text[starts[row] + k]
    return spelled


@kernel
def _pack(text: np.ndarray, start: int, end: int) -> int:
    packed = 0
    for place in range(min(end, start + 7) - 1, start - 1, -1):
        packed = packed << 8 | (text[place] + 32 if 65 <= text[place] <= 90 else text[place])
    return packed


_NAN, _INF, _INFINITY, _NAN_IND = (keyword(word) for word in ("nan", "inf", "infinity", "nan(ind)"))


@kernel
def _parse(text: np.ndarray, start: int, end: int) -> tuple[float, int]:
    sign = -1.0 if text[start] == 45 else 1.0
    place = start + (text[start] == 45 or text[start] == 43)
    first = place
    mantissa = 0.0
    digits = 0
    exponent = 0
    kind = WHOLE
    while place < end:
        if 48 <= text[place] <= 57:
            mantissa = mantissa * 10 + (text[place] - 48)
            digits += 1
            exponent -= kind == DECIMAL
        elif text[place] == 46 and kind == WHOLE:
            kind = DECIMAL
        else:
            break
        place += 1
    if digits == 0:
        word = _pack(text, first, end)
        if word in (_INF, _INFINITY):
            return sign * np.inf, DECIMAL
        return np.nan, DECIMAL if word in (_NAN, _NAN_IND) else WORD
    if place < end - 1 and text[place] | 32 == 101:
        negative = text[place + 1] == 45
        power = 0
        kind = DECIMAL
        place += 1 + (place < end - 2 and (negative or text[place + 1] == 43))
        while place < end and 48 <= text[place] <= 57:
            power = min(power * 10 + text[place] - 48, 9999)
            place += 1
        exponent += -power if negative else power
    if place < end:
        return np.nan, WORD
    if mantissa < 2.0**53 and abs(exponent) <= 22:  # both are exact, so one rounding happens
        return sign * (mantissa / _POWERS[-exponent] if exponent < 0 else mantissa * _POWERS[exponent]), kind
    if end - start > _LONGEST_NUMBER:
        return sign * mantissa * 10.0**exponent, DECIMAL
    return float(start), _LONG


@kernel
def _is_windows_nan(text: np.ndarray, end: int) -> bool:
    """Whether the number before `end` goes on as in `1.#IND`, `1.#INF` or `1.#QNAN`."""
    return end + 1 < len(text) and text[end - 1] == 46 and text[end] == 35 and text[end + 1] in (73, 81)


@kernel
def _scan(text: np.ndarray, place: int, token_count: int, line_count: int) -> tuple[np.ndarray, ...]:
    numbers = np.empty(token_count)
    kinds = np.empty(token_count, np.uint8)
    slashes = np.empty(token_count, np.uint8)
    starts = np.empty(line_count + 1, np.int64)
    keywords = np.zeros(line_count, np.int64)
    offsets = np.empty(line_count, np.int64)
    tokens = 0
    lines = 0
    slash_count = 0
    new_line = True
    continued = False
    while place < len(text):
        byte = text[place]
        if byte == 35:
            while place < len(text) and text[place] != 10 and text[place] != 13:
                place += 1
        elif _ends_token(byte):
            slash_count = min(slash_count + 1, 3) if byte == 47 else 0
            new_line |= (byte == 10 or byte == 13) and not continued
            place += 1
        else:
            end = place
            while end < len(text) and not _ends_token(text[end]):
                end += 1
            continued = text[end - 1] == 92  # a backslash, alone or after a number, joins two lines
            if end > place + continued:
                number, kind = _parse(text, place, end - continued)
                continued &= kind != WORD
                if kind != WORD and _is_windows_nan(text, end):
                    number = np.nan
                    kind = DECIMAL
                    while end < len(text) and text[end] > 32:
                        end += 1
                if new_line:
                    starts[lines], offsets[lines] = tokens, place
                    lines += 1
                if new_line and kind == WORD:
                    keywords[lines - 1] = _pack(text, place, end)
                else:
                    numbers[tokens], kinds[tokens], slashes[tokens] = number, kind, slash_count
                    tokens += 1
                new_line = False
            place = end
    starts[lines] = tokens
    return (
        numbers[:tokens],
        kinds[:tokens],
        slashes[:tokens],
        starts[: lines + 1],
        keywords[:lines],
        offsets[:lines],
    )


def format_rows(template: str, columns: list[np.ndarray]) -> "list[bytes]":
    """Lines of `template % row`, in pieces small enough not to hold the GIL for long."""
    return [
        "".join(map(template.__mod__, zip(*(c[first : first + 4096].tolist() for c in columns), strict=True))).encode()
        for first in checked(range(0, len(columns[0]), 4096))
    ]


def exact_format(array: np.ndarray) -> str:
    """The `%` code that writes this type without loss."""
    return "%d" if array.dtype.kind in "biu" else "%.9g" if array.dtype.itemsize <= 4 else "%r"


def one_line(text: str) -> str:
    """Text from a user's file must not end a comment, continue it, or end a header."""
    return (
        " ".join("".join(c if c.isprintable() else " " for c in text).split())
        .rstrip("\\")
        .replace("end_header", "end-header")
    )
