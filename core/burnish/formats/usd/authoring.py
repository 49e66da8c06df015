"""What a new package and an edited one are both made of: arrays, materials and pictures."""

import posixpath
import tempfile
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from burnish.errors import FileError
from burnish.formats.usd.package import PICTURES
from burnish.formats.usd.scene import require_library
from burnish.formats.writing.export import Export
from burnish.formats.writing.maps import contents_of, plain_picture
from burnish.mesh.source import MAP_CHANNELS, Material
from burnish.pictures.colour import UNCOLOURED, to_linear

COLOURS = "displayColor"
_INPUTS = {"emissive": "emissiveColor"}  # the other roles are named alike
_CUT_OUT = 0.5  # glTF's default


@contextmanager
def workshop() -> Iterator[Path]:
    """A temporary folder. Meanwhile USD prints no warnings, and its errors become Burnish's."""
    require_library()
    from pxr import Tf, UsdUtils

    listener = UsdUtils.CoalescingDiagnosticDelegate()
    try:
        with tempfile.TemporaryDirectory(prefix="burnish-") as folder:
            yield Path(folder)
    except Tf.ErrorException as error:
        cause = " ".join(str(error).split())[-200:]
        raise FileError(f"USD could not write the scene ({cause}). Try another format.") from error
    finally:
        del listener


def put(attribute: Any, values: np.ndarray) -> None:
    """Set an array in the attribute's own type."""
    from pxr import Sdf

    kind = attribute.GetTypeName().type.pythonClass
    if values.dtype.kind in "fiub" and hasattr(kind, "FromNumpy"):
        attribute.Set(kind.FromNumpy(np.ascontiguousarray(values, np.asarray(kind(1)).dtype)))
    else:
        is_path = attribute.GetTypeName() == Sdf.ValueTypeNames.AssetArray
        attribute.Set(kind([Sdf.AssetPath(value.path) if is_path else value for value in values.tolist()]))


def put_points(mesh: Any, points: np.ndarray) -> None:
    points = points.clip(-3e38, 3e38).astype(np.float32)
    put(mesh.CreatePointsAttr(), points)
    put(mesh.CreateExtentAttr(), np.array([points.min(axis=0), points.max(axis=0)]))


def compacted(values: np.ndarray, corners: np.ndarray, count: int) -> tuple[np.ndarray, str]:
    """Values at the `corners` of a mesh of `count` vertices, with one for each vertex if that is enough."""
    at_vertices = np.repeat(values[:1], count, axis=0)
    at_vertices[corners] = values
    return (at_vertices, "vertex") if np.array_equal(at_vertices[corners], values) else (values, "faceVarying")


def put_primvar(variable: Any, values: np.ndarray, interpolation: str) -> None:
    variable.SetInterpolation(interpolation)
    if interpolation == "faceVarying" and values.dtype.kind == "f":  # most corners of a vertex share their value
        values, indices = np.unique(np.nan_to_num(values), axis=0, return_inverse=True)
        put(variable.CreateIndicesAttr(), indices.ravel())
    elif variable.IsIndexed():
        variable.BlockIndices()
    put(variable.GetAttr(), values)


def new_primvar(prim: Any, name: str, kind: str) -> Any:
    """Or the one of that name that the prim has."""
    from pxr import Sdf, UsdGeom

    variables = UsdGeom.PrimvarsAPI(prim)
    return variables.GetPrimvar(name) or variables.CreatePrimvar(name, Sdf.ValueTypeNames.Find(kind))


def free_path(parent: Any, name: str) -> Any:
    """For a new child of this prim."""
    from pxr import Tf

    stem = name = Tf.MakeValidIdentifier(f"_{name}" if name[:1].isdigit() else name)
    number = 1
    while parent.GetChild(name):
        name = f"{stem}_{(number := number + 1)}"
    return parent.GetPath().AppendChild(name)


def bind(prim: Any, material: Any) -> None:
    from pxr import UsdShade

    UsdShade.MaterialBindingAPI.Apply(prim).Bind(material)


def bind_faces(prim: Any, material: Any, faces: np.ndarray) -> None:
    from pxr import UsdShade, Vt

    name = free_path(prim, material.GetPrim().GetName()).name
    subset = UsdShade.MaterialBindingAPI(prim).CreateMaterialBindSubset(name, Vt.IntArray.FromNumpy(faces.astype("i4")))
    bind(subset.GetPrim(), material)


class Pictures:
    """The package's new pictures. Each is stored once, and named from the `folder` of the scene's layer."""

    def __init__(self, export: Export, taken: Collection[str] = (), folder: str = "") -> None:
        self.members: dict[str, bytes] = {}
        self._export, self._folder = export, folder
        self._taken = {name.casefold() for name in taken}
        self._names: dict[int | bytes, str] = {}

    def name(self, content: int | bytes) -> str:
        """Of a page, or of another picture."""
        if content not in self._names:
            picture = self._export.picture(content, PICTURES) if isinstance(content, int) else plain_picture(content)
            self._names[content] = self.add(picture.suffix, b"".join(picture.chunks))
        return self._names[content]

    def add(self, suffix: str, data: bytes) -> str:
        number = len(self.members)
        while True:
            name = f"textures/texture{number or ''}{suffix}"
            if (member := posixpath.join(self._folder, name)).casefold() not in self._taken:
                self._taken.add(member.casefold())
                self.members[member] = data
                return name
            number += 1

    def has_alpha(self, page: int) -> bool:
        return self._export.texels.pages[page].shape[2] in (2, 4)


class MaterialWriter:
    """A UsdPreviewSurface under `parent`. `coordinates` names the primvar that its textures follow."""

    def __init__(self, parent: Any, material: Material, coordinates: str = "st") -> None:
        from pxr import Sdf, UsdShade

        self._material, self._coordinates = material, coordinates
        self._types = Sdf.ValueTypeNames
        self.written = UsdShade.Material.Define(parent.GetStage(), free_path(parent, material.name or "material"))
        self._surface = self._shader("surface", "UsdPreviewSurface")
        self.written.CreateSurfaceOutput().ConnectToSource(self._surface.CreateOutput("surface", self._types.Token))
        numbers = {"roughness": material.roughness, "metallic": material.metallic}
        numbers |= {"opacity": material.opacity} if material.alpha_mode != "OPAQUE" else {}
        numbers |= {"opacityThreshold": _CUT_OUT} if material.alpha_mode == "MASK" else {}
        numbers |= {"ior": 1.0} if material.unlit else {}  # so that it reflects nothing
        for name, number in numbers.items():
            self._surface.CreateInput(name, self._types.Float).Set(number)
        if material.unlit:
            self._surface.CreateInput("diffuseColor", self._types.Color3f).Set((0, 0, 0))
        self._colour = self._surface.CreateInput(
            "emissiveColor" if material.unlit else "diffuseColor", self._types.Color3f
        )

    def plain(self) -> Any:
        self._colour.Set(tuple(to_linear(np.array(self._material.colour or (UNCOLOURED,) * 3)).tolist()))
        return self.written

    def textured(self, content: int | bytes, pictures: Pictures) -> Any:
        """With a page, or with a picture that has no alpha."""
        material, types = self._material, self._types
        uvs = self._reader()
        texture = self._texture("colour", pictures.name(content), uvs, {"scale": (*material.tint, material.opacity)})
        self._colour.ConnectToSource(texture.CreateOutput("rgb", types.Float3))
        if material.alpha_mode != "OPAQUE" and isinstance(content, int) and pictures.has_alpha(content):
            self._surface.GetInput("opacity").ConnectToSource(texture.CreateOutput("a", types.Float))
        for role, other in contents_of(material, content).items():
            if role not in MAP_CHANNELS or (role == "emissive" and material.unlit):
                continue
            factor = {"roughness": material.roughness, "metallic": material.metallic}.get(role, 1)
            levels = {"scale": (2, 2, 2, 1), "bias": (-1, -1, -1, 0)} if role == "normal" else {"scale": (factor,) * 4}
            texture = self._texture(role, pictures.name(other), uvs, levels)
            channel = MAP_CHANNELS[role]
            kind = {"normal": types.Normal3f, "emissive": types.Color3f}.get(role, types.Float)
            output = ("rgb", types.Float3) if channel is None else ("rgb"[channel], types.Float)
            self._surface.CreateInput(_INPUTS.get(role, role), kind).ConnectToSource(texture.CreateOutput(*output))
        return self.written

    def _shader(self, name: str, kind: str) -> Any:
        from pxr import UsdShade

        shader = UsdShade.Shader.Define(self.written.GetPrim().GetStage(), self.written.GetPath().AppendChild(name))
        shader.CreateIdAttr(kind)
        return shader

    def _reader(self) -> Any:
        reader = self._shader("reader", "UsdPrimvarReader_float2")
        reader.CreateInput("varname", self._types.String).Set(self._coordinates)
        return reader.CreateOutput("result", self._types.Float2)

    def _texture(self, role: str, file: str, uvs: Any, levels: Mapping[str, tuple[float, ...]]) -> Any:
        types = self._types
        texture = self._shader(role, "UsdUVTexture")
        texture.CreateInput("file", types.Asset).Set(file)
        texture.CreateInput("st", types.Float2).ConnectToSource(uvs)
        space = "sRGB" if role in ("colour", "emissive") else "raw"
        for name, token in zip(("wrapS", "wrapT", "sourceColorSpace"), (*self._material.wrap, space), strict=True):
            texture.CreateInput(name, types.Token).Set(token)
        for name, numbers in levels.items():
            if numbers != (1, 1, 1, 1):
                texture.CreateInput(name, types.Float4).Set(numbers)
        return texture
