"""What a file held, kept beside the surface so that saving loses none of it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import PurePath
from typing import Any

import numpy as np

from burnish.mesh.edit import MeshEdit

NORMALS = ("nx", "ny", "nz")
MULTIPLIER = "COLOR_0"  # among the vertex data: linear colours that glTF multiplies a texture by
PLACE = "georeference offset"  # among the credits
UNITS = (1e-12, 1e17)  # in metres; USD names units from nanometres to light years
# A material's other maps, and for a measure the channel that holds it, as in glTF. A grey picture suits each.
MAP_CHANNELS = {"normal": None, "emissive": None, "occlusion": 0, "roughness": 1, "metallic": 2}
ALPHA_MODES = ("OPAQUE", "MASK", "BLEND")
IDENTITY = (1.0, 0.0, 0.0, 0.0, 1.0, 0.0)


def normals_in(data: dict[str, np.ndarray]) -> np.ndarray:
    """(n, 3), from the vertex or face data of a mesh that has them."""
    return np.column_stack([data[name] for name in NORMALS])


def usual_up(kind: str) -> np.ndarray:
    """The direction that is up in files with this ending: +y in glTF, OBJ and USDZ, and +z in all others."""
    return np.eye(3)[1 if kind in (".gltf", ".glb", ".obj", ".usdz") else 2]


@dataclass(frozen=True, eq=False)
class Material:
    name: str = ""
    colour: tuple[float, ...] | None = None  # sRGB; used where there is no texture
    texture_name: str = ""
    texture: bytes | None = None  # the picture file's bytes; None if it was not found
    tint: tuple[float, ...] = (1.0, 1.0, 1.0)  # multiplies the texture, in linear light
    wrap: tuple[str, ...] = ("repeat", "repeat")  # or "clamp" or "mirror", for u and v
    uv_transform: tuple[float, ...] = IDENTITY  # two rows of an affine map from the mesh's UVs to the texture's
    opacity: float = 1.0
    alpha_mode: str = "OPAQUE"
    unlit: bool = False
    designed: bool = False  # glass, polished metal, a lamp or the like, which no scanner makes
    maps: dict[str, bytes] = field(default_factory=dict)  # pictures on the same coordinates; see MAP_CHANNELS
    roughness: float = 1.0  # multiplies its map, like the next
    metallic: float = 0.0
    template: int | None = None  # for one that Burnish made, the file's material that it is modelled on

    def texture_uvs(self, uvs: np.ndarray) -> np.ndarray:
        if self.uv_transform == IDENTITY:
            return uvs
        matrix = np.reshape(self.uv_transform, (2, 3))
        return np.nan_to_num(uvs @ matrix[:, :2].T + matrix[:, 2])


@dataclass(frozen=True)
class Raster:
    """An image's shape. Pixel `(row, column)` is triangles `2 (row × width + column)` and the next."""

    height: int
    width: int
    bits: int = 8
    number_type: str = ""  # of a TIFF that holds other numbers than unsigned bytes or words
    white: float = 1.0  # of colours in such numbers
    profile: bytes | None = None  # ICC
    geo_tags: Sequence[Sequence[Any]] = ()  # GeoTIFF's and GDAL's, each with its code, type and value


@dataclass(frozen=True, eq=False)
class Original:
    """The file itself, which an export in the same format edits."""

    kind: str  # .gltf, .obj, .ply, .usdz, .usd, or a picture's ending
    data: bytes
    files: dict[str, bytes] = field(default_factory=dict)  # those that it needs, by names that its format chooses
    unread: tuple[str, ...] = ()  # what only it holds, in words


@dataclass(frozen=True, eq=False)
class Source:
    """A mesh as read. Everything per face is per triangle, repeated where a polygon was cut up.

    What its `edit` added or recharted is in the arrays. What that moved or removed is not: they hold it as it was.
    """

    points: np.ndarray  # in the file's own number type
    triangles: np.ndarray
    polygons: np.ndarray | None = None  # for each triangle the file's polygon, or -1; None if they are the same
    vertex_colours: np.ndarray | None = None  # sRGB; unsigned integers, or floats in [0, 1]
    face_colours: np.ndarray | None = None
    vertex_data: dict[str, np.ndarray] = field(default_factory=dict)  # normals, alpha, fields, extras
    face_data: dict[str, np.ndarray] = field(default_factory=dict)
    uvs: np.ndarray | None = None  # (triangles, 3, 2), v upwards; NaN where a face has none
    materials: tuple[Material, ...] = ()
    material_numbers: np.ndarray | None = None
    raster: Raster | None = None
    preferred_field: str = ""
    name: str = ""
    files: tuple[str, ...] = ()  # every file that was read for it
    notes: tuple[str, ...] = ()
    original: Original | None = None
    credits: dict[str, str] = field(default_factory=dict)  # author, licence, place on Earth and the like
    parts: tuple[str, ...] = ()  # the names of objects
    part_numbers: np.ndarray | None = None
    up: str = ""  # the axis that points upwards, such as "+y", where the format or the file says
    unit: float | None = None  # metres for each unit of the coordinates, where the format or the file says
    edit: MeshEdit = field(default_factory=MeshEdit)

    @property
    def up_direction(self) -> np.ndarray:
        """A unit vector: what the file says, or else what is usual in its format."""
        if self.up in ("+x", "+y", "+z"):
            return np.eye(3)["xyz".index(self.up[1])]
        return usual_up(self.original.kind if self.original else PurePath(self.name).suffix.lower())

    @property
    def own_counts(self) -> tuple[int, int]:
        """How many vertices and triangles the file itself has."""
        return len(self.points) - self.edit.added_points, len(self.triangles) - self.edit.added_triangles

    @property
    def added(self) -> np.ndarray:
        return np.arange(len(self.triangles)) >= self.own_counts[1]

    @property
    def piece_of(self) -> np.ndarray:
        """For each triangle the one that it was cut from, or -1."""
        if self.edit.piece_of is None:
            return np.full(len(self.triangles), -1)
        return np.concatenate([np.full(self.own_counts[1], -1), self.edit.piece_of])

    @property
    def patches(self) -> np.ndarray:
        """Flags the triangles that Burnish invented."""
        return self.added & (self.piece_of < 0)

    def ancestors(self, count: int) -> np.ndarray:
        """For each triangle, the one among the first `count` that it is or was cut from; -1 for a later patch."""
        ancestors, parents = np.arange(len(self.triangles)), self.piece_of
        while (later := ancestors >= count).any():
            ancestors[later] = parents[ancestors[later]]
        return ancestors

    @property
    def removed(self) -> np.ndarray:
        return self._flags(self.edit.removed)

    @property
    def recharted(self) -> np.ndarray:
        return self._flags(self.edit.recharted)

    @property
    def copied(self) -> np.ndarray:
        return self._flags(self.edit.copied)

    @property
    def unseen(self) -> np.ndarray:
        return self._flags(self.edit.unseen)

    @property
    def unmeasured(self) -> np.ndarray:
        """The triangles whose texels Burnish made up."""
        return self.patches | (self.recharted & ~self.copied)

    def _flags(self, flags: np.ndarray | None) -> np.ndarray:
        return np.zeros(len(self.triangles), bool) if flags is None else flags

    @cached_property
    def textured_triangles(self) -> dict[int, np.ndarray]:
        """For each material whose texture is there and is or was in use, the triangles that use it."""
        return {
            number: users for number, users in self._texture_users.items() if self.materials[number].texture is not None
        }

    def repeats(self, number: int) -> bool:
        """Whether a textured material's triangles reach beyond its picture."""
        assert self.uvs is not None
        return bool(
            (np.abs(self.materials[number].texture_uvs(self.uvs[self.textured_triangles[number]]) - 0.5) > 0.501).any()
        )

    @property
    def missing_textures(self) -> list[str]:
        missing = (self.materials[number] for number in self._texture_users if number not in self.textured_triangles)
        return list(dict.fromkeys(material.texture_name for material in missing))

    @cached_property
    def _texture_users(self) -> dict[int, np.ndarray]:
        if self.uvs is None or self.material_numbers is None:
            return {}
        mapped = np.isfinite(self.uvs).all(axis=(1, 2))
        users = {
            number: np.flatnonzero(mapped & (self.material_numbers == number))
            for number, material in enumerate(self.materials)
            if material.texture_name
        }
        return {
            number: triangles for number, triangles in users.items() if len(triangles) or number in self.edit.vacated
        }
