"""Read XDMF meshes.

meshio refuses time series and includes, and VTK's reader follows URLs, so the XML is walked here.
"""

import math
import re
from itertools import product
from pathlib import Path
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from burnish.errors import FileError
from burnish.formats.reading import isolation
from burnish.formats.reading.companions import Companions
from burnish.limits import require_memory
from burnish.mesh.source import Source


def read(path: Path, companions: Companions) -> Source:
    if not isolation.inside():
        return isolation.read(__name__, path, companions)
    import pyvista

    from burnish.formats.reading.datasets import surface_source

    root = ElementTree.parse(path).getroot()
    series = [grid for grid in root.iter("Grid") if grid.get("CollectionType") == "Temporal" and grid.findall("Grid")]
    notes: tuple[str, ...] = ()
    if any(len(grid.findall("Grid")) > 1 for grid in series):
        notes += ("Of the file's time steps, the last was read.",)
    steps = [grid.findall("Grid")[-1] for grid in series] or [root]
    leaves = [[grid for grid in step.iter("Grid") if grid.find("Grid") is None] for step in steps]
    if not series and (meshes := [grid for grid in leaves[0] if grid.find("Geometry") is not None]):
        # The other grids borrow a mesh's points: they tag some of its cells or edges, or only add values.
        borrowing = [grid for grid in leaves[0] if grid not in meshes]
        values = [[grid] for grid in borrowing if grid.find("Topology") is None]
        if len(values) < len(borrowing):
            notes += ("Tags on parts of the mesh were not read.",)
        leaves = [meshes, *values]
    # Grids on one mesh each add their own fields to it.
    groups: dict[tuple[bytes, ...], tuple[list[Element], list[Element]]] = {}
    for grid in (grid for group in leaves for grid in group):
        mesh = [_part(root, grid, tag) for tag in ("Topology", "Geometry")]
        key = tuple(_data(root, item, companions).tobytes() for part in mesh for item in part.findall("DataItem"))
        groups.setdefault(key, (mesh, []))[1].append(grid)
    pieces = [pyvista.from_meshio(_piece(root, mesh, grids, companions)) for mesh, grids in groups.values()]
    for place in ("point_data", "cell_data"):  # merging keeps only the arrays that all have
        arrays = {name: array for piece in pieces for name, array in getattr(piece, place).items()}
        for piece, (name, array) in product(pieces, arrays.items()):
            if name not in getattr(piece, place):
                count = piece.n_points if place == "point_data" else piece.n_cells
                getattr(piece, place)[name] = np.full(
                    (count, *array.shape[1:]), np.nan if array.dtype.kind == "f" else 0, array.dtype
                )
    if not pieces:
        raise FileError("The file holds no grid.")
    if any(attribute.get("Center", "Node") not in ("Node", "Cell") for attribute in root.iter("Attribute")):
        notes += ("Values that are on neither nodes nor cells were not read.",)
    whole = pieces[0] if len(pieces) == 1 else pyvista.merge(pieces, merge_points=False)
    whole.point_data.active_scalars_name = whole.cell_data.active_scalars_name = None  # XDMF marks none
    return surface_source(whole, notes)


def _part(root: Element, grid: Element, tag: str) -> Element:
    """A grid's own, or that of the grid that it includes by name, or else the file's first."""
    pointers = " ".join(entry.get("xpointer", "") for entry in grid if entry.tag.endswith("include"))
    pointers += " ".join(
        entry.text or entry.get("Reference", "") for entry in grid.findall(tag) if entry.get("Reference")
    )
    names = re.findall(r"""@Name=["']([^"']*)""", pointers)
    named = [other for name in names[::-1] for other in root.iter("Grid") if other.get("Name") == name]
    found = [part for holder in (grid, *named, root) for part in holder.iter(tag) if not part.get("Reference")]
    if not found or (names and not named):
        raise FileError(f"The file has no {tag}. Meshes included from other files are not read; export it whole.")
    return found[0]


def _piece(root: Element, parts: list[Element], grids: list[Element], companions: Companions) -> Any:
    import meshio
    from meshio.xdmf.common import translate_mixed_cells, xdmf_to_meshio_type

    topology, geometry = parts
    layout = geometry.get("GeometryType") or geometry.get("Type") or "XYZ"
    kinds = {name.lower(): kind for name, kind in xdmf_to_meshio_type.items()} | {"mixed": "mixed"}
    name = topology.get("TopologyType") or topology.get("Type") or ""
    if name.lower() not in kinds or layout not in ("XY", "XYZ", "X_Y", "X_Y_Z"):
        raise FileError(f"A grid of type {name} with {layout} geometry cannot be read. Save it as VTU.")
    arrays = [_data(root, item, companions) for item in geometry.findall("DataItem")]
    points = np.column_stack([a.ravel() for a in arrays]) if "_" in layout else arrays[0].reshape(-1, len(layout))
    indices = _data(root, topology.findall("DataItem")[0], companions).astype(np.int64)
    if name.lower() == "mixed":
        blocks = translate_mixed_cells(indices.ravel())
    else:
        count = int(topology.get("NumberOfElements") or topology.get("Dimensions", "").split(" ")[0] or len(indices))
        blocks = [
            meshio.CellBlock(kinds[name.lower()], indices.reshape(count, -1) - int(topology.get("BaseOffset", 0)))
        ]
    mesh = meshio.Mesh(np.pad(points, ((0, 0), (0, 3 - points.shape[1]))), blocks)
    ends = np.cumsum([len(block) for block in blocks])
    for attribute in (attribute for grid in grids for attribute in grid.findall("Attribute")):
        centre = attribute.get("Center", "Node")
        label = attribute.get("Name", "value")
        if centre in ("Node", "Cell"):
            values = _data(root, attribute.findall("DataItem")[0], companions)
            values = values.reshape(len(points) if centre == "Node" else ends[-1], -1)
            values = values[:, 0] if values.shape[1] == 1 else values
            if centre == "Node":
                mesh.point_data[label] = values
            else:
                mesh.cell_data[label] = np.split(values, ends[:-1])
    return mesh


def _data(root: Element, item: Element, companions: Companions) -> np.ndarray:
    if reference := item.get("Reference"):
        target = (item.text or "").strip() if reference == "XML" else reference
        return _data(root, root.findall("." + target.removeprefix("/Xdmf"))[0], companions)
    if item.get("ItemType", "Uniform") != "Uniform":
        raise FileError(f"Data of the kind {item.get('ItemType')} cannot be read. Save the mesh as VTU.")
    shape = [int(size) for size in item.attrib["Dimensions"].split()]
    text = (item.text or "").strip()
    require_memory(16 * math.prod(shape), "An array of this file")
    number = (item.get("NumberType") or item.get("DataType") or "Float").lower()
    code = {"float": "f", "int": "i", "uint": "u", "char": "i", "uchar": "u"}[number]
    dtype = np.dtype(code + ("1" if "char" in number else item.get("Precision", "4")))
    storage = item.get("Format", "XML")
    if storage == "XML":
        return np.array(text.split(), float).astype(np.float64 if code == "f" else dtype).reshape(shape)
    name, _, inner = text.rpartition(":") if storage == "HDF" else (text, "", "")
    path = companions.find(name)
    if path is None:
        raise FileError(f"The data file {name!r} was not found. Put it beside this one.")
    companions.use(name, path)
    if storage != "HDF":
        stored_type = dtype.newbyteorder(">" if item.get("Endian") == "Big" else "<")
        stored = np.fromfile(path, stored_type, math.prod(shape), offset=int(item.get("Seek", 0)))
        return stored.astype(dtype).reshape(shape)
    import h5py

    with h5py.File(path, "r") as store:
        values = store[inner][()]
    return values.astype(values.dtype.newbyteorder("="))
