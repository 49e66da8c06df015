"""Which vertices and triangles of a source belong to which primitive of its glTF file."""

from typing import NamedTuple

import numpy as np

from burnish.formats.gltf.asset import Asset
from burnish.formats.gltf.reader import Part, read_parts
from burnish.formats.gltf.scene import Placed, placements
from burnish.formats.writing.cuts import Cuts
from burnish.formats.writing.export import Export
from burnish.mesh.source import Source


class Piece(NamedTuple):
    """A placed primitive, and where it is in the source. What cuts made of its triangles follows its own."""

    placed: Placed
    part: Part
    vertices: np.ndarray
    triangles: np.ndarray
    cuts: Cuts

    @property
    def corner_order(self) -> slice:
        """Turns the source's corners into the file's, which run the other way under a mirror."""
        return slice(None, None, -1 if np.linalg.det(self.placed.matrix[:3, :3]) < 0 else 1)

    def is_reshaped(self, export: Export) -> bool:
        """Also where a neighbour's edit turns its normals, or drops or adds vertices that the two share."""
        shape = export.shape
        recharted = export.written_source.edit.recharted
        return bool(
            len(self.cuts.rows)
            or shape.near_moves[self.vertices].any()
            or not shape.measured_vertices[self.vertices].all()
            or not shape.kept_triangles[self.triangles].all()
            or (recharted is not None and recharted[self.triangles].any())
        )

    def is_changed(self, export: Export) -> bool:
        return self.is_reshaped(export) or self.new_values(export) is not None

    def new_values(self, export: Export) -> np.ndarray | None:
        """For its vertices; None if they are the file's."""
        changed, part = export.changed_values, self.part
        if changed is None or changed.at_vertices is None:
            return None
        colours = part.plain if part.colours is None else part.colours
        old = part.data.get(changed.field) if changed.field else colours
        values = changed.at_vertices[self.vertices]
        return None if old is None or np.allclose(values, old, 0, 1e-9, equal_nan=True) else values


def pieces_of(asset: Asset, source: Source) -> list[Piece]:
    placed = placements(asset)[0]
    parts, owners, offsets = read_parts(asset, placed)
    ends = np.cumsum([len(part.triangles) for part in parts])
    own_points, own_triangles = source.own_counts
    added = np.flatnonzero(source.piece_of >= 0)
    homes = np.searchsorted(ends, source.ancestors(own_triangles)[added], "right")
    more_triangles = _grouped(added, homes)
    # Primitives that share their vertices get the same new ones, and so go on sharing.
    more_corners = _grouped(source.triangles[added], np.array(owners)[homes])
    all_cuts = Cuts.of(source)
    no_cuts = all_cuts.among(added[:0])
    pieces = []
    for number, (entry, part, offset) in enumerate(zip(placed, parts, offsets, strict=True)):
        vertices = np.arange(offset, offset + len(part.points))
        triangles = np.arange(ends[number] - len(part.triangles), ends[number])
        if (corners := more_corners.get(owners[number])) is None:
            pieces.append(Piece(entry, part, vertices, triangles, no_cuts))
            continue
        vertices = np.concatenate([vertices, np.unique(corners[corners >= own_points])])
        more = more_triangles.get(number, added[:0])
        cuts = all_cuts.among(vertices)
        longer = _with_cuts(part, cuts, np.searchsorted(vertices, source.triangles[more]))
        pieces.append(Piece(entry, longer, vertices, np.concatenate([triangles, more]), cuts))
    return pieces


def _grouped(rows: np.ndarray, keys: np.ndarray) -> dict[int, np.ndarray]:
    order = np.argsort(keys, kind="stable")
    names, starts = np.unique(keys[order], return_index=True)
    return dict(zip(names.tolist(), np.split(rows[order], starts[1:]), strict=False))


def _with_cuts(part: Part, cuts: Cuts, triangles: np.ndarray) -> Part:
    return part._replace(
        points=cuts.filled(part.points if part.points.dtype.kind == "f" else part.points.astype(np.float64)),
        triangles=np.concatenate([part.triangles, triangles]),
        colours=None if part.colours is None else cuts.filled(part.colours),
        uvs=None if part.uvs is None else cuts.filled(part.uvs),
        data={name: cuts.filled(array) for name, array in part.data.items()},
    )
