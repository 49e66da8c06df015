"""Open a USD stage, and list its meshes in the order in which a source numbers them."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from burnish.errors import FileError
from burnish.mesh.polygons import triangulate

FIRST_TIME = float(np.finfo(float).min)  # USD's earliest time code
_USUAL_COORDINATES = ("st", "st0", "UVMap", "uv")


def require_library() -> None:
    try:
        from pxr import Sdf
    except ImportError as error:
        raise FileError(
            "USD needs the package usd-core, which is not made for every computer. Go by GLB and Blender."
        ) from error
    # Or a layer would keep its file open, and Windows could not remove an unpacked package.
    Sdf.Layer.SetDetachedLayerRules(Sdf.Layer.DetachedLayerRules().IncludeAll())


def open_stage(path: Path, within: Path | None) -> Any:
    """All its layers must lie `within` that folder, if one is given."""
    require_library()
    from pxr import Usd

    stage = Usd.Stage.Open(str(path))
    for layer in layer_files(stage):
        if within and not layer.resolve().is_relative_to(within.resolve()):
            raise FileError(f"It refers to {layer}, outside the package. Unpack it, if you trust it.")
    return stage


def layer_files(stage: Any) -> list[Path]:
    from pxr import Ar

    paths = (layer.realPath for layer in stage.GetUsedLayers() if layer.realPath)
    return [Path(Ar.SplitPackageRelativePathOuter(path)[0]) for path in paths]


class MeshPrim(NamedTuple):
    prim: Any
    points: np.ndarray
    corners: np.ndarray  # the vertex at each corner of each polygon
    sizes: np.ndarray
    places: np.ndarray  # the triangles, as places among the corners, in the file's winding
    polygons: np.ndarray  # of each triangle
    materials: np.ndarray  # of each polygon, or -1
    matrix: np.ndarray
    is_left_handed: bool

    def at_corners(self, values: np.ndarray, interpolation: str) -> np.ndarray:
        """A primvar's value at each corner of each polygon."""
        if interpolation == "faceVarying":
            return values[np.arange(len(self.corners))]
        if interpolation == "uniform":
            return values[np.arange(len(self.sizes)).repeat(self.sizes)]
        return values[self.corners * (interpolation != "constant")]

    def primvar(self, name: str) -> np.ndarray | None:
        """At the corners; None if there is none of that name."""
        from pxr import UsdGeom

        variable = UsdGeom.PrimvarsAPI(self.prim).FindPrimvarWithInheritance(name)
        if not variable or not (values := variable.ComputeFlattened(FIRST_TIME)):
            return None
        return self.at_corners(np.array(values, float), variable.GetInterpolation())

    def normals(self) -> np.ndarray | None:
        """At the corners. Normals that do not fit the mesh are passed over, as viewers do."""
        from pxr import UsdGeom

        mesh = UsdGeom.Mesh(self.prim)
        try:
            if (normals := self.primvar("normals")) is None and (values := mesh.GetNormalsAttr().Get(FIRST_TIME)):
                normals = self.at_corners(np.array(values, float), mesh.GetNormalsInterpolation())
        except IndexError:
            return None
        return normals if normals is not None and normals.shape[1:] == (3,) else None

    def coordinates_name(self, wanted: list[str]) -> str:
        """The first of the `wanted` primvars that it has, or else a usual one; empty if it has no UVs."""
        return next((name for name in (*wanted, *_USUAL_COORDINATES) if name and self.primvar(name) is not None), "")


def meshes_of(stage: Any) -> tuple[list[MeshPrim], list[Any]]:
    """Those that are shown, and the materials that they number."""
    from pxr import Usd, UsdGeom, UsdShade

    materials: dict[str, Any] = {}

    def material_of(prim: Any) -> int:
        if not (bound := UsdShade.MaterialBindingAPI(prim).ComputeBoundMaterial()[0]):
            return -1
        materials.setdefault(key := str(bound.GetPath()), bound)
        return list(materials).index(key)

    meshes = []
    for prim in stage.Traverse(Usd.TraverseInstanceProxies()):
        mesh = UsdGeom.Mesh(prim)
        if not mesh or mesh.ComputeVisibility() == "invisible" or mesh.ComputePurpose() not in ("default", "render"):
            continue
        attributes = mesh.GetPointsAttr(), mesh.GetFaceVertexIndicesAttr(), mesh.GetFaceVertexCountsAttr()
        points, corners, sizes = (np.array(attribute.Get(FIRST_TIME) or []) for attribute in attributes)
        if len(points) == 0:
            continue
        if sizes.sum() != len(corners) or (sizes < 0).any():
            raise ValueError("a mesh's counts do not add up")
        if not (sizes > 2).any():
            continue
        corners = corners.astype(np.int64)
        numbers = np.full(len(sizes), material_of(prim))
        for subset in UsdShade.MaterialBindingAPI(prim).GetMaterialBindSubsets():
            numbers[np.array(subset.GetIndicesAttr().Get(FIRST_TIME) or [], int)] = material_of(subset.GetPrim())
        matrix = np.array(mesh.ComputeLocalToWorldTransform(FIRST_TIME)).T
        is_left_handed = mesh.GetOrientationAttr().Get() == "leftHanded"
        places, polygons = triangulate(points, corners, sizes)
        meshes.append(MeshPrim(prim, points, corners, sizes, places, polygons, numbers, matrix, is_left_handed))
    return meshes, list(materials.values())
