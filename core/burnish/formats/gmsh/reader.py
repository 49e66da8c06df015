"""Read Gmsh meshes and the values on them.

meshio ignores the tags that say which node or element a value belongs to, so the file is parsed here.
"""

from pathlib import Path
from typing import Any

import numpy as np

from burnish.errors import FileError
from burnish.formats.files import read_bytes
from burnish.formats.gmsh.sections import SHAPES, Block, Contents, read_contents
from burnish.formats.reading import isolation
from burnish.formats.reading.companions import Companions
from burnish.mesh.source import Source

# VTK's cell type by dimension and number of corners.
_STRAIGHT = {(0, 1): 1, (1, 2): 3, (2, 3): 5, (2, 4): 9, (3, 4): 10, (3, 8): 12, (3, 6): 13, (3, 5): 14}
# Gmsh's second-order elements that are cut up at their extra nodes: VTK's cell type and node order.
_CURVED = {9: (22, range(6)), 16: (23, range(8)), 10: (28, range(9)), 11: (24, (*range(8), 9, 8))}


def read(path: Path, companions: Companions) -> Source:
    if not isolation.inside():
        return isolation.read(__name__, path, companions)
    from burnish.formats.reading.datasets import surface_source

    contents = read_contents(read_bytes(path))
    if not contents.blocks:
        raise FileError("The file has no elements. Mesh it in Gmsh, and save it with its mesh.")
    dimension = max(SHAPES[block.kind].dimension for block in contents.blocks)
    blocks = [block for block in contents.blocks if SHAPES[block.kind].dimension == dimension]
    notes: tuple[str, ...] = ()
    if contents.has_steps:
        notes += ("Of the file's time steps, the last was read.",)
    if any(block.kind not in _CURVED and SHAPES[block.kind].nodes > SHAPES[block.kind].corners for block in blocks):
        notes += ("Of its high-order elements, only the corners are used.",)
    return surface_source(_grid(contents, blocks), notes)


def _grid(contents: Contents, blocks: list[Block]) -> Any:
    import pyvista

    cells = []
    types = []
    sizes = []
    for block in blocks:
        shape = SHAPES[block.kind]
        kind, order = _CURVED.get(block.kind) or (_STRAIGHT[shape.dimension, shape.corners], range(shape.corners))
        cells.append(block.nodes[:, list(order)].ravel())
        sizes.append(np.full(len(block.tags), len(order)))
        types.append(np.full(len(block.tags), kind, np.uint8))
    corners = _places(contents.node_tags, np.concatenate(cells))
    counts = np.concatenate(sizes)
    if (corners < 0).any():
        raise FileError("An element has a node index out of range. Export the file again.")
    counted = np.insert(corners, np.cumsum(counts) - counts, counts)
    grid = pyvista.UnstructuredGrid(counted, np.concatenate(types), contents.points)
    element_tags = np.concatenate([block.tags for block in blocks])
    for (name, on_nodes), (tags, values) in contents.views.items():
        places = _places(tags, contents.node_tags if on_nodes else element_tags)
        if (places >= 0).any():
            placed = np.where(places[:, None] >= 0, values[places], np.nan)
            (grid.point_data if on_nodes else grid.cell_data).set_array(
                placed[:, 0] if placed.shape[1] == 1 else placed, name
            )
    grid.cell_data.set_array(np.concatenate([block.physical for block in blocks]), "gmsh:physical")
    grid.cell_data.set_array(np.concatenate([block.entities for block in blocks]), "gmsh:geometrical")
    return grid


def _places(listed: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Where each wanted tag is in `listed`, or -1."""
    if len(listed) == 0:
        return np.full(len(wanted), -1)
    order = np.argsort(listed, kind="stable")
    places = order[np.searchsorted(listed[order], wanted).clip(max=len(listed) - 1)]
    return np.where(listed[places] == wanted, places, -1)
