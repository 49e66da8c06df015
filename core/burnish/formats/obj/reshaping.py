"""Move the vertices of an OBJ, renew its normals, stand it up, and drop what only its removed faces used."""

import numpy as np

from burnish.formats.obj.draft import Draft
from burnish.formats.obj.polypaint import with_paint_of
from burnish.formats.obj.reader import lines_of
from burnish.formats.reading.text import Tokens, format_rows, keyword, tokenise
from burnish.formats.writing.shape import Shape, survives_rounding
from burnish.formats.writing.standing import transformed
from burnish.mesh.polygons import triangulate
from burnish.progress import checked

_VERTEX, _COORDINATE, _NORMAL = range(3)  # the places of a corner's indices, between its slashes
_LISTS = ("v", "vt", "vn")
_USERS = ("f", "l", "p")
_LINES_AT_ONCE = 1 << 13


def reshaped(text: bytes, shape: Shape, matrix: np.ndarray | None) -> bytes:
    """`text` has the source's vertices, and only the faces that are kept. The rigid motion `matrix` comes last."""
    tokens = tokenise(text)
    draft, indices = Draft(tokens), _Indices(tokens)
    vertices, coordinates, normals = indices.lists
    removes = not shape.kept_triangles.all()
    kept = shape.kept_vertices | indices.used(_VERTEX)
    if matrix is None:
        moved, turn = np.flatnonzero(shape.moved & kept), np.eye(3)
        places = _rows("%r %r %r", shape.exact_points[moved])
    else:
        moved, turn = np.flatnonzero(kept), matrix[:3, :3]
        points = transformed(shape.exact_points[moved], matrix)
        places = _rows("%.9g %.9g %.9g" if survives_rounding(points, np.float32) else "%r %r %r", points)
        if len(normals):
            draft.replace(normals, _normal_rows(np.nan_to_num(tokens.salvaged_table(normals, 3)), turn))
    rows = zip(draft.words(vertices[moved]), places, strict=True)
    draft.replace(vertices[moved], [b" ".join([words[0], place, *words[4:]]) for words, place in rows])
    _keep(_VERTEX, kept, draft, indices)
    if len(coordinates) and removes:
        _keep(_COORDINATE, _needed(_COORDINATE, indices, kept), draft, indices)
    if len(normals):
        needed = _needed(_NORMAL, indices, kept) if removes else np.ones(len(normals), bool)
        if shape.tilted.any():
            _renew_normals(needed, shape, turn, draft, indices)
        else:
            _keep(_NORMAL, needed, draft, indices)
    indices.write(draft)
    return with_paint_of(draft.text(), kept) if removes else draft.text()


class _Indices:
    """Every index that a face, a line or a point gives, in the order of the text."""

    def __init__(self, tokens: Tokens) -> None:
        self.tokens = tokens
        self.lists = [lines_of(tokens, word) for word in _LISTS]
        users = np.flatnonzero(np.isin(tokens.keywords, [keyword(word) for word in _USERS]))
        places = tokens.places(users)
        self.lines = np.repeat(users, tokens.counts[users])
        self.slots = tokens.slashes[places]
        self._given = tokens.numbers[places].clip(-1e15, 1e15).astype(np.int64)
        self._new = self._given.copy()
        self.entries = np.full(len(places), -1)  # counted from 0; -1 where the index names nothing
        for slot, listed in enumerate(self.lists):
            chosen = self.slots == slot
            given = self._given[chosen]
            entries = np.where(given < 0, given + np.searchsorted(listed, self.lines[chosen]), given - 1)
            self.entries[chosen] = np.where((entries >= 0) & (entries < len(listed)), entries, -1)

    def of(self, slot: int) -> np.ndarray:
        """The places of the indices into one list."""
        return np.flatnonzero((self.slots == slot) & (self.entries >= 0))

    def used(self, slot: int) -> np.ndarray:
        return np.bincount(self.entries[self.of(slot)], minlength=len(self.lists[slot])) > 0

    def set(self, places: np.ndarray, entries: np.ndarray) -> None:
        self._new[places] = entries + 1

    def write(self, draft: Draft) -> None:
        """Rewrite the lines in which an index has changed."""
        changed = np.zeros(len(self.tokens.keywords), bool)
        changed[self.lines[self._new != self._given]] = True
        for word in _USERS:
            is_chosen = changed & (self.tokens.keywords == keyword(word))
            lines, places = np.flatnonzero(is_chosen), is_chosen[self.lines]
            slots, numbers = self.slots[places].astype(np.int64), self._new[places]
            bounds = np.append(0, np.cumsum(self.tokens.counts[lines]))
            formats = np.where(slots == 0, 0, np.diff(slots, prepend=0).clip(1, 2))
            formats[bounds[:-1]] = 3
            templates = np.array([b" %d", b"/%d", b"//%d", b"\n%s %%d" % word.encode()], object)
            for first in checked(range(0, len(lines), _LINES_AT_ONCE)):
                last = min(first + _LINES_AT_ONCE, len(lines))
                some = slice(bounds[first], bounds[last])
                text = b"".join(templates[formats[some]].tolist()) % tuple(numbers[some].tolist())
                draft.replace(lines[first:last], text.split(b"\n")[1:])


def _rows(template: str, table: np.ndarray) -> list[bytes]:
    return b"".join(format_rows(template + "\n", list(table.T))).splitlines()


def _normal_rows(normals: np.ndarray, turn: np.ndarray) -> list[bytes]:
    return _rows("vn %.7g %.7g %.7g", normals @ turn.T)


def _needed(slot: int, indices: _Indices, kept_vertices: np.ndarray) -> np.ndarray:
    """Flags the coordinates or normals that stay. A list that no face names may run parallel to the vertices."""
    used = indices.used(slot)
    return kept_vertices if len(used) == len(kept_vertices) and not used.any() else used


def _keep(slot: int, kept: np.ndarray, draft: Draft, indices: _Indices) -> None:
    if not kept.all():
        draft.delete(indices.lists[slot][~kept])
        places = indices.of(slot)
        indices.set(places, (np.cumsum(kept) - 1)[indices.entries[places]])


def _renew_normals(needed: np.ndarray, shape: Shape, turn: np.ndarray, draft: Draft, indices: _Indices) -> None:
    """A normal that several vertices shared is followed by a new one for each of them at which it has turned."""
    tokens, lines = indices.tokens, indices.lists[_NORMAL]
    stored = np.nan_to_num(tokens.salvaged_table(lines, 3))
    count = len(shape.moved)
    places = indices.of(_NORMAL)
    if len(places) == 0:
        if len(lines) == count:
            normals, turned = shape.vertex_normals(stored)
            draft.replace(lines[turned], _normal_rows(normals[turned], turn))
        draft.delete(lines[~needed])
        return
    is_corner = indices.slots == _VERTEX
    corner_of = np.cumsum(is_corner)[places] - 1
    vertices = indices.entries[is_corner].clip(min=0)
    named = np.full(len(vertices), len(lines))  # a corner without a normal names one past the last
    named[corner_of] = indices.entries[places]
    pairs, pair_of = np.unique(named * count + vertices, return_inverse=True)
    pair_normals, pair_vertices = np.divmod(pairs, count)

    corner_lines = indices.lines[is_corner]
    in_face = tokens.keywords[corner_lines] == keyword("f")
    sizes = np.unique(corner_lines[in_face], return_counts=True)[1]
    triangles = pair_of[in_face][triangulate(shape.source.points, vertices[in_face], sizes)[0]]
    normals, turned = shape.renewed_normals(np.pad(stored, ((0, 1), (0, 0)))[pair_normals], pair_vertices, triangles)
    is_named = pair_normals < len(lines)
    turned &= is_named

    stays = needed.copy()
    stays[pair_normals[turned]] = False
    stays[pair_normals[is_named & ~turned]] = True
    followers = np.bincount(pair_normals[turned], minlength=len(lines))
    ends = np.cumsum(followers + stays)
    numbers = np.append(ends - followers - 1, -1)[pair_normals]  # where the old normal is now
    earlier_followers = np.cumsum(followers) - followers
    numbers[turned] += 1 + np.arange(turned.sum()) - earlier_followers[pair_normals[turned]]
    indices.set(places, numbers[pair_of[corner_of]])

    texts = _normal_rows(normals[turned], turn)
    followed = np.flatnonzero(followers)
    spans = zip(earlier_followers[followed].tolist(), followers[followed].tolist(), strict=True)
    blocks = [b"\n".join(texts[first : first + size]) for first, size in spans]
    for block in np.flatnonzero(stays[followed]):
        blocks[block] = draft.whole_line(lines[followed[block]]) + b"\n" + blocks[block]
    draft.replace(lines[followed], blocks)
    draft.delete(lines[~stays & (followers == 0)])
