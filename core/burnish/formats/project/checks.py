"""Whether the arrays of a stored source fit each other. Compiled code trusts their sizes."""

import numpy as np

from burnish.formats.writing.cuts import Cuts
from burnish.mesh.geometry import LARGEST_NUMBER, require_in_range
from burnish.mesh.source import ALPHA_MODES, UNITS, Source
from burnish.texture.charts import WRAPS


def check_source(source: Source, on_texels: bool) -> None:
    count = len(source.triangles)
    raster = source.raster
    require_shapes(len(source.points), (source.points, (3,)), (source.vertex_colours, (3,)))
    require_shapes(
        count,
        (source.uvs, (3, 2)),
        (source.material_numbers, ()),
        (source.polygons, ()),
        (source.part_numbers, ()),
    )
    require_shapes(count, (source.face_colours, () if raster and np.ndim(source.face_colours) == 1 else (3,)))  # type: ignore[arg-type]
    for length, data in ((len(source.points), source.vertex_data), (count, source.face_data)):
        require_shapes(length, *((array, array.shape[1:2]) for array in data.values()))
    whole = (source.material_numbers, source.polygons, source.part_numbers)
    if any(array is not None and array.dtype.kind not in "iu" for array in whole):
        raise ValueError("a list of numbers has the wrong type")
    _check_edit(source)
    if source.unit is not None and not UNITS[0] <= source.unit <= UNITS[1]:
        raise ValueError("its unit is no length")
    if source.part_numbers is not None:
        require_in_range(source.part_numbers, len(source.parts), "part")
    if raster and (raster.bits not in (8, 16, 32, 64) or np.dtype(raster.number_type or "u1").kind not in "iuf"):
        raise ValueError("its pixels have no known type")
    if source.material_numbers is not None:
        require_in_range(source.material_numbers + 1, len(source.materials) + 1, "material")
    if source.triangles.dtype != np.int32 or (raster and not on_texels and 2 * raster.height * raster.width != count):
        raise ValueError("its triangles do not fit")
    for material in source.materials:
        sizes = (
            len(material.tint),
            len(material.uv_transform),
            len(material.colour or "rgb"),
            len(material.wrap),
        )
        if (
            sizes != (3, 6, 3, 2)
            or not set(material.wrap) <= set(WRAPS)
            or material.alpha_mode not in ALPHA_MODES
            or not 0 <= (material.template or 0) < len(source.materials)
        ):
            raise ValueError("a material is not valid")


def _check_former_charts(source: Source) -> None:
    triangles, uvs, materials = source.edit.former_triangles, source.edit.former_uvs, source.edit.former_materials
    if triangles is None and uvs is None and materials is None:
        return
    if triangles is None or uvs is None or materials is None or source.uvs is None:
        raise ValueError("the former charts are incomplete")
    require_shapes(len(triangles), (triangles, ()), (uvs, (3, 2)), (materials, ()))
    for numbers, count in ((triangles, len(source.triangles)), (materials, len(source.materials))):
        if numbers.dtype.kind not in "iu" or not ((numbers >= 0) & (numbers < count)).all():
            raise ValueError("a former chart is of no triangle or material")


def _check_edit(source: Source) -> None:
    edit = source.edit
    flags = (edit.removed, edit.recharted, edit.copied, edit.unseen, edit.finished)
    require_shapes(len(source.triangles), *((array, ()) for array in flags))
    require_shapes(len(source.points), (edit.moved, (3,)))
    require_shapes(edit.added_triangles, (edit.piece_of, ()))
    require_shapes(edit.added_points, (edit.cut_edges, (2,)), (edit.cut_shares, ()))
    require_shapes(4, (edit.placement, (4,)))
    for earlier, first in ((edit.piece_of, source.own_counts[1]), (edit.cut_edges, source.own_counts[0])):
        if earlier is not None and (earlier.dtype.kind != "i" or (first + np.arange(len(earlier)) <= earlier.T).any()):
            raise ValueError("a piece is cut from what comes after it")
    _check_former_charts(source)
    cuts = Cuts.of(source)
    if (edit.cut_edges is None) != (edit.cut_shares is None) or not (
        (cuts.ends >= 0).all() and (abs(cuts.shares - 0.5) <= 0.5).all()
    ):
        raise ValueError("a cut does not lie on an edge")
    if edit.floor is not None and not (
        np.isclose(np.linalg.norm(edit.floor.normal), 1) and abs(edit.floor.offset) < LARGEST_NUMBER
    ):
        raise ValueError("its floor is no plane")
    if edit.placement is not None and not _is_rigid(edit.placement):
        raise ValueError("its placement is no rigid motion")
    if (
        any(array is not None and array.dtype != bool for array in flags)
        or not (edit.moved is None or (np.abs(edit.moved) < LARGEST_NUMBER).all())
        or not 0 <= edit.added_points < len(source.points)
        or not 0 <= edit.added_triangles < len(source.triangles)
        or not all(0 <= material < len(source.materials) for material in edit.vacated)
        or source.removed.all()
    ):
        raise ValueError("its edit of the mesh is not valid")


def _is_rigid(matrix: np.ndarray) -> bool:
    turn = matrix[:3, :3]
    return bool(
        (np.abs(matrix) < LARGEST_NUMBER).all()
        and np.allclose(turn @ turn.T, np.eye(3), atol=1e-5)
        and np.linalg.det(turn) > 0
        and np.array_equal(matrix[3], [0, 0, 0, 1])
    )


def require_shapes(length: int, *arrays: tuple[np.ndarray | None, tuple[int, ...]]) -> None:
    for array, rest in arrays:
        if array is not None and array.shape != (length, *rest):
            raise ValueError(f"an array has the shape {array.shape}, not {(length, *rest)}")
