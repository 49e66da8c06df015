"""Read COLLADA scenes, in double precision and with the file's own vertices."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np

from burnish.errors import FileError, LimitError
from burnish.formats.collada.document import Document, Element, numbers, text_of
from burnish.formats.collada.materials import read_material
from burnish.formats.files import read_bytes
from burnish.formats.reading import isolation
from burnish.formats.reading.assembly import Piece, assembled
from burnish.formats.reading.companions import Companions
from burnish.limits import require_mesh_size
from burnish.mesh.geometry import require_in_range
from burnish.mesh.polygons import triangulate, unroll_strips
from burnish.mesh.source import Material, Source
from burnish.pictures.colour import as_stored

MOST_NODES = 200_000  # as they are placed; nodes that place each other have no end
_CREDITS = {"author": "author", "copyright": "copyright", "title": "title", "source": "source_data"}
_SURFACES = ("triangles", "polylist", "polygons", "tristrips", "trifans")


def read(path: Path, companions: Companions) -> Source:
    if not isolation.inside():
        return isolation.read(__name__, path, companions)
    document = Document(read_bytes(path))
    reader = _Reader(document, companions)
    pieces, triangles = [], 0
    for placed in _placements(document):
        if piece := reader.piece(*placed):
            pieces.append(piece)
            require_mesh_size(0, triangles := triangles + len(piece.triangles))
    root = document.root
    credits = {key: text_of(root, f"asset//{tag}") for key, tag in _CREDITS.items()}
    up = {"X_UP": "+x", "Z_UP": "+z"}.get(text_of(root, "asset/up_axis"), "+y")
    unit = 1.0
    with suppress(ValueError, AttributeError):
        unit = float(root.find("asset/unit").get("meter").replace(",", "."))
    return assembled(pieces, [material for material, _ in reader.materials.values()], up, credits, unit)


def _placements(document: Document) -> Iterator[tuple[Element, Element, np.ndarray]]:
    """Each geometry as it is placed, with the element that binds its materials."""
    chosen = document.root.find("scene/instance_visual_scene")
    scene = None if chosen is None else document.find("visual_scene", chosen.get("url"))
    scene = document.root.find("library_visual_scenes/visual_scene") if scene is None else scene
    if scene is None:
        yield from ((geometry, geometry, np.eye(4)) for geometry in document.root.iter("geometry"))
        return
    waiting = [(scene, np.eye(4))]
    for _ in range(MOST_NODES):
        if not waiting:
            return
        node, matrix = waiting.pop()
        for step in node:
            matrix = matrix @ _motion(step)
        for instance in node.iterchildren("instance_geometry"):
            yield document.require("geometry", instance.get("url")), instance, matrix
        for instance in node.iterchildren("instance_controller"):
            geometry, shape = _at_rest(document, instance.get("url"))
            yield geometry, instance, matrix @ shape
        below = [
            child if child.tag == "node" else document.require("node", child.get("url"))
            for child in node.iterchildren("node", "instance_node")
        ]
        waiting += [(child, matrix) for child in reversed(below)]
    raise LimitError(f"The scene has over {MOST_NODES:,} nodes, or they form a loop. Join them, or export fewer.")


def _at_rest(document: Document, url: str) -> tuple[Element, np.ndarray]:
    """The geometry under a skin, a morph, or one over the other."""
    shape = np.eye(4)
    for _ in range(2):
        control = next(document.require("controller", url).iterchildren("skin", "morph"))
        if (bound := control.find("bind_shape_matrix")) is not None:
            shape = shape @ numbers(bound).reshape(4, 4)
        if document.find("geometry", url := control.get("source")) is not None:
            break
    return document.require("geometry", url), shape


def _motion(step: Element) -> np.ndarray:
    matrix = np.eye(4)
    if step.tag == "matrix":
        matrix = numbers(step).reshape(4, 4)
    elif step.tag == "translate":
        matrix[:3, 3] = numbers(step)
    elif step.tag == "scale":
        matrix[:3, :3] = np.diag(numbers(step))
    elif step.tag == "rotate" and (turn := numbers(step))[:3].any():
        cross, angle = np.cross(np.eye(3), turn[:3] / np.linalg.norm(turn[:3])), np.radians(turn[3])
        matrix[:3, :3] += np.sin(angle) * cross + (1 - np.cos(angle)) * cross @ cross
    return matrix


class _Reader:
    def __init__(self, document: Document, companions: Companions) -> None:
        self._document = document
        self._companions = companions
        self._tables: dict[str, np.ndarray] = {}
        self.materials: dict[str, tuple[Material, str]] = {}  # with the name of its coordinates

    def piece(self, geometry: Element, instance: Element, matrix: np.ndarray) -> Piece | None:
        mesh = geometry.find("mesh")
        if mesh is None:
            return None
        shared = mesh.findall("vertices/input")
        points = self._table(next(entry for entry in shared if entry.get("semantic") == "POSITION"))[:, [0, 1, 2]]
        bindings = {entry.get("symbol"): entry for entry in instance.iter("instance_material")}
        parts = [
            self._part(primitive, points, shared, bindings.get(primitive.get("material")))
            for primitive in mesh.iterchildren(*_SURFACES)
            if any((entry.text or "").strip() for entry in primitive.iter("p"))
        ]
        if not parts:
            return None
        joined = {}
        for name, example in {name: array for part in parts for name, array in part.items()}.items():
            blanks = (np.full((len(part["triangles"]), *example.shape[1:]), np.nan) for part in parts)
            joined[name] = np.concatenate([part.get(name, blank) for part, blank in zip(parts, blanks, strict=True)])
        return Piece(name=geometry.get("name") or geometry.get("id", ""), points=points, matrix=matrix, **joined)

    def _table(self, entry: Element) -> np.ndarray:
        if (url := entry.get("source")) not in self._tables:
            self._tables[url] = self._document.rows(url)
        return self._tables[url]

    def _part(
        self, primitive: Element, points: np.ndarray, shared: list[Element], binding: Element | None
    ) -> dict[str, np.ndarray]:
        """A primitive's share of each array of a `Piece`. `shared` are the inputs that go with the vertices."""
        inputs = [(entry, int(entry.get("offset", 0))) for entry in primitive.iterchildren("input")]
        vertex = next(offset for entry, offset in inputs if entry.get("semantic") == "VERTEX")
        corners = _corners(primitive, 1 + max(offset for _, offset in inputs), vertex, points)
        inputs += [(entry, vertex) for entry in shared]
        number, wanted = self._material(binding, primitive.get("material"))
        inputs.sort(key=lambda pair: pair[0].get("semantic") == "TEXCOORD" and pair[0].get("set") != wanted)
        part = {"triangles": corners[..., vertex], "materials": np.full(len(corners), number)}
        for name, semantic, width in (("uvs", "TEXCOORD", 2), ("colours", "COLOR", 3), ("normals", "NORMAL", 3)):
            entry, offset = next((pair for pair in inputs if pair[0].get("semantic") == semantic), (None, 0))
            if entry is not None and len(table := self._table(entry)) and table.shape[1] >= width:
                table = as_stored(table[:, :3]) if name == "colours" else table[:, :width]
                require_in_range(corners[..., offset].clip(min=0), len(table), semantic.lower())
                # -1 is how some exporters say that a corner has none.
                part[name] = np.vstack([table, np.full(width, np.nan)])[corners[..., offset].clip(min=-1)]
        return part

    def _material(self, binding: Element | None, symbol: str | None) -> tuple[int, str | None]:
        """Its number, and the set of coordinates that its texture is bound to."""
        entry = self._document.find("material", symbol if binding is None else binding.get("target"))
        if entry is None:
            return -1, None
        if (key := entry.get("id")) not in self.materials:
            self.materials[key] = read_material(self._document, entry, self._companions)
        bound = [] if binding is None else binding.iterchildren("bind_vertex_input")
        sets = {each.get("semantic"): each.get("input_set") for each in bound}
        return list(self.materials).index(key), sets.get(self.materials[key][1])


def _corners(primitive: Element, width: int, vertex: int, points: np.ndarray) -> np.ndarray:
    """(triangles, 3, width): the indices at each corner, of which number `vertex` is into `points`."""
    lists = [numbers(entry, np.int64).reshape(-1, width) for entry in primitive.iter("p")]
    rows = np.concatenate(lists)
    if primitive.tag == "triangles":
        return rows.reshape(-1, 3, width)
    sizes = np.array([len(each) for each in lists])
    if primitive.tag == "tristrips":
        return rows[unroll_strips(np.insert(np.arange(len(rows)), np.cumsum(sizes), -1))[0]]
    if primitive.tag == "trifans":
        firsts = np.repeat(np.cumsum(sizes) - sizes, sizes)
        lasts = np.flatnonzero(np.arange(len(rows)) > firsts + 1)
        return rows[np.column_stack([firsts[lasts], lasts - 1, lasts])]
    if primitive.tag == "polylist":
        sizes = numbers(primitive.find("vcount"), np.int64)
    if sizes.sum() != len(rows) or (sizes < 0).any():
        raise FileError("A mesh's counts of corners do not add up. Export the file again.")
    return rows[triangulate(points, rows[:, vertex], sizes)[0]]
