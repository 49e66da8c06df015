"""Add the patches to an edited glTF, each to the mesh whose hole it closes, so that the two meet exactly."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from burnish.formats.gltf.asset import Asset
from burnish.formats.gltf.container import Container
from burnish.formats.gltf.nodes import Meshes, add_root, is_instanced
from burnish.formats.gltf.palette import Palette
from burnish.formats.gltf.pieces import Piece
from burnish.formats.gltf.scene import Placed
from burnish.formats.writing.export import Export
from burnish.formats.writing.shape import origin_for, with_normals
from burnish.formats.writing.standing import transformed
from burnish.mesh.source import MULTIPLIER, NORMALS, normals_in
from burnish.pictures.colour import to_linear, to_unit

_NAME = "closed holes"


class PatchWriter:
    """`positions` gives a piece's vertices as they are written, in its own frame."""

    def __init__(
        self,
        export: Export,
        out: Container,
        palette: Palette,
        pieces: list[Piece],
        positions: Callable[[Piece], np.ndarray],
    ) -> None:
        self._export, self._out, self._palette, self._pieces = export, out, palette, pieces
        self._source, self._shape = source, shape = export.written_source, export.shape
        self._positions = cache(lambda number: positions(pieces[number]))
        # For each place, a piece that still has a vertex there, and its row.
        self._owners, self._rows = np.full((2, len(source.points)), -1)
        for number, piece in enumerate(pieces):
            rows = piece.part.triangles[shape.kept_triangles[piece.triangles]]
            places = shape.welded[piece.vertices[rows]]
            self._owners[places], self._rows[places] = number, rows

    def add_all(self, asset: Asset, meshes: Meshes) -> list[tuple[Placed | None, np.ndarray]]:
        """Returns for each new primitive one of the mesh that it went to, or None for a new mesh, and its triangles."""
        numbers = self._source.material_numbers
        assert numbers is not None
        patches = np.flatnonzero(self._source.patches & self._shape.kept_triangles)
        hosts = self._hosts(patches, asset)
        origin = origin_for(self._shape.points)
        apart, added = [], []
        for host, number in np.unique(np.column_stack([hosts, numbers[patches]]), axis=0).tolist():
            chosen = patches[(hosts == host) & (numbers[patches] == number)]
            if host < 0:
                apart.append(self._primitive(chosen, number, None, origin))
            else:
                piece = self._pieces[host]
                meshes.own(piece.placed)["primitives"].append(self._primitive(chosen, number, piece, origin))
            added.append((self._pieces[host].placed if host >= 0 else None, chosen))
        if apart:
            node = {"name": _NAME, "mesh": self._out.add("meshes", {"name": _NAME, "primitives": apart})}
            if self._out.json.get("nodes"):
                add_root(self._out.json, node | ({"translation": origin.tolist()} if origin.any() else {}))
        return added

    def _hosts(self, patches: np.ndarray, asset: Asset) -> np.ndarray:
        """For each triangle the first piece of the node that has most of its patch's rim, or -1 if it can take none."""
        firsts: dict[tuple[int, int], int] = {}
        heads = [
            firsts.setdefault((piece.placed.node, piece.placed.mesh), number) if _is_plain(piece, asset) else -1
            for number, piece in enumerate(self._pieces)
        ]
        owners = self._owners[self._shape.welded[self._source.triangles[patches]]]
        return self._shape.patch_hosts(patches, np.array(heads)[owners], owners >= 0, -1)

    def _primitive(self, chosen: np.ndarray, number: int, host: Piece | None, origin: np.ndarray) -> dict[str, Any]:
        source, shape, palette, changed = self._source, self._shape, self._palette, self._export.changed_values
        vertex_data, shown = shape.vertex_data, source.vertex_colours
        if changed and changed.at_vertices is not None and changed.field:
            vertex_data = vertex_data | {changed.field: changed.at_vertices}
        elif changed:
            shown = changed.at_vertices
        textured = palette.is_new(number)
        uvs = source.uvs[chosen] if textured and source.uvs is not None else np.zeros((len(chosen), 3, 2))
        vertices, listed, faces, data = shape.mesh_of(chosen, uvs, vertex_data)
        colours = data.get(MULTIPLIER) if textured or shown is None else to_linear(to_unit(shown[vertices]))
        if host is None:
            points = shape.points[vertices] - origin
        else:
            points, faces = self._in_frame(vertices, host.placed.matrix), faces[:, host.corner_order]
            if set(NORMALS) <= set(data):
                normals = normals_in(data) @ host.placed.matrix[:3, :3]
                data = with_normals(data, normals, slice(None))
        primitive = self._out.primitive(points, faces, data, colours, listed if textured else None)
        if textured:
            primitive["material"] = palette.new_material(number, False, 0)
        elif number >= 0:
            primitive["material"] = palette.plain(number, whitened=colours is not None)
        return primitive

    def _in_frame(self, vertices: np.ndarray, matrix: np.ndarray) -> np.ndarray:
        """Going there and back could change a last bit, so the rim takes the positions that are written for it."""
        points = transformed(self._shape.exact_points[vertices], np.linalg.inv(matrix))
        places = self._shape.welded[vertices]
        owners = self._owners[places]
        for owner in np.unique(owners[owners >= 0]).tolist():
            if np.array_equal(self._pieces[owner].placed.matrix, matrix):
                points[owners == owner] = self._positions(owner)[self._rows[places[owners == owner]]]
        return points


def _is_plain(piece: Piece, asset: Asset) -> bool:
    """Whether its mesh is shown once, as it is stored. A patch has no skin weights and no morph targets."""
    placed = piece.placed
    return not (
        "targets" in placed.primitive
        or (placed.node >= 0 and "skin" in asset.item("nodes", placed.node))
        or is_instanced(asset, placed.node)
        or np.linalg.matrix_rank(placed.matrix[:3, :3]) < 3
    )
