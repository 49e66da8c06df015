"""Change the colours that ZBrush writes into comments: a mask byte and three of colour for each vertex."""

import re
from collections.abc import Callable

import numpy as np

_BLOCK = re.compile(rb"(?<=#MRGB )(?:[0-9a-fA-F]{8})+")


def repainted(text: bytes, colours: np.ndarray) -> bytes:
    """Colours beyond those that the text has are added at its end."""

    def painted(rows: np.ndarray, vertices: slice) -> np.ndarray:
        return np.column_stack([rows[:, 0], colours[vertices]])

    further = colours[_count(text) :]
    return _with_blocks(text, painted) + b"".join(b"\n#MRGB ff" + row.tobytes().hex().encode() for row in further)


def with_paint_of(text: bytes, kept: np.ndarray) -> bytes:
    """Without the colours of the vertices that are not `kept`."""
    return _with_blocks(text, lambda rows, vertices: rows[kept[vertices]]) if _count(text) == len(kept) else text


def _count(text: bytes) -> int:
    return sum(map(len, _BLOCK.findall(text))) // 8 if b"#MRGB" in text else 0


def _with_blocks(text: bytes, change: Callable[[np.ndarray, slice], np.ndarray]) -> bytes:
    done = 0

    def block(found: re.Match[bytes]) -> bytes:
        nonlocal done
        rows = np.frombuffer(bytes.fromhex(found[0].decode()), np.uint8).reshape(-1, 4)
        done += len(rows)
        return change(rows, slice(done - len(rows), done)).tobytes().hex().encode()

    return _BLOCK.sub(block, text)
