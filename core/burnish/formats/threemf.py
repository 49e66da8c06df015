"""Read 3MF. trimesh gives the meshes and their places; it passes over their colours, which are looked up here."""

import io
import zipfile
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from burnish.formats.files import read_bytes
from burnish.formats.reading import isolation
from burnish.formats.reading.assembly import Piece, assembled
from burnish.formats.reading.companions import Companions
from burnish.formats.reading.zip_archive import checked_members
from burnish.limits import require_memory
from burnish.mesh.source import Material, Source

_WRAPS = {"wrap": "repeat", "mirror": "mirror"}
_UNITS = {"micron": 1e-6, "millimeter": 1e-3, "centimeter": 0.01, "inch": 0.0254, "foot": 0.3048, "meter": 1.0}
_CREDITS = {"Designer": "author", "Copyright": "copyright", "LicenseTerms": "license", "Title": "title"}
Looks = tuple[np.ndarray, np.ndarray | None, np.ndarray | None]  # materials, UVs and colours, as in a `Piece`


def read(path: Path, companions: Companions) -> Source:
    if not isolation.inside():
        return isolation.read(__name__, path, companions)
    import trimesh

    data = read_bytes(path)
    materials = list[Material]()
    credits = dict[str, str]()
    looks: dict[bytes, list[Looks]] = {}  # by the mesh's vertices and triangles
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = {"/".join(parts).lower(): member for parts, member in checked_members(archive, len(data)).items()}
        require_memory(20 * sum(member.file_size for member in members.values()), "Reading this 3MF file")
        files = {name: archive.read(member) for name, member in members.items()}
    for name in (name for name in files if name.endswith(".model")):
        _read_model(files[name], files, materials, looks, credits, companions.notes)
    scene = trimesh.load_scene(io.BytesIO(data), "3mf", process=False)
    pieces = []
    chosen = dict[str, Any]()
    for name, mesh in scene.geometry.items():
        alike = looks.get(_key(mesh.vertices, mesh.faces), [()])
        chosen[name] = alike.pop(0) if len(alike) > 1 else alike[0]
    for matrix, name in map(scene.graph.get, scene.graph.nodes_geometry):
        mesh = scene.geometry[name]
        pieces.append(Piece(name, np.array(mesh.vertices), np.array(mesh.faces), matrix, *chosen[name]))
    return assembled(pieces, materials, "+z", credits, _UNITS.get(str(scene.units).removesuffix("s")))


def _key(points: np.ndarray, triangles: np.ndarray) -> bytes:
    return np.array(points[:50], float).tobytes() + np.array(triangles, np.int64).tobytes()


def _colour(text: str) -> tuple[float, ...]:
    return tuple(level / 255 for level in bytes.fromhex(text.strip().removeprefix("#")[:6].ljust(6, "0")))


def _padded(text: str, count: int) -> list[str]:
    return [*text.split(), *"0" * count][:count]


def _read_model(
    text: bytes,
    files: dict[str, bytes],
    materials: list[Material],
    looks: dict[bytes, list[Looks]],
    credits: dict[str, str],
    notes: list[str],
) -> None:
    from lxml import etree  # type: ignore[import-untyped]

    root = etree.fromstring(text, etree.XMLParser(resolve_entities=False, no_network=True, huge_tree=True))
    credits |= {_CREDITS[e.get("name")]: e.text or "" for e in root.findall("{*}metadata") if e.get("name") in _CREDITS}
    pictures = {entry.get("id"): entry for entry in root.iter("{*}texture2d")}
    groups = dict[int, tuple[str, Any]]()
    for group in root.iter("{*}basematerials"):
        groups[int(group.get("id"))] = "base", len(materials) + np.arange(len(group.findall("{*}base")))
        materials += [
            Material(base.get("name", ""), _colour(base.get("displaycolor", ""))) for base in group.findall("{*}base")
        ]
    for group in root.iter("{*}colorgroup"):
        groups[int(group.get("id"))] = (
            "colours",
            np.array([_colour(entry.get("color")) for entry in group.findall("{*}color")]),
        )
    for group in root.iter("{*}texture2dgroup"):
        picture = pictures[group.get("texid")]
        name = picture.get("path")
        wrap = tuple(_WRAPS.get(picture.get(f"tilestyle{axis}", "wrap"), "clamp") for axis in "uv")
        uvs = np.array([(entry.get("u"), entry.get("v")) for entry in group.findall("{*}tex2coord")], float)
        groups[int(group.get("id"))] = "texture", (len(materials), uvs)
        materials.append(Material("", None, name, files.get(name.strip("/").lower()), wrap=wrap))
    for group in root.iter("{*}compositematerials"):
        numbers = groups[int(group.get("matid"))][1][np.array(group.get("matindices").split(), int)]
        shares = np.array(
            [_padded(entry.get("values"), len(numbers)) for entry in group.findall("{*}composite")], float
        )
        shares[~shares.any(axis=1)] = 1
        mixed = shares @ np.array([materials[number].colour for number in numbers])
        groups[int(group.get("id"))] = "colours", mixed / shares.sum(axis=1, keepdims=True)
    for group in root.iter("{*}multiproperties"):
        layers = [groups[int(word)] for word in group.get("pids").split()]
        places = np.array([_padded(entry.get("pindices"), len(layers)) for entry in group.findall("{*}multi")], int)
        shown = max(range(len(layers)), key=lambda layer: (layers[layer][0] == "texture", layer))
        kind, content = layers[shown]
        places = places[:, shown]
        groups[int(group.get("id"))] = kind, (content[0], content[1][places]) if kind == "texture" else content[places]
        if sum(kind != "base" for kind, _ in layers) > 1 or "multiply" in group.get("blendmethods", ""):
            notes.append("Of colours that are blended in layers, only the top texture or else the top colour was read.")
    for entry in root.iter("{*}object"):
        usual = entry.get("pid", -1), entry.get("pindex", 0)
        rows = [
            (
                t.get("v1"),
                t.get("v2"),
                t.get("v3"),
                t.get("pid", usual[0]),
                first := t.get("p1", usual[1]),
                t.get("p2", first),
                t.get("p3", first),
            )
            for t in entry.iter("{*}triangle")
        ]
        if rows:
            table = np.array(rows, np.int64)
            points = np.array(
                [[vertex.get(axis) for axis in "xyz"] for vertex in islice(entry.iter("{*}vertex"), 50)], float
            )
            looks.setdefault(_key(points, table[:, :3]), []).append(_looks(table[:, 3], table[:, 4:], groups))


def _looks(owners: np.ndarray, places: np.ndarray, groups: dict[int, tuple[str, Any]]) -> Looks:
    numbers = np.full(len(owners), -1)
    uvs = np.full((len(owners), 3, 2), np.nan)
    colours = np.full((len(owners), 3, 3), np.nan)
    for owner in set(np.unique(owners).tolist()) & set(groups):
        kind, content = groups[owner]
        chosen = owners == owner
        if kind == "base":
            numbers[chosen] = content[places[chosen, 0]]
        elif kind == "colours":
            colours[chosen] = content[places[chosen]]
        else:
            numbers[chosen], uvs[chosen] = content[0], content[1][places[chosen]]
    return numbers, None if np.isnan(uvs).all() else uvs, None if np.isnan(colours).all() else colours
