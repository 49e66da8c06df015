"""Compress again the meshes that an edit had to unpack, with Draco or with meshopt as they were."""

from typing import Any, NamedTuple

import numpy as np

from burnish.formats.gltf import meshopt
from burnish.formats.gltf.asset import COMPONENTS, DRACO, packing_of
from burnish.formats.gltf.container import Container
from burnish.formats.gltf.meshopt_encoder import encoded_triangles, encoded_vertices
from burnish.formats.writing.export import Export
from burnish.progress import checked

_POSITION_BITS = 16  # it moves a vertex by less than COARSEST_ROUNDING
_DIRECTION_BITS = 10  # Draco's usual
_COLOUR_BITS = 14  # linear colours need four more than a byte in the dark
_TEXEL_BITS = 2  # a texture coordinate moves by at most an eighth of a texel
_MANTISSA = 2**23
_DRACO_LEVEL = 7  # the default of Draco's own encoder
_DRACO_KINDS = {"POSITION": 0, "NORMAL": 1, "TEXCOORD_0": 3}


class Grid(NamedTuple):
    """What Draco rounds positions to."""

    origin: np.ndarray
    size: float
    bits: int

    @classmethod
    def around(cls, points: np.ndarray, bits: int = _POSITION_BITS) -> "Grid":
        return cls(points.min(axis=0), float(np.ptp(points, axis=0).max()) or 1.0, bits)

    def holds(self, points: np.ndarray) -> bool:
        steps = (points.astype(np.float64) - self.origin) * ((2**self.bits - 1) / self.size)
        return bool(np.abs(steps - np.rint(steps).clip(0, 2**self.bits - 1)).max() < 0.02)


def grids_of(points: np.ndarray) -> list[Grid]:
    """The one that decoded points lie on, if that can be told. DracoPy does not say."""
    grids = (Grid.around(points, bits) for bits in range(8, _POSITION_BITS + 1)) if len(points) else ()
    return next(([grid] for grid in grids if grid.holds(points)), [])


class Packer:
    def __init__(self, out: Container, export: Export) -> None:
        self._out, self._export = out, export
        self._draco: dict[int, tuple[dict[str, Any], list[Grid]]] = {}  # by the identity of the mesh
        self._meshopt: dict[int, dict[str, Any]] = {}
        self._streams: dict[str, dict[str, Any]] = {}
        sides = [max(page.shape[:2]) for page in export.texels.pages] if export.heals else []
        self._texels = max([1024, *sides])

    def unpacked_draco(self, mesh: dict[str, Any], old_points: np.ndarray) -> None:
        self._draco.setdefault(id(mesh), (mesh, []))[1].extend(grids_of(old_points))

    def unpacked_meshopt(self, mesh: dict[str, Any]) -> None:
        self._meshopt[id(mesh)] = mesh

    def pack_all(self) -> None:
        for mesh in checked(self._out.json["meshes"]):
            if id(mesh) in self._draco:
                self._pack_draco(*self._draco[id(mesh)])
            elif id(mesh) in self._meshopt:
                self._pack_meshopt(mesh)

    def _bits(self, name: str, values: np.ndarray) -> int:
        """For floats that span their own range. Zero for those that must stay exact."""
        if name.startswith("TEXCOORD_"):
            texels = max(float(np.ptp(values, axis=0).max()), 1.0) * self._texels
            return min(int(np.ceil(np.log2(texels))) + _TEXEL_BITS, 24)
        return _DIRECTION_BITS if name in ("NORMAL", "TANGENT") else _COLOUR_BITS if name.startswith("COLOR_") else 0

    def _floats(self, index: int) -> np.ndarray:
        values = self._out.arrays[index]
        if self._out.json["accessors"][index].get("normalized"):
            values = np.maximum(values / np.iinfo(values.dtype).max, -1)
        return values.astype(np.float32)

    def _pack_draco(self, mesh: dict[str, Any], old_grids: list[Grid]) -> None:
        """Positions stay on their old grids if all can. Otherwise they share a new one, so that no seam opens."""
        arrays = self._out.arrays
        loose = [p for p in mesh["primitives"] if {p.get("indices"), *p["attributes"].values()} <= arrays.keys()]
        if any("targets" in primitive for primitive in loose):
            self._export.notes.append("A changed mesh with morph targets is no longer compressed with Draco.")
            return
        points = [self._floats(primitive["attributes"]["POSITION"]) for primitive in loose]
        grids = [next((grid for grid in old_grids if grid.holds(own)), None) for own in points]
        common = None if all(grids) else Grid.around(np.concatenate(points))
        for primitive, grid in zip(loose, grids, strict=True):
            self._drop_unused_tangents(primitive)
            key = repr([primitive["attributes"], primitive["indices"], common or grid])
            if key not in self._streams:
                self._streams[key] = self._stream(primitive, common or grid)
            if stream := self._streams[key]:
                primitive |= {"attributes": dict(stream["attributes"]), "indices": stream["indices"]}
                primitive.setdefault("extensions", {})[DRACO] = dict(stream[DRACO])

    def _drop_unused_tangents(self, primitive: dict[str, Any]) -> None:
        """DracoPy cannot compress them, and they would be several times the rest."""
        material = repr(self._out.json["materials"][primitive["material"]] if "material" in primitive else "")
        is_used = "extensions" in primitive or "ormalTexture" in material or "anisotropy" in material
        if not is_used and primitive["attributes"].pop("TANGENT", None) is not None:
            self._export.notes.append("Tangents that no material uses were left out, to keep the file small.")

    def _stream(self, primitive: dict[str, Any], grid: Any) -> dict[str, Any]:
        """The new entries of a primitive. Empty if Draco refuses it, as when no triangle has an area."""
        import DracoPy

        out = self._out
        columns, entries = {}, {}
        for name, index in primitive["attributes"].items():
            values, entry = out.arrays[index], out.json["accessors"][index]
            entries[name] = {key: entry[key] for key in ("type", "normalized", "extras") if key in entry}
            if name.startswith("COLOR_") and values.dtype.kind == "f":  # Draco would not compress these floats
                values, entries[name]["normalized"] = np.rint(values.clip(0, 1) * 65535).astype(np.uint16), True
            elif name in _DRACO_KINDS or values.dtype.kind == "i":
                values = self._floats(index)
                entries[name].pop("normalized", None)
            columns[name] = values
        numbers = {name: number for number, name in enumerate(name for name in columns if name not in _DRACO_KINDS)}
        uvs, normals = columns.get("TEXCOORD_0"), columns.get("NORMAL")
        try:
            data = DracoPy.encode(
                columns["POSITION"],
                out.arrays[primitive["indices"]].reshape(-1, 3).astype(np.uint32),
                quantization_bits=grid.bits,
                quantization_range=grid.size,
                quantization_origin=grid.origin.tolist(),
                compression_level=_DRACO_LEVEL,
                preserve_order=self._export.keeps_order,
                tex_coord=None if uvs is None else uvs.astype(np.float64),
                tex_coord_quantization_bits=None if uvs is None else self._bits("TEXCOORD_0", uvs),
                normals=None if normals is None else normals.astype(np.float64),
                normal_quantization_bits=None if normals is None else _DIRECTION_BITS,
                generic_attributes={number: columns[name] for name, number in numbers.items()} or None,
            )
        except DracoPy.EncodingFailedException:
            return {}
        decoded = DracoPy.decode(data)
        numbers |= {
            name: decoded.get_attribute_by_type(kind)["unique_id"]
            for name, kind in _DRACO_KINDS.items()
            if name in columns
        }
        points = np.asarray(decoded.points, np.float32)
        entries["POSITION"] |= {"min": points.min(axis=0).tolist(), "max": points.max(axis=0).tolist()}
        codes = {np.dtype(kind): code for code, kind in COMPONENTS.items()}
        for name, entry in entries.items():
            entry |= {"componentType": codes[columns[name].dtype], "count": len(points)}
        return {
            "attributes": {name: out.add("accessors", entry) for name, entry in entries.items()},
            "indices": out.add("accessors", {"componentType": 5125, "count": np.size(decoded.faces), "type": "SCALAR"}),
            DRACO: {"bufferView": out.add_view([data]), "attributes": numbers},
        }

    def _pack_meshopt(self, mesh: dict[str, Any]) -> None:
        """Floats are rounded only in a quantised file, and positions only if all of the mesh's can be rounded alike."""
        out = self._out
        rounds = "KHR_mesh_quantization" in out.json.get("extensionsUsed", [])
        positions = [out.arrays.get(primitive["attributes"].get("POSITION")) for primitive in mesh["primitives"]]
        new = [points for points in positions if points is not None and points.dtype.kind == "f"]
        position_step = _step(np.concatenate(new), _POSITION_BITS) if len(new) == len(positions) else 0
        for primitive in mesh["primitives"]:
            if (index := primitive.get("indices")) in out.arrays:
                self._pack_view(
                    index, encoded_triangles(out.arrays[index]), out.arrays[index].itemsize, mode="TRIANGLES"
                )
            targets = [("", index) for target in primitive.get("targets", []) for index in target.values()]
            for name, index in [*primitive["attributes"].items(), *targets]:
                if (values := out.arrays.get(index)) is None:
                    continue
                step = 0.0
                if rounds and values.dtype.kind == "f":
                    step = position_step if name == "POSITION" else _step(values, self._bits(name, values))
                self._pack_attribute(index, values, step)

    def _pack_attribute(self, index: int, values: np.ndarray, step: float) -> None:
        accessor = self._out.json["accessors"][index]
        if packing_of(self._out.json["bufferViews"][accessor["bufferView"]]):
            return
        more = {}
        if step:
            steps = np.rint(values / np.float64(step)).astype("<i4")
            accessor |= {
                k: (f(steps, axis=0) * step).tolist() for k, f in (("min", np.min), ("max", np.max)) if k in accessor
            }
            values, more = steps & 0xFFFFFF | int(np.log2(step)) << 24, {"filter": "EXPONENTIAL"}
        rows = np.pad(values.view(np.uint8), ((0, 0), (0, -values[0].nbytes % 4)))
        self._pack_view(index, encoded_vertices(rows), rows.shape[1], mode="ATTRIBUTES", **more)

    def _pack_view(self, index: int, data: bytes, stride: int, **more: str) -> None:
        document = self._out.json
        accessor = document["accessors"][index]
        name = meshopt.name_in(document)
        entry = {"byteStride": stride, "count": accessor["count"]} | more
        document["bufferViews"][accessor["bufferView"]] |= {
            "byteLength": stride * accessor["count"],
            "extensions": {name: entry},
        }
        self._out.views[accessor["bufferView"]] = [data]


def _step(values: np.ndarray, bits: int) -> float:
    """A power of two that cuts their range into at least so many bits. Zero if they cannot be stored in such steps."""
    span = float(np.ptp(values, axis=0).max())
    if not (bits and 2.0**-60 < span < 2.0**60):
        return 0.0
    step = 2.0 ** (int(np.floor(np.log2(span))) - bits)
    return step if np.abs(values).max() / step < _MANTISSA - 1 else 0.0
