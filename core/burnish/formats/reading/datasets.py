"""From a VTK data set, of any cell types and dimension, to its surface."""

import re
from typing import Any

import numpy as np
import pyvista

from burnish.mesh.geometry import require_in_range
from burnish.mesh.polygons import triangulate, unroll_strips
from burnish.mesh.source import NORMALS, Source
from burnish.pictures.colour import as_stored

_COLOUR_NAME = re.compile(r"rgba?|.*colou?rs?", re.IGNORECASE)
_POINT_IDS, _CELL_IDS = "vtkOriginalPointIds", "vtkOriginalCellIds"


def surface_source(dataset: Any, notes: tuple[str, ...] = ()) -> Source:
    active = dataset.cell_data.active_scalars_name or dataset.point_data.active_scalars_name
    normals = dataset.point_data.active_normals_name
    if not isinstance(dataset, pyvista.PolyData):
        dataset, more = _skin(dataset)
        notes += more
    points = np.array(dataset.points).reshape(-1, 3)
    corners, offsets = _cells(dataset.GetPolys())
    places, cells = triangulate(points, corners, np.diff(offsets))
    strip_corners, strip_offsets = _cells(dataset.GetStrips())
    ends = strip_offsets[1:]
    more_triangles, starts = unroll_strips(np.insert(strip_corners, ends, -1))
    triangles = np.concatenate([corners[places], more_triangles])
    cells = np.concatenate([cells, dataset.GetNumberOfPolys() + np.searchsorted(ends + np.arange(len(ends)), starts)])
    cells += dataset.GetNumberOfVerts() + dataset.GetNumberOfLines()
    vertex_data, face_data = _arrays(dataset.point_data, len(points)), _arrays(dataset.cell_data, dataset.n_cells)
    face_data = {name: array[cells] for name, array in face_data.items()}
    if (found := normals or "Normals") in vertex_data and vertex_data[found].shape[1:] == (3,):
        vertex_data |= zip(NORMALS, vertex_data.pop(found).T, strict=True)
    vertex_colours, face_colours = _take_colours(vertex_data), _take_colours(face_data)
    preferred = _preferred(face_data | vertex_data, active, vertex_colours is not None or face_colours is not None)
    return Source(
        points,
        triangles,
        cells.astype(np.int32),
        vertex_colours,
        face_colours,
        vertex_data,
        face_data,
        preferred_field=preferred,
        notes=notes,
    )


def _preferred(data: dict[str, np.ndarray], active: str | None, coloured: bool) -> str:
    """The active array. Here every array is there on purpose, so whole numbers count if nothing else does."""
    measured = [name for name, array in data.items() if array.dtype.kind == "f" and name not in NORMALS]
    scalars = [name for name, array in data.items() if array.ndim == 1 and name not in NORMALS]
    if measured or coloured:
        return active if active in measured and active in scalars else ""
    return active if active in scalars else next(iter(scalars), "")


def _cells(array: Any) -> tuple[np.ndarray, np.ndarray]:
    corners = array.GetConnectivityArray()
    offsets = array.GetOffsetsArray()
    if array.GetNumberOfCells() == 0:
        return np.zeros(0, np.int64), np.zeros(1, np.int64)
    if not array.IsValid():
        raise ValueError("its cells do not add up")
    return tuple(np.array(pyvista.convert_array(part), np.int64) for part in (corners, offsets))  # type: ignore[return-value]


def _skin(dataset: Any) -> tuple[Any, tuple[str, ...]]:
    """The boundary of the volume cells, or else the surface cells, with points and cells in the file's order."""
    grid = dataset.cast_to_unstructured_grid()
    require_in_range(_cells(grid.GetCells())[0], grid.n_points)
    grid.point_data[_POINT_IDS], grid.cell_data[_CELL_IDS] = np.arange(grid.n_points), np.arange(grid.n_cells)
    types, first, kinds = np.unique(grid.celltypes, return_index=True, return_inverse=True)
    dimensions = np.array([grid.GetCell(int(index)).GetCellDimension() for index in first], int)[kinds]
    if len(types) == 0 or dimensions.max() < 2:
        return pyvista.PolyData(grid.points), ()
    is_volume = dimensions.max() == 3
    kept = (
        grid
        if dimensions.min() == dimensions.max()
        else grid.extract_cells(dimensions == dimensions.max(), pass_cell_ids=False, pass_point_ids=False)
    )
    skin = kept.extract_surface(pass_pointid=False, pass_cellid=False, algorithm="dataset_surface")
    corners, offsets = _cells(skin.GetPolys())
    numbers = np.array(skin.point_data[_POINT_IDS])
    if skin.GetNumberOfPolys() != skin.n_cells or not np.array_equal(
        grid.points[numbers.clip(0, grid.n_points - 1)], skin.points
    ):
        return skin, ()  # strips, or curved cells that were cut at new points
    points = np.unique(numbers) if is_volume else np.arange(grid.n_points)
    order = np.argsort(skin.cell_data[_CELL_IDS], kind="stable")
    sizes = np.diff(offsets)[order]
    places = np.repeat(offsets[order] - (np.cumsum(sizes) - sizes), sizes) + np.arange(sizes.sum())
    polygons = np.insert(np.searchsorted(points, numbers[corners[places]]), np.cumsum(sizes) - sizes, sizes)
    ordered = pyvista.PolyData(grid.points[points], polygons, force_float=False)
    for name, array in _arrays(grid.point_data, grid.n_points).items():
        ordered.point_data[name] = array[points]
    for name, array in _arrays(skin.cell_data, skin.n_cells).items():
        ordered.cell_data[name] = array[order]
    return ordered, ("This is a volume mesh; Burnish works on its surface.",) if is_volume else ()


def _arrays(attributes: Any, count: int) -> dict[str, np.ndarray]:
    arrays = {name: np.array(array) for name, array in attributes.items() if name not in (_POINT_IDS, _CELL_IDS)}
    for name, array in arrays.items():
        if len(array) != count:
            raise ValueError(f"the array {name!r} has {len(array)} values, not {count}")
    return {name: a.reshape(count, -1) if a.ndim > 2 else a for name, a in arrays.items() if a.dtype.kind in "biuf"}


def _take_colours(data: dict[str, np.ndarray]) -> np.ndarray | None:
    for name, array in data.items():
        if array.shape[1:] in ((3,), (4,)) and (array.dtype == np.uint8 or _COLOUR_NAME.fullmatch(name)):
            colours = as_stored(data.pop(name))
            data |= {"alpha": colours[:, 3]} if colours.shape[1] == 4 else {}
            return colours[:, :3]
    return None
