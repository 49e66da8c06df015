"""Export glTF by changing only the images, colours and primitives that must change."""

from copy import deepcopy
from pathlib import Path
from typing import Any

import numpy as np

from burnish.formats.credits import OWN_COMMENT
from burnish.formats.gltf.asset import Asset
from burnish.formats.gltf.container import Container
from burnish.formats.gltf.leftovers import drop_unused_data, drop_unused_extensions
from burnish.formats.gltf.nodes import is_instanced, stand_scene, unroll_instances
from burnish.formats.gltf.palette import Palette
from burnish.formats.gltf.pieces import Piece, pieces_of
from burnish.formats.gltf.primitives import PrimitiveEditor
from burnish.formats.gltf.scene import placements
from burnish.formats.writing.companions import Folder
from burnish.formats.writing.export import Export
from burnish.mesh.source import Original
from burnish.pictures import Chunks


def edited(original: Original, export: Export, path: Path) -> dict[Path, Chunks] | None:
    """None, with a note, if the file has no place for what has changed."""
    asset = Asset(original.data, lambda uri, _: original.files.get(uri))
    source = export.written_source
    changes_primitives = export.changed_values or source.edit.reshapes or (source.recharted | source.added).any()
    with np.errstate(all="ignore"):
        pieces = pieces_of(asset, source) if changes_primitives else []
        if cause := _obstacle(export, pieces):
            export.note_written_afresh(original, cause)
            return None
        if _unroll_changed_instances(asset, export, pieces):
            pieces = pieces_of(asset, source)
        placed, has_lines = placements(asset)
        views: list[Chunks] = [[asset.stored(index)] for index in range(len(asset.json.get("bufferViews", [])))]
        was_one_text = not (original.files or original.data.startswith(b"glTF"))
        out = Container(deepcopy(asset.json), views, path, Folder(path, export), was_one_text)
        _stamp(out.json, export.comment)
        palette = Palette(asset, export, out, sorted({entry.primitive.get("material", -1) for entry in placed} - {-1}))
        palette.put_images()
        if pieces:
            PrimitiveEditor(asset, export, out, palette, pieces).change_all()
    if (matrix := export.standing(".gltf")) is not None:
        stand_scene(out.json, matrix)
    if pieces:
        drop_unused_data(out)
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
