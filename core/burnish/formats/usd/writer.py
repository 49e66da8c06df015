"""Write USDZ: a textured scan with its texture, anything else with vertex colours and a texture of them."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from burnish.formats.usd.authoring import (
    COLOURS,
    MaterialWriter,
    Pictures,
    bind,
    free_path,
    new_primvar,
    put,
    put_points,
    put_primvar,
    workshop,
)
from burnish.formats.usd.baking import BAKED, baked
from burnish.formats.usd.editor import edited
from burnish.formats.usd.package import packed
from burnish.formats.writing.companions import transformed_uvs
from burnish.formats.writing.export import Export
from burnish.formats.writing.losses import note_baked_maps
from burnish.formats.writing.maps import material_to_write, without_maps
from burnish.formats.writing.shape import origin_for, runs_of, unit
from burnish.mesh.source import NORMALS, Material, normals_in
from burnish.pictures import Chunks
from burnish.pictures.colour import to_linear, to_unit
from burnish.progress import checked

_LAYER = "scan.usdc"


def write(path: Path, export: Export) -> dict[Path, Chunks]:
    original = export.original(".usdz")
    if original and export.is_verbatim(path):
        return {path: [original.data]}
    with workshop() as folder:
        members = edited(original, export, folder) if original else None
        if members is not None or export.heals:
            note_baked_maps(export)
        return {path: [packed(members or _Builder(export).members(folder))]}


class _Builder:
    """Apple's viewers want one binary layer with y upwards. Each material gets a mesh of its own."""

    def __init__(self, export: Export) -> None:
        from pxr import Gf, Usd, UsdGeom

        self._export = export
        source = export.surface.source
        self._stage = stage = Usd.Stage.CreateInMemory()
        self._origin = origin_for(export.shape.exact_points)
        self._pictures = Pictures(export)
        root = UsdGeom.Xform.Define(stage, "/scan")
        self._root = root.GetPrim()
        self._looks = UsdGeom.Scope.Define(stage, "/scan/materials").GetPrim()
        stage.SetDefaultPrim(self._root)
        Usd.ModelAPI(self._root).SetKind("component")
        UsdGeom.SetStageUpAxis(stage, "Y")
        UsdGeom.SetStageMetersPerUnit(stage, source.unit or 1.0)
        stage.GetRootLayer().customLayerData = {"creator": "Burnish", "burnish": export.comment} | source.credits
        frame = export.frame(".usdz", self._origin)
        if not np.array_equal(frame, np.eye(4)):
            root.AddTransformOp().Set(Gf.Matrix4d(frame.T.tolist()))

    def members(self, folder: Path) -> dict[str, bytes]:
        if self._export.heals:
            self._textured()
        else:
            self._coloured()
        self._stage.GetRootLayer().Export(str(folder / _LAYER))
        return {_LAYER: (folder / _LAYER).read_bytes()} | self._pictures.members

    def _coloured(self) -> None:
        mesh, source = self._export.mesh.creased(), self._export.surface.source
        material = without_maps(source.materials[0]) if len(source.materials) == 1 else Material()
        prim = self._mesh(source.parts[0] if len(source.parts) == 1 else "", mesh.points, mesh.faces, mesh.vertex_data)
        self._paint(prim, material, mesh.vertex_colours, mesh.vertex_data)

    def _textured(self) -> None:
        export = self._export
        source, shape, pages = export.textured.source, export.shape, export.textured.atlas.material_pages
        uvs = transformed_uvs(export)
        export.ranks, runs = runs_of(shape)
        materials: dict[int, Any] = {}
        for owner, number, chosen in checked(runs):
            material = material_to_write(source, number)
            vertices, listed, faces, data = shape.mesh_of(chosen, uvs[chosen], shape.vertex_data)
            prim = self._mesh(source.parts[owner] if source.parts else "", shape.points[vertices], faces, data)
            if number not in pages:
                colours = None if source.vertex_colours is None else to_unit(source.vertex_colours[vertices])
                self._paint(prim, without_maps(material), colours, data)
                continue
            if number not in materials:
                materials[number] = MaterialWriter(self._looks, material).textured(pages[number], self._pictures)
            put_primvar(new_primvar(prim, "st", "texCoord2f[]"), listed.clip(-1e30, 1e30), "vertex")
            bind(prim, materials[number])

    def _mesh(self, name: str, points: np.ndarray, faces: np.ndarray, data: dict[str, np.ndarray]) -> Any:
        from pxr import UsdGeom

        mesh = UsdGeom.Mesh.Define(self._stage, free_path(self._root, name or "mesh"))
        put_points(mesh, points - self._origin)
        put(mesh.CreateFaceVertexCountsAttr(), np.full(len(faces), 3))
        put(mesh.CreateFaceVertexIndicesAttr(), faces.ravel())
        mesh.CreateSubdivisionSchemeAttr("none")
        mesh.CreateDoubleSidedAttr(True)
        if set(NORMALS) <= set(data):
            put(mesh.CreateNormalsAttr(), unit(normals_in(data)))
            mesh.SetNormalsInterpolation("vertex")
        return mesh.GetPrim()

    def _paint(self, prim: Any, material: Material, colours: np.ndarray | None, data: dict[str, np.ndarray]) -> None:
        if colours is None:
            bind(prim, MaterialWriter(self._looks, material).plain())
            return
        put_primvar(new_primvar(prim, COLOURS, "color3f[]"), to_linear(np.nan_to_num(colours)), "vertex")
        if "alpha" in data:
            put_primvar(new_primvar(prim, "displayOpacity", "float[]"), to_unit(data["alpha"]), "vertex")
        points, corners = (np.asarray(prim.GetAttribute(name).Get()) for name in ("points", "faceVertexIndices"))
        picture, uvs = baked(points, corners.reshape(-1, 3), colours)
        variable = new_primvar(prim, "st", "texCoord2f[]")
        variable.SetInterpolation("faceVarying")
        put(variable.GetAttr(), uvs)
        plain = replace(material, tint=(1, 1, 1), maps={})
        written = MaterialWriter(self._looks, plain).textured(picture, self._pictures)
        written.GetPrim().SetCustomDataByKey(BAKED, True)
        bind(prim, written)
