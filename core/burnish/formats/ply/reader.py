"""Read PLY meshes."""

from pathlib import Path
from urllib.parse import unquote

import numpy as np

from burnish.errors import FileError
from burnish.formats.credits import OWN_COMMENT, credits_in
from burnish.formats.files import read_bytes
from burnish.formats.ply.artec import has_artec_texture, move_onto_faces
from burnish.formats.ply.elements import UNDECLARED, Element, Lists, read_elements
from burnish.formats.reading.companions import Companions
from burnish.formats.reading.salvage import with_few_strays
from burnish.mesh.geometry import require_in_range
from burnish.mesh.polygons import triangulate, unroll_strips
from burnish.mesh.source import Material, Original, Source
from burnish.pictures.colour import as_stored, to_unit

FIELD_COMMENT = "burnish field "
CORNER_NAMES = ("vertex_indices", "vertex_index", "vertex_ids", "indices")
COLOUR_NAMES = (("red", "green", "blue"), ("diffuse_red", "diffuse_green", "diffuse_blue"), ("r", "g", "b"))
UV_NAMES = (("s", "t"), ("u", "v"), ("texture_u", "texture_v"), ("texture_s", "texture_t"))


def read(path: Path, companions: Companions) -> Source:
    data = read_bytes(path)
    elements, comments, _, _ = read_elements(data)
    if "vertex" not in elements:
        raise FileError("This PLY file has no vertex element, so it holds no mesh.")
    vertex_data = elements["vertex"].scalars
    points = _take(vertex_data, ("x", "y", "z"))
    if points is None:
        flat = _take(vertex_data, ("x", "y"))
        if flat is None:
            raise FileError("The vertices have no x and y properties. Export the mesh with coordinates.")
        points = np.column_stack([flat, np.zeros(len(flat), flat.dtype)])
    names = [
        comment.split(None, 1)[1].replace("<this>", path.stem)
        for comment in comments
        if comment.lower().startswith("texturefile ")
    ]
    if has_artec_texture(elements):
        names = move_onto_faces(elements, path, companions)
    triangles, polygons, face_data, uvs = _read_faces(points, elements)
    if names and uvs is None and (at_vertices := _take(vertex_data, *UV_NAMES)) is not None:
        checked = with_few_strays(triangles, len(points))[0]
        require_in_range(checked, len(points))
        uvs = to_unit(at_vertices)[checked]
    numbers = None
    if names and uvs is not None:
        numbers = face_data.pop("texnumber", np.zeros(len(triangles))).astype(np.int32)
        require_in_range(numbers[numbers >= 0], len(names), "texture")
    ignored = [name for name, e in elements.items() if e.count and name not in ("vertex", "face", "tristrips")]
    ignored += [name for e in elements.values() if e.name in ("vertex", "face") for name in e.lists]
    ignored += [UNDECLARED] if face_data.pop(UNDECLARED, None) is not None else []
    ignored += ["texcoord"] if uvs is not None and not names else []
    fields = [unquote(c.removeprefix(FIELD_COMMENT)) for c in comments if c.startswith(FIELD_COMMENT)]
    used = set() if numbers is None else set(np.unique(numbers).tolist())
    pictures = [companions.picture(name) if number in used else None for number, name in enumerate(names)]
    said = [c for c in comments if not (OWN_COMMENT.search(c) or c.lower().startswith(("texturefile ", FIELD_COMMENT)))]
    return Source(
        points,
        triangles,
        polygons,
        vertex_colours=_take_colours(vertex_data),
        face_colours=_take_colours(face_data),
        vertex_data=vertex_data,
        face_data=face_data,
        uvs=uvs,
        materials=tuple(Material(name, None, name, picture) for name, picture in zip(names, pictures, strict=True)),
        material_numbers=numbers,
        preferred_field=fields[0] if fields else "",
        notes=(f"Not read, and kept only in a PLY export: {', '.join(ignored)}.",) if ignored else (),
        original=Original(".ply", data, unread=tuple(f"the data {name!r}" for name in ignored)),
        credits=credits_in(said),
    )


def _read_faces(
    points: np.ndarray, elements: dict[str, Element]
) -> tuple[np.ndarray, np.ndarray | None, dict[str, np.ndarray], np.ndarray | None]:
    """Triangles, their polygons, their scalar properties and their texture coordinates."""
    faces, strips = elements.get("face"), elements.get("tristrips")
    has_strips = strips is not None and strips.count > 0
    if faces is None or faces.count == 0:
        if strips is None or not has_strips:
            return np.zeros((0, 3), np.int32), None, {}, None
        triangles, polygons = _read_strips(strips)
        return triangles, polygons, {name: data[polygons] for name, data in strips.scalars.items()}, None
    sizes, corners = _take_corners(faces)
    coordinates = faces.lists.pop("texcoord", None)
    if coordinates is None and not has_strips and (sizes == 3).all():
        return corners.reshape(-1, 3), None, faces.scalars, None
    places, polygons = triangulate(points, with_few_strays(corners, len(points))[0], sizes)
    triangles = corners[places]
    data = {name: data[polygons] for name, data in faces.scalars.items()}
    uvs = None
    if coordinates is not None:
        mapped = coordinates.sizes == 2 * sizes
        at_corners = np.full((len(corners), 2), np.nan, np.promote_types(coordinates.items.dtype, np.float32))
        at_corners[np.repeat(mapped, sizes)] = coordinates.items[np.repeat(mapped, coordinates.sizes)].reshape(-1, 2)
        uvs = at_corners[places]
    if strips is not None and has_strips:
        if data or uvs is not None:
            raise FileError("The file mixes strips with faces that carry data. Export it with faces only.")
        more, owners = _read_strips(strips)
        triangles = np.concatenate([triangles, more])
        polygons = np.concatenate([polygons, faces.count + owners])
    return triangles, polygons, data, uvs


def _read_strips(strips: Element) -> tuple[np.ndarray, np.ndarray]:
    sizes, corners = _take_corners(strips)
    ends = np.cumsum(sizes)
    triangles, places = unroll_strips(np.insert(corners.astype(np.int64), ends, -1))
    return triangles, np.searchsorted(ends + np.arange(len(ends)), places).astype(np.int32)


def _take_corners(element: Element) -> Lists:
    for name in list(element.lists):
        if name.lower() in CORNER_NAMES:
            sizes, corners = element.lists.pop(name)
            if corners.dtype.kind == "f":
                raise FileError("The faces' vertex indices are declared as floats. Export the file again.")
            return Lists(sizes, corners)
    raise FileError(f"The element {element.name!r} has no vertex_indices list. Export the mesh with its faces.")


def _take(data: dict[str, np.ndarray], *alternatives: tuple[str, ...]) -> np.ndarray | None:
    """Remove the first complete set of names from `data`, as columns."""
    spelled = {name.lower(): name for name in reversed(data)}
    for names in alternatives:
        if all(name in spelled for name in names):
            return np.column_stack([data.pop(spelled[name]) for name in names])
    return None


def _take_colours(data: dict[str, np.ndarray]) -> np.ndarray | None:
    colours = _take(data, *COLOUR_NAMES)
    if colours is None:
        return None
    if (alpha := _take(data, ("alpha",), ("diffuse_alpha",))) is not None:
        data["alpha"] = as_stored(alpha[:, 0])
    return as_stored(colours)
