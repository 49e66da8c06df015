"""Small inputs that are written, and exports that are read, without Burnish."""

import shutil
from pathlib import Path

import numpy as np
import pytest
import trimesh
from PIL import Image

CELLS = 16  # along each side of the sheet
PIXELS = 48
CHANNELS = ("red", "green", "blue")


def write_inputs(folder):
    """Changing any of these files means recording again."""
    points, faces = _sheet()
    centres = points[faces].mean(axis=1)
    at_vertices, on_faces = _colours(points, 0.05), _colours(centres, 0.05)
    masked = np.hypot(*(centres[:, :2] - [0.25, 0.6]).T) < 0.14
    np.savetxt(folder / "mask.txt", np.flatnonzero(masked), "%d")

    _write_ply(folder / "vertex.ply", points, faces, vertex=_named(at_vertices))
    _write_ply(folder / "face.ply", points, faces, face=_named(on_faces))
    _write_ply(folder / "clean.ply", points, faces, face=_named(_colours(centres, 0)))
    heat, depth = (10 + on_faces[:, :2].T / 8).astype(np.float32)
    _write_ply(folder / "field.ply", points, faces, face={"heat": heat, "depth": depth})
    stained = np.where(masked[:, None], np.uint8([255, 0, 255]), on_faces)
    stained[np.flatnonzero(masked)[::3]] = 252, 1, 253  # inside the default --mask-range
    _write_ply(folder / "stained.ply", points, faces, face=_named(stained))
    specked = np.round(np.random.RandomState(2).normal(120, 3, centres.shape)).astype(np.uint8)
    specked[[105, 280, 420]] = (255, 120, 120), (120, 148, 120), (120, 120, 134)  # from glaring to faint
    _write_ply(folder / "specked.ply", points, faces, face=_named(specked))
    # One triangle is missing, which is below the default --largest-hole, and elsewhere three cells, which is above it.
    column, row = (centres[:, :2] * CELLS).astype(int).T
    wide = np.isin(column, (11, 12, 13)) & (row == 4)
    holes = wide | (column == 3) & (row == 10) & (np.arange(len(faces)) % 2 == 0)
    _write_ply(folder / "holes.ply", points, faces[~holes], vertex=_named(at_vertices))

    places = (np.indices((PIXELS, PIXELS))[::-1].reshape(2, -1).T + 0.5) / PIXELS
    pixels = _colours(places, 0.05).reshape(PIXELS, PIXELS, 3)
    Image.fromarray(pixels).save(folder / "photo.png")
    Image.fromarray(pixels[..., 0].astype(np.uint16) * 257).save(folder / "deep.png")
    Image.fromarray(pixels).save(folder / "photo.jpg", quality=95)
    scratch = np.zeros((PIXELS, PIXELS), np.uint8)
    scratch[20:24, 6:18] = 255
    Image.fromarray(scratch).save(folder / "mask.png")
    for name, picture in (("scan", "photo.png"), ("jpeg", "photo.jpg")):
        lines = [f"mtllib {name}.mtl", "usemtl skin"]
        lines += [f"v {x:.6f} {y:.6f} {z:.6f}" for x, y, z in points]
        lines += [f"vt {x:.6f} {y:.6f}" for x, y, _ in points]
        lines += [f"f {a}/{a} {b}/{b} {c}/{c}" for a, b, c in faces + 1]
        (folder / f"{name}.obj").write_text("\n".join(lines) + "\n")
        (folder / f"{name}.mtl").write_text(f"newmtl skin\nKd 1 1 1\nmap_Kd {picture}\n")

    (folder / "bad.ply").write_text("not a mesh")
    shutil.copytree(Path(__file__).parent / "projects", folder, dirs_exist_ok=True)


def _sheet():
    row, column = np.divmod(np.arange((CELLS + 1) ** 2), CELLS + 1)
    x, y = column / CELLS, row / CELLS
    corners = np.flatnonzero((row < CELLS) & (column < CELLS))
    faces = corners[:, None] + [0, 1, CELLS + 2, 0, CELLS + 2, CELLS + 1]
    return np.column_stack([x, y, x * (1 - x) / 2]).astype(np.float32), faces.reshape(-1, 3)


def _colours(places, noise):
    """Gradients with a step. `RandomState` gives the same numbers in every version of NumPy."""
    x, y = places[:, :2].T
    clean = np.column_stack([0.2 + 0.3 * x, 0.6 - 0.4 * y, 0.3 + 0.1 * y]) + 0.2 * (x > 0.55)[:, None]
    return np.round(255 * np.random.RandomState(1).normal(clean, noise).clip(0, 1)).astype(np.uint8)


def _named(colours):
    return dict(zip(CHANNELS, colours.T, strict=True))


def _write_ply(path, points, faces, vertex=None, face=None):
    def declared(columns):
        return [f"property {'uchar' if each.dtype == np.uint8 else 'float'} {name}" for name, each in columns.items()]

    def rows(*columns):
        return np.rec.fromarrays(columns, [("", each.dtype.newbyteorder("<")) for each in columns]).tobytes()

    vertex, face = dict(zip("xyz", points.T, strict=True)) | (vertex or {}), face or {}
    header = ["ply", "format binary_little_endian 1.0", f"element vertex {len(points)}", *declared(vertex)]
    header += [f"element face {len(faces)}", "property list uchar int vertex_indices", *declared(face), "end_header\n"]
    body = rows(*vertex.values()) + rows(np.full(len(faces), 3, np.uint8), *faces.astype(np.int32).T, *face.values())
    path.write_bytes("\n".join(header).encode() + body)


def read(path):
    """What a file holds, as arrays by name."""
    path = Path(path)
    if path.suffix in (".png", ".jpg", ".tif"):
        with Image.open(path) as picture:
            return {"pixels": np.asarray(picture)}
    if path.suffix in (".vtp", ".vtu"):
        return _read_vtk(path)
    if path.suffix == ".ply" and b"TextureFile" not in path.read_bytes().partition(b"end_header")[0]:
        return _read_plain_ply(path)
    parts = list(trimesh.load_scene(path, process=False).geometry.values())
    # A reader may split or reorder the vertices of these formats, so everything is listed by triangle.
    held = {"corners": np.concatenate([part.triangles for part in parts])}
    if all(_texture(part) is not None for part in parts):
        held["texels"] = np.concatenate([_texels_at_centres(part) for part in parts])
        held["uvs"] = np.concatenate([part.visual.uv[part.faces] for part in parts])
        held["texture size"] = np.array(_texture(parts[0]).size)
    else:
        held["corner colours"] = np.concatenate([_vertex_colours(part)[part.faces, :3] for part in parts])
    return held


def _read_vtk(path):
    import pyvista  # slow to import

    mesh = pyvista.read(path).cast_to_unstructured_grid()
    held = {"points": np.array(mesh.points), "faces": np.array(mesh.cell_connectivity).reshape(-1, 3)}
    for place, arrays in (("vertex", mesh.point_data), ("face", mesh.cell_data)):
        held |= {f"{place} {name}": np.array(arrays[name]) for name in arrays}
    return held


def _read_plain_ply(path):
    # Only the raw elements show both the vertices' and the faces' properties.
    mesh = trimesh.load_mesh(path, process=False)
    held = {"points": np.asarray(mesh.vertices), "faces": np.asarray(mesh.faces)}
    for place, element in mesh.metadata["_ply_raw"].items():
        names = [name for name in element["properties"] if name not in ("x", "y", "z", "vertex_indices")]
        columns = {name: np.ravel(element["data"][name]) for name in names}
        if "red" in columns:
            columns["colours"] = np.column_stack([columns.pop(name) for name in CHANNELS])
        held |= {f"{place} {name}": values for name, values in columns.items()}
    return held


def _texture(part):
    material = getattr(part.visual, "material", None)
    return getattr(material, "baseColorTexture", None) or getattr(material, "image", None)


def _texels_at_centres(part):
    pixels = np.asarray(_texture(part).convert("RGB"))
    height, width = pixels.shape[:2]
    # A little off centre, where the centres of a regular mesh would fall on the border between two texels.
    u, v = np.einsum("fck,c->kf", part.visual.uv[part.faces], [0.3137, 0.3319, 0.3544])
    return pixels[((1 - v) * height).astype(int) % height, (u * width).astype(int) % width]


def _vertex_colours(part):
    colours = part.visual.vertex_attributes["color"] if part.visual.kind == "texture" else part.visual.vertex_colors
    colours = np.asarray(colours)
    white = np.iinfo(colours.dtype).max if colours.dtype.kind == "u" else 1
    return np.round(colours / white * 255).astype(np.uint8)


def thinned(array, most=600):
    """Evenly spread rows, or pixels of a picture, to keep the records small."""
    rows = array.reshape(-1, *array.shape[2:]) if array.ndim > 1 and array.shape[1] > 4 else array
    return rows[np.linspace(0, len(rows) - 1, min(most, len(rows))).astype(int)]


@pytest.fixture(autouse=True)
def among_inputs(tmp_path, monkeypatch):
    """A test file that imports this runs each test in a new folder with the inputs."""
    write_inputs(tmp_path)
    monkeypatch.chdir(tmp_path)
