"""The coordinates and normals that the corners of a cut face get in an edited OBJ."""

import numpy as np

from burnish.formats.reading.text import Tokens
from burnish.formats.writing.cuts import Cuts
from burnish.formats.writing.shape import unit

Corner = list[bytes]  # its vertex, coordinate and normal, counted from 1; empty where it names none


class CutCorners:
    """`lists` are the file's lines of vertices, coordinates and normals. New entries are numbered on from those."""

    def __init__(self, tokens: Tokens, lists: list[np.ndarray], cuts: Cuts) -> None:
        self._tokens, self._lists = tokens, lists
        self._cuts = dict(
            zip(cuts.rows.tolist(), zip(cuts.ends.tolist(), cuts.shares.tolist(), strict=True), strict=True)
        )
        self._new: dict[int, list[np.ndarray]] = {1: [], 2: []}
        self._known: dict[tuple[int, bytes, bytes, float], bytes] = {}

    def at(self, vertex: int, face: dict[int, Corner]) -> Corner:
        """`face` has the corners of the file's polygon, by their vertices."""
        name = b"%d" % (vertex + 1)
        if vertex not in self._cuts:
            return list(face.get(vertex, [name, b"", b""]))
        ends, share = self._cuts[vertex]
        first, second = (self.at(end, face) for end in ends)
        return [name, *(self._between(slot, first[slot], second[slot], share) for slot in (1, 2))]

    def _between(self, slot: int, first: bytes, second: bytes, share: float) -> bytes:
        if first == second:
            return first
        key = (slot, first, second, share)
        if key not in self._known:
            start, end = self._entry(slot, first), self._entry(slot, second)
            if start is None or end is None:
                return first
            width = min(len(start), len(end))
            self._new[slot].append(start[:width] + share * (end[:width] - start[:width]))
            self._known[key] = b"%d" % (len(self._lists[slot]) + len(self._new[slot]))
        return self._known[key]

    def _entry(self, slot: int, name: bytes) -> np.ndarray | None:
        own, index = self._lists[slot], float(name or 0) - 1
        if not 0 <= index < len(own) + len(self._new[slot]):
            return None
        if index >= len(own):
            return self._new[slot][int(index) - len(own)]
        line = own[[int(index)]]
        width = 3 if slot == 2 else int(self._tokens.counts[line[0]].clip(1, 3))
        return np.nan_to_num(self._tokens.salvaged_table(line, width)[0])

    @property
    def coordinates(self) -> list[bytes]:
        return [b"vt " + b" ".join(b"%.9g" % number for number in row) + b"\n" for row in self._new[1]]

    @property
    def normals(self) -> list[bytes]:
        return [b"vn %.7g %.7g %.7g\n" % tuple(row) for row in unit(np.reshape(self._new[2], (-1, 3)))]
