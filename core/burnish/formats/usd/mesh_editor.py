"""Give a USD mesh its new shape and colours, and carry its primvars and subsets along."""

from typing import Any

import numpy as np

from burnish.formats.usd.authoring import COLOURS, compacted, new_primvar, put, put_points, put_primvar
from burnish.formats.usd.faces import Faces
from burnish.formats.usd.scene import FIRST_TIME, MeshPrim
from burnish.formats.writing.export import Export
from burnish.formats.writing.shape import corner_sums, survives_rounding, unit
from burnish.formats.writing.standing import transformed
from burnish.mesh.geometry import area_vectors
from burnish.mesh.source import NORMALS, normals_in
from burnish.pictures.colour import to_linear

# These name vertices or faces by their numbers, or would no longer fit a new shape.
_UNCARRIED = {
    "holeIndices": "holes",
    "cornerIndices": "sharp corners",
    "creaseIndices": "creases",
    "velocities": "velocities",
    "accelerations": "velocities",
    "skel:blendShapes": "blend shapes",
}


def obstacle(mesh: MeshPrim) -> str:
    """Why its shape cannot be edited, or nothing."""
    from pxr import UsdGeom

    prim = mesh.prim
    for name, words in _UNCARRIED.items():
        if prim.GetAttribute(name) and prim.GetAttribute(name).Get(FIRST_TIME):
            return f"a mesh with {words} was changed"
    if any(a.GetNumTimeSamples() > 1 and a.GetTypeName().isArray for a in prim.GetAuthoredAttributes()):
        return "an animated mesh was changed"
    if any(
        subset.GetElementTypeAttr().Get() != "face" for subset in UsdGeom.Subset.GetAllGeomSubsets(UsdGeom.Mesh(prim))
    ):
        return "a mesh with subsets of points or edges was changed"
    return "a transform flattens a mesh that was changed" if np.linalg.matrix_rank(mesh.matrix[:3, :3]) < 3 else ""


class MeshEditor:
    def __init__(self, mesh: MeshPrim, faces: Faces, export: Export, first_vertex: int) -> None:
        from pxr import UsdGeom

        self._mesh, self._faces, self._export = mesh, faces, export
        self._first_vertex = first_vertex
        self._source, self._shape = export.written_source, export.shape
        self._schema = UsdGeom.Mesh(mesh.prim)
        self._variables = UsdGeom.PrimvarsAPI(mesh.prim)
        for attribute in mesh.prim.GetAuthoredAttributes():
            if attribute.GetNumTimeSamples() == 1 and attribute.GetTypeName().isArray:  # it would hide a new value
                value = attribute.Get(FIRST_TIME)
                attribute.Clear()
                attribute.Set(value)

    def reshape(self) -> None:
        faces = self._faces
        normals = self._mesh.normals()
        if faces.is_renumbered:
            put(self._schema.GetFaceVertexCountsAttr(), faces.sizes)
            put(self._schema.GetFaceVertexIndicesAttr(), faces.corners)
            for variable in self._variables.GetPrimvarsWithAuthoredValues():
                self._carry(variable)
            self._carry_subsets()
        if faces.is_renumbered or self._shape.moved[faces.vertices].any():
            put_points(self._schema, self._points())
        if normals is not None and (faces.is_renumbered or self._shape.tilted[faces.triangles].any()):
            self._put_normals(self._renewed(faces.carried(normals, "faceVarying")))

    def _points(self) -> np.ndarray:
        vertices, mesh = self._faces.vertices, self._mesh
        points = transformed(self._shape.exact_points[vertices], np.linalg.inv(mesh.matrix))
        rows = vertices - self._first_vertex
        same = (rows >= 0) & (rows < len(mesh.points)) & ~self._shape.moved[vertices]
        points[same] = mesh.points[rows[same]]
        # There and back could change a last bit, so what lies at a vertex that stayed takes its very position.
        twins = np.full(len(self._source.points), -1)
        twins[self._shape.welded[vertices[same]]] = np.flatnonzero(same)
        twins = twins[self._shape.welded[vertices]]
        points[~same & (twins >= 0)] = points[twins[~same & (twins >= 0)]]
        if not survives_rounding(points, np.float32):
            self._export.notes.append(
                "The file's positions are far from its origin, so USD rounds the moves. PLY and OBJ keep them exactly."
            )
        return points

    def _carry(self, variable: Any) -> None:
        mesh, kind, width = self._mesh, variable.GetInterpolation(), variable.GetElementSize()
        count = {"uniform": len(mesh.sizes), "faceVarying": len(mesh.corners)}.get(kind, len(mesh.points))
        values = None if kind == "constant" else variable.ComputeFlattened(FIRST_TIME)
        if values is None or len(values) != count * width or variable.GetPrimvarName() == "normals":
            return
        array = np.array(values)
        array = array.reshape(count, width, *array.shape[1:])
        if variable.GetPrimvarName().startswith("skel:"):  # weights belong to their joints
            carried = array[self._faces.carried(np.arange(count), kind)]
        else:
            carried = self._faces.carried(array, kind)
        put_primvar(variable, carried.reshape(-1, *array.shape[2:]), kind)

    def _carry_subsets(self) -> None:
        from pxr import UsdGeom

        for subset in UsdGeom.Subset.GetAllGeomSubsets(self._schema):
            self._set_faces(subset, np.isin(self._faces.polygons, subset.GetIndicesAttr().Get(FIRST_TIME) or []))

    def release(self, chosen: np.ndarray) -> None:
        """Take the flagged faces from the subsets that give them a material."""
        from pxr import UsdShade

        for subset in UsdShade.MaterialBindingAPI(self._mesh.prim).GetMaterialBindSubsets():
            flags = np.isin(np.arange(len(chosen)), subset.GetIndicesAttr().Get(FIRST_TIME) or [])
            self._set_faces(subset, flags & ~chosen)

    def _set_faces(self, subset: Any, flags: np.ndarray) -> None:
        subset.GetIndicesAttr().Clear()
        put(subset.GetIndicesAttr(), np.flatnonzero(flags))
        if not flags.any():
            drop(subset.GetPrim())

    def _renewed(self, normals: np.ndarray) -> np.ndarray:
        """`normals` at the corners, where the surface has turned or is new."""
        faces, shape, source = self._faces, self._shape, self._source
        linear = self._mesh.matrix[:3, :3]
        places = faces.places[:, faces.order]
        is_patch, is_base = source.patches[faces.triangles], shape.base[faces.triangles]
        world = unit(normals @ np.linalg.inv(linear))
        new = np.zeros(len(world), bool)
        if shape.tilted[faces.triangles].any() and not is_patch.all():
            renewed, new = shape.renewed_normals(world, faces.ends, places[~is_patch])
            world[new] = renewed[new]
        walls, base = places[is_patch & ~is_base], places[is_base]
        if set(NORMALS) <= set(shape.vertex_data):
            world[walls] = normals_in(shape.vertex_data)[faces.ends[walls]]
        else:
            areas = area_vectors(shape.exact_points, faces.ends[walls])
            world[walls] = corner_sums(faces.ends[walls], areas, len(source.points))[faces.ends[walls]]
        world[base] = shape.base_normal
        new[places[is_patch]] = True
        new |= faces.ends >= source.own_counts[0]  # mixed along a cut, and so too short
        return np.where(new[:, None], unit(world @ linear), normals)

    def _put_normals(self, normals: np.ndarray) -> None:
        values, kind = self._compacted(normals)
        if (variable := self._variables.GetPrimvar("normals")) and variable.HasAuthoredValue():
            put_primvar(variable, values, kind)
            if self._schema.GetNormalsAttr().HasAuthoredValue():  # which the primvar overrides
                self._schema.GetNormalsAttr().Block()
        else:
            put(self._schema.CreateNormalsAttr(), values)
            self._schema.SetNormalsInterpolation(kind)

    def _compacted(self, values: np.ndarray) -> tuple[np.ndarray, str]:
        return compacted(values.astype(np.float32), self._faces.corners, len(self._faces.vertices))

    def rechart(self, name: str, old: np.ndarray | None) -> None:
        """`old` are the UVs of that name at the file's corners."""
        faces, source = self._faces, self._source
        assert source.uvs is not None
        uvs = np.zeros((len(faces.corners), 2)) if old is None else faces.carried(old[:, :2], "faceVarying")
        new = source.uvs[faces.triangles][:, faces.order]
        chosen = (source.recharted | source.added)[faces.triangles] & np.isfinite(new).all(axis=(1, 2))
        uvs[faces.places[chosen]] = new[chosen]
        variable = new_primvar(self._mesh.prim, name, "texCoord2f[]")
        values, kind = self._compacted(uvs)
        put_primvar(variable, values if old is None else np.pad(values, ((0, 0), (0, old.shape[1] - 2))), kind)

    def recolour(self, at_vertices: np.ndarray | None, at_faces: np.ndarray | None) -> None:
        if at_vertices is not None:
            colours, kind = at_vertices[self._faces.vertices], "vertex"
        else:
            assert at_faces is not None
            colours, kind = at_faces[self._faces.heads], "uniform"
        put_primvar(new_primvar(self._mesh.prim, COLOURS, "color3f[]"), to_linear(np.nan_to_num(colours)), kind)


def drop(prim: Any) -> None:
    """One that another layer defines can only be switched off."""
    stage, path = prim.GetStage(), prim.GetPath()
    stage.RemovePrim(path)
    if left := stage.GetPrimAtPath(path):
        left.SetActive(False)
