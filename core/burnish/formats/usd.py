"""Read USD and USDZ scenes, through Pixar's library."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from burnish.errors import FileError
from burnish.formats.reading import isolation
from burnish.formats.reading.assembly import Piece, assembled
from burnish.formats.reading.companions import Companions
from burnish.formats.reading.udim import with_tiles
from burnish.formats.reading.zip_archive import unpacked
from burnish.mesh.polygons import triangulate
from burnish.mesh.source import Material, Source
from burnish.pictures.colour import to_srgb

_LAYERS = (".usdc", ".usda", ".usd")
_WRAPS = {"clamp": "clamp", "black": "clamp", "mirror": "mirror"}
_USUAL_COORDINATES = ("st", "st0", "UVMap", "uv")


def read(path: Path, companions: Companions) -> Source:
    if not isolation.inside():
        return isolation.read(__name__, path, companions)
    if path.suffix.lower() != ".usdz":
        return _Reader(path, companions).read()
    import zipfile

    with unpacked(path) as folder, zipfile.ZipFile(path) as archive:
        first = next((name for name in archive.namelist() if name.lower().endswith(_LAYERS)), None)
        if first is None:
            raise FileError("The package holds no USD layer. Export it again.")
        return _Reader(folder / first, Companions(folder / first, companions.located, folder)).read()


class _Reader:
    def __init__(self, path: Path, companions: Companions) -> None:
        try:
            from pxr import Usd
        except ImportError as error:
            raise FileError(
                "USD needs the package usd-core, which is not made for every computer. Convert it to GLB in Blender."
            ) from error
        self._stage = Usd.Stage.Open(str(path))
        self._companions = companions
        self._time = Usd.TimeCode.EarliestTime()
        self._materials: dict[str, tuple[Material, str, Path]] = {}  # with the name of its UVs, and its layer's folder
        for layer in (Path(layer.realPath) for layer in self._stage.GetUsedLayers() if layer.realPath):
            if companions.within and not layer.resolve().is_relative_to(companions.within.resolve()):
                raise FileError(f"It refers to {layer}, outside the package. Unpack it, if you trust it.")
            companions.use(layer.name, layer)

    def read(self) -> Source:
        from pxr import Usd, UsdGeom

        meshes = [
            UsdGeom.Mesh(prim) for prim in self._stage.Traverse(Usd.TraverseInstanceProxies()) if prim.IsA(UsdGeom.Mesh)
        ]
        shown = [
            mesh
            for mesh in meshes
            if mesh.ComputeVisibility() != "invisible" and mesh.ComputePurpose() in ("default", "render")
        ]
        pieces = [self._piece(mesh) for mesh in shown if mesh.GetPointsAttr().Get(self._time)]
        said = self._stage.GetRootLayer().customLayerData
        credits = {key: str(said.get(key, "")) for key in ("copyright", "author", "license", "title")}
        source = assembled(
            pieces,
            [entry[0] for entry in self._materials.values()],
            f"+{UsdGeom.GetStageUpAxis(self._stage).lower()}",
            credits,
            UsdGeom.GetStageMetersPerUnit(self._stage),
        )
        for number, (material, _, folder) in enumerate(self._materials.values()):
            if tiles := self._companions.tiles(material.texture_name, folder):
                source = with_tiles(
                    source,
                    number,
                    {tile: (name, self._companions.picture(name, folder)) for tile, name in tiles.items()},
                )
        return source

    def _piece(self, mesh: Any) -> Piece:
        from pxr import UsdGeom, UsdShade

        attributes = mesh.GetPointsAttr(), mesh.GetFaceVertexIndicesAttr(), mesh.GetFaceVertexCountsAttr()
        points, corners, sizes = (np.array(attribute.Get(self._time) or []) for attribute in attributes)
        if sizes.sum() != len(corners) or (sizes < 0).any():
            raise ValueError("a mesh's counts do not add up")
        places, polygons = triangulate(points, corners.astype(np.int64), sizes)
        places = places[:, ::-1] if mesh.GetOrientationAttr().Get() == "leftHanded" else places
        numbers = np.full(len(sizes), self._material(mesh.GetPrim()))
        for subset in UsdShade.MaterialBindingAPI(mesh.GetPrim()).GetMaterialBindSubsets():
            numbers[np.array(subset.GetIndicesAttr().Get(self._time) or [], int)] = self._material(subset.GetPrim())

        def at_corners(name: str) -> np.ndarray | None:
            variable = UsdGeom.PrimvarsAPI(mesh.GetPrim()).FindPrimvarWithInheritance(name)
            if not variable or not (values := variable.ComputeFlattened(self._time)):
                return None
            rows = {"constant": 0 * places, "uniform": polygons[:, None].repeat(3, axis=1), "faceVarying": places}
            return np.array(values, float)[rows.get(variable.GetInterpolation(), corners[places])]

        named = [entry[1] for number, entry in enumerate(self._materials.values()) if number in numbers and entry[1]]
        uvs = next((found for name in (*named, *_USUAL_COORDINATES) if (found := at_corners(name)) is not None), None)
        colours = at_corners("displayColor")
        matrix = np.array(mesh.ComputeLocalToWorldTransform(self._time)).T
        return Piece(
            mesh.GetPrim().GetName(),
            points,
            corners[places],
            matrix,
            numbers[polygons],
            None if uvs is None else uvs[..., :2],
            None if colours is None else to_srgb(colours[..., :3]),
        )

    def _material(self, prim: Any) -> int:
        from pxr import UsdShade

        bound = UsdShade.MaterialBindingAPI(prim).ComputeBoundMaterial()[0]
        if not bound:
            return -1
        if (key := str(bound.GetPath())) not in self._materials:
            self._materials[key] = self._read_material(bound)
        return list(self._materials).index(key)

    def _read_material(self, bound: Any) -> tuple[Material, str, Path]:
        surface = bound.ComputeSurfaceSource()[0]
        folder = self._companions.folder
        material = Material(bound.GetPrim().GetName())
        shader = None
        if surface:
            colour, shader = _input(surface, "diffuseColor")
            shader = shader or _input(surface, "emissiveColor")[1]
            material = replace(
                material, colour=colour and tuple(to_srgb(np.nan_to_num(np.array(colour, float))).tolist())
            )
        if not shader or not (file := _input(shader, "file")[0]):
            return material, "", folder
        reader = _input(shader, "st")[1]
        transform = material.uv_transform
        if reader and reader.GetShaderId() == "UsdTransform2d":
            sx, sy = _input(reader, "scale")[0] or (1, 1)
            x, y = _input(reader, "translation")[0] or (0, 0)
            angle = np.radians(_input(reader, "rotation")[0] or 0)
            transform = tuple(
                map(float, (sx * np.cos(angle), -sy * np.sin(angle), x, sx * np.sin(angle), sy * np.cos(angle), y))
            )
            reader = _input(reader, "in")[1]
        name = file.path if self._companions.find(file.path) or not file.resolvedPath else file.resolvedPath
        normal = _input(surface, "normal")[1]
        normal = normal and _input(normal, "file")[0]
        material = replace(
            material,
            texture_name=name,
            texture=self._companions.picture(name),
            wrap=tuple(_WRAPS.get(_input(shader, key)[0], "repeat") for key in ("wrapS", "wrapT")),
            uv_transform=transform,
            maps={"normal": picture} if normal and (picture := self._companions.picture(normal.path)) else {},
        )
        return material, str(_input(reader, "varname")[0] or "") if reader else "", folder


def _input(shader: Any, name: str) -> tuple[Any, Any]:
    """The value of a shader's input, or else the shader that gives it."""
    from pxr import UsdShade

    for attribute in shader.GetInput(name).GetValueProducingAttributes() if shader.GetInput(name) else ():
        return (
            (None, UsdShade.Shader(attribute.GetPrim()))
            if UsdShade.Output.IsOutput(attribute)
            else (attribute.Get(), None)
        )
    return None, None
