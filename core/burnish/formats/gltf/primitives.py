"""Change the primitives of an edited glTF: their colours, their vertices and their triangles."""

from collections import Counter
from functools import cached_property
from typing import Any

import numpy as np

from burnish.formats.gltf.asset import COMPONENTS, DRACO, Asset, packing_of
from burnish.formats.gltf.container import Container, field_values
from burnish.formats.gltf.nodes import Meshes
from burnish.formats.gltf.packing import Packer
from burnish.formats.gltf.palette import Palette
from burnish.formats.gltf.patches import PatchWriter
from burnish.formats.gltf.pieces import Piece
from burnish.formats.gltf.scene import TRIANGLES, Placed
from burnish.formats.gltf.vertices import Column, Vertices
from burnish.formats.writing.export import Export
from burnish.formats.writing.shape import renumbered, split_at_seams, survives_rounding
from burnish.mesh.source import NORMALS, normals_in
from burnish.pictures.colour import to_linear
from burnish.progress import checked


class PrimitiveEditor:
    def __init__(self, asset: Asset, export: Export, out: Container, palette: Palette, pieces: list[Piece]) -> None:
        self._asset, self._export, self._out = asset, export, out
        self._palette = palette
        self._pieces = pieces
        self._source, self._shape = export.written_source, export.shape
        self._recharted, self._copied = self._source.recharted, self._source.copied
        self._meshes = Meshes(out.json)
        self._packer = Packer(out, export)
        self._added: list[tuple[Placed | None, np.ndarray]] = []  # each new primitive's neighbour and triangles
        self._users = Counter(index for piece in pieces for index in piece.placed.primitive["attributes"].values())

    def change_all(self) -> None:
        emptied = []
        for piece in checked(self._pieces):
            values = piece.new_values(self._export)
            is_draco = DRACO in piece.placed.primitive.get("extensions", {})
            if piece.is_reshaped(self._export) or (is_draco and values is not None):
                mesh = self._meshes.own(piece.placed)
                if not self._rebuild(piece, mesh, values):
                    emptied.append((mesh, mesh["primitives"][piece.placed.number]))
            elif values is not None:
                self._set_values(piece, values)
        if (self._source.patches & self._shape.kept_triangles).any():
            patches = PatchWriter(self._export, self._out, self._palette, self._pieces, self._positions)
            self._added += patches.add_all(self._asset, self._meshes)
        for mesh, primitive in emptied:
            mesh["primitives"] = [other for other in mesh["primitives"] if other is not primitive]
        self._meshes.tidy()
        self._export.ranks = self._ranks()
        self._packer.pack_all()

    def _ranks(self) -> np.ndarray:
        """A reader meets the triangles node by node, and new primitives after a node's own."""
        ranks = np.zeros(len(self._source.triangles))
        lasts = {}
        for number, piece in enumerate(self._pieces):
            ranks[piece.triangles] = lasts[piece.placed.node, piece.placed.mesh] = number
        for number, (placed, triangles) in enumerate(self._added, 1):
            last = len(self._pieces) if placed is None else lasts[placed.node, placed.mesh]
            ranks[triangles] = last + number / (len(self._added) + 1)
        return ranks

    def _positions(self, piece: Piece) -> np.ndarray:
        """As they are written."""
        vertices = Vertices(self._asset, piece, self._out)
        if self._source.edit.reshapes and piece.is_reshaped(self._export):
            vertices.shift(self._shifts(piece))
        return vertices.numbers("POSITION")

    @cached_property
    def _normals(self) -> tuple[np.ndarray, np.ndarray]:
        """The new normals of the source's vertices, and which have turned. Only some primitives may have any."""
        stored = np.zeros(self._source.points.shape)
        if not self._shape.tilted.any():
            return stored, np.zeros(len(stored), bool)
        for vertices, data in [
            (np.arange(len(stored)), self._source.vertex_data),
            *((p.vertices, p.part.data) for p in self._pieces),
        ]:
            if set(NORMALS) <= set(data):
                stored[vertices] = normals_in(data)
        normals, turned = self._shape.vertex_normals(stored)
        return normals, turned & stored.any(axis=1)

    def _rebuild(self, piece: Piece, mesh: dict[str, Any], values: np.ndarray | None) -> bool:
        """Returns whether the primitive still has triangles."""
        primitive = mesh["primitives"][piece.placed.number]
        kept = self._shape.kept_triangles[piece.triangles]
        if len(kept) and not kept.any():
            return False
        triangles = piece.part.triangles[:, piece.corner_order]
        vertices = Vertices(self._asset, piece, self._out)
        if DRACO in primitive.get("extensions", {}):
            self._packer.unpacked_draco(
                mesh, vertices.numbers("POSITION")[: len(piece.vertices) - len(piece.cuts.rows)]
            )
        elif any(map(self._is_packed, primitive["attributes"].values())):
            self._packer.unpacked_meshopt(mesh)
        if self._source.edit.reshapes:
            self._move(piece, vertices, triangles[kept])
        if values is not None:
            vertices.set(*self._value_column(piece, primitive, values))
        recharted = kept & self._recharted[piece.triangles]
        if recharted.any():
            mesh["primitives"] += self._recharted_primitives(piece, vertices, recharted)
        stays = kept & ~recharted
        if not stays.any():
            return False
        was_packed = primitive.get("extensions", {}).pop(DRACO, None) is not None
        if was_packed and not primitive["extensions"]:
            del primitive["extensions"]
        left = self._shape.measured_vertices[piece.vertices]
        renumbers = len(piece.cuts.rows) > 0 or not left.all()
        renews_all = was_packed or renumbers
        names = list(vertices.columns) if renews_all else vertices.changed
        primitive["attributes"] |= vertices.written(names, left)
        if renumbers:
            primitive |= vertices.written_targets(left)
        if renews_all or not stays.all():
            primitive |= {"indices": self._out.indices(renumbered(triangles[stays], left)), "mode": TRIANGLES}
        return True

    def _is_packed(self, index: int | None) -> bool:
        accessor = {} if index is None else self._asset.item("accessors", index)
        return "bufferView" in accessor and bool(packing_of(self._asset.item("bufferViews", accessor["bufferView"])))

    def _shifts(self, piece: Piece) -> np.ndarray:
        """Counting from the part's own points also keeps shut the seams that Draco's rounding had opened."""
        shifts = np.nan_to_num(self._shape.exact_points[piece.vertices] - piece.part.points, posinf=0, neginf=0)
        moved, rows = self._source.edit.moved, piece.cuts.rows
        shifts[rows] = 0 if moved is None else (moved[piece.vertices] - piece.cuts.filled(moved[piece.vertices]))[rows]
        return shifts

    def _move(self, piece: Piece, vertices: Vertices, triangles: np.ndarray) -> None:
        normals, turned = (array[piece.vertices] for array in self._normals)
        exact = vertices.move(self._shifts(piece), normals, turned, triangles)
        if not self._shape.moved[piece.vertices].any():
            return
        if not survives_rounding(exact, np.float32):
            self._export.notes.append(
                "The file's positions are far from its origin, so glTF rounds the moves. PLY and OBJ keep them exactly."
            )
        if "JOINTS_0" in vertices.columns or "targets" in piece.placed.primitive:
            self._export.notes.append("Skin weights and morph targets were kept as they were made for the old shape.")

    def _value_column(self, piece: Piece, primitive: dict[str, Any], values: np.ndarray) -> tuple[str, Column]:
        """The attribute that shows `values`. Where the material's colour would darken them, it gives way to white."""
        changed, part = self._export.changed_values, piece.part
        assert changed is not None
        if changed.field:
            stored, extras = field_values(values)
            return f"_{changed.field}", Column(stored, extras=extras)
        colours = to_linear(np.nan_to_num(values))
        factor = to_linear(np.array(part.plain)) if self._palette.has_factor(part.material) else np.ones(3)
        if (colours > factor * (1 + 1e-6)).any() or factor.min() <= 0:
            primitive["material"] = self._palette.whitened(part.material)
        else:
            colours = colours / factor
        if "alpha" in part.data:
            colours = np.column_stack([colours, part.data["alpha"]])
        return part.colour_name, Column(colours.clip(0, 1).astype(np.float32))

    def _set_values(self, piece: Piece, values: np.ndarray) -> None:
        mesh = self._meshes.own(piece.placed)
        primitive = mesh["primitives"][piece.placed.number]
        name, column = self._value_column(piece, primitive, values)
        if self._is_packed(primitive["attributes"].get(name)):
            self._packer.unpacked_meshopt(mesh)
        is_colour = name == piece.part.colour_name
        if not is_colour or not self._overwrite(primitive["attributes"].get(name), column.values):
            primitive["attributes"][name] = self._out.attribute(column.values, extras=column.extras)

    def _overwrite(self, index: int | None, colours: np.ndarray) -> bool:
        """Put the colours in their accessor's own type and place. Returns False if that is shared or compressed."""
        accessor = {} if index is None else self._asset.item("accessors", index)
        if self._users[index] != 1 or "sparse" in accessor or "bufferView" not in accessor or self._is_packed(index):
            return False
        number = accessor["bufferView"]
        dtype = np.dtype(COMPONENTS[accessor["componentType"]])
        stride = self._asset.item("bufferViews", number).get("byteStride") or colours[0].size * dtype.itemsize
        data = bytearray(b"".join(self._out.views[number]))
        place: np.ndarray = np.ndarray(
            colours.shape, dtype, data, accessor.get("byteOffset", 0), (stride, dtype.itemsize)
        )
        place[:] = colours if dtype.kind == "f" else np.rint(colours.astype(np.float64) * np.iinfo(dtype).max)
        self._out.views[number] = [bytes(data)]
        for bound in ("min", "max"):
            self._out.json["accessors"][index].pop(bound, None)
        return True

    def _recharted_primitives(self, piece: Piece, vertices: Vertices, recharted: np.ndarray) -> list[dict[str, Any]]:
        """Triangles with new charts go into primitives of their own, with all that their vertices had."""
        source, out = self._source, self._out
        assert source.uvs is not None and source.material_numbers is not None
        triangles = piece.part.triangles[:, piece.corner_order]
        uvs = source.uvs[piece.triangles][:, piece.corner_order]
        numbers, copied = source.material_numbers[piece.triangles], self._copied[piece.triangles]
        sets = sum(name.startswith("TEXCOORD_") for name in vertices.columns)
        primitives = []
        for number, is_copy in np.unique(np.column_stack([numbers, copied])[recharted], axis=0).tolist():
            chosen = recharted & (numbers == number) & (copied == is_copy)
            template = self._palette.used[source.materials[number].template or 0]
            keeps_maps = bool(is_copy) and template == piece.part.material
            rows, listed, faces = split_at_seams(triangles[chosen], uvs[chosen])
            names = [name for name in vertices.columns if keeps_maps or not name.startswith(("TEXCOORD_", "TANGENT"))]
            attributes = vertices.written(names, rows)
            if "TEXCOORD_0" in attributes:
                attributes[f"TEXCOORD_{sets}"] = attributes["TEXCOORD_0"]
            attributes["TEXCOORD_0"] = out.coordinates(listed)
            material = self._palette.new_material(number, keeps_maps, sets)
            primitive = {"attributes": attributes, "indices": out.indices(faces), "material": material}
            self._added.append((piece.placed, piece.triangles[chosen]))
            primitives.append(primitive | vertices.written_targets(rows))
        return primitives
