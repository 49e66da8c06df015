"""Export glTF by changing only the images, colours and primitives that must change."""

from copy import deepcopy
from pathlib import Path
from typing import Any

import numpy as np

from burnish.formats.credits import OWN_COMMENT
from burnish.formats.gltf.asset import Asset
from burnish.formats.gltf.container import Container, origin_for, split_at_seams
from burnish.formats.gltf.leftovers import drop_unused_data, drop_unused_extensions
from burnish.formats.gltf.nodes import is_instanced, unroll_instances
from burnish.formats.gltf.palette import Palette
from burnish.formats.gltf.primitives import Piece, PrimitiveEditor, pieces_of
from burnish.formats.gltf.scene import placements
from burnish.formats.writing.companions import Folder
from burnish.formats.writing.export import Export
from burnish.mesh.source import MULTIPLIER, Original
from burnish.pictures import Chunks
from burnish.pictures.colour import to_linear, to_unit


def edited(original: Original, export: Export, path: Path) -> dict[Path, Chunks] | None:
    """None, with a note, if the file has no place for what has changed."""
    asset = Asset(original.data, lambda uri, _: original.files.get(uri))
    source = export.written_source
    changes_primitives = export.changed_values or source.edit.reshapes or (source.recharted & ~source.added).any()
    with np.errstate(all="ignore"):
        pieces = pieces_of(asset) if changes_primitives else []
        if cause := _obstacle(export, pieces):
            export.note_written_afresh(original, cause)
            return None
        if _unroll_changed_instances(asset, export, pieces):
            pieces = pieces_of(asset)
        placed, has_lines = placements(asset)
        views: list[Chunks] = [[asset.stored(index)] for index in range(len(asset.json.get("bufferViews", [])))]
        out = Container(deepcopy(asset.json), views, path, Folder(path, export))
        _stamp(out.json, export.comment)
        palette = Palette(asset, export, out, sorted({entry.primitive.get("material", -1) for entry in placed} - {-1}))
        palette.put_images()
        if pieces:
            PrimitiveEditor(asset, export, out, palette, pieces).change_all()
    if (source.added & ~source.removed).any():
        _add_patches(export, out, palette)
    if source.edit.reshapes:
        drop_unused_data(out)
    if pieces:
        drop_unused_extensions(out.json)
    if has_lines and export.shape.moved.any():
        export.notes.append("The scene's points and lines stay where they were.")
    export.notes[:] = dict.fromkeys(export.notes)
    return out.finish()


def _obstacle(export: Export, pieces: list[Piece]) -> str:
    """Why the file cannot be edited, or nothing."""
    if export.changed_values and export.changed_values.at_vertices is None:
        return "it has no place for these values"
    for piece in pieces:
        if export.shape.moved[piece.vertices].any() and np.linalg.matrix_rank(piece.placed.matrix[:3, :3]) < 3:
            return "a node flattens a mesh whose vertices were moved"
    return ""


def _unroll_changed_instances(asset: Asset, export: Export, pieces: list[Piece]) -> bool:
    """Returns whether there were any."""
    nodes = {
        piece.placed.node for piece in pieces if is_instanced(asset, piece.placed.node) and piece.is_changed(export)
    }
    for node in sorted(nodes):
        unroll_instances(asset, node)
    if nodes:
        export.notes.append("The GPU instances of a mesh that was changed became nodes, so that they can differ.")
    return bool(nodes)


def _stamp(document: dict[str, Any], comment: str) -> None:
    """A comment of the user's stays, and so does one that says that something was invented."""
    extras = document["asset"].setdefault("extras", {})
    if not isinstance(extras, dict):
        return
    earlier = str(extras.get("comment", "Written by Burnish"))
    if earlier.startswith("Repaired by Burnish"):
        extras["comment"] = f"{comment}. Before that: {earlier}"
    else:
        extras["comment" if OWN_COMMENT.match(earlier) else "burnish"] = comment


def _add_patches(export: Export, out: Container, palette: Palette) -> None:
    """They close holes, and are a node of their own."""
    source, shape, changed = export.written_source, export.shape, export.changed_values
    assert source.material_numbers is not None
    vertex_data, shown = shape.vertex_data, source.vertex_colours
    if changed and changed.at_vertices is not None and changed.field:
        vertex_data = vertex_data | {changed.field: changed.at_vertices}
    elif changed:
        shown = changed.at_vertices
    added = source.added & shape.kept_triangles
    origin = origin_for(shape.points)
    primitives = []
    for number in np.unique(source.material_numbers[added]).tolist():
        chosen = added & (source.material_numbers == number)
        textured = palette.is_new(number)
        uvs = source.uvs[chosen] if textured and source.uvs is not None else np.zeros((chosen.sum(), 3, 2))
        vertices, listed, faces = split_at_seams(source.triangles[chosen], uvs)
        data = {name: array[vertices] for name, array in vertex_data.items()}
        colours = data.get(MULTIPLIER) if textured or shown is None else to_linear(to_unit(shown[vertices]))
        primitive = out.primitive(shape.points[vertices] - origin, faces, data, colours, listed if textured else None)
        if textured:
            primitive["material"] = palette.new_material(number, False, 0)
        elif number >= 0 or colours is not None:
            primitive["material"] = palette.whitened([*palette.used, -1][number], with_maps=False)
        primitives.append(primitive)
    node = {"name": "closed holes", "mesh": out.add("meshes", {"name": "closed holes", "primitives": primitives})}
    if origin.any():
        node["translation"] = origin.tolist()
    if out.json.get("nodes"):
        number = out.add("nodes", node)
        if out.json.get("scenes"):
            out.json["scenes"][out.json.get("scene", 0)]["nodes"].append(number)
