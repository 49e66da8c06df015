"""Whether an edited PLY gets its values on its vertices, on its faces or on both."""

from burnish.formats.writing.export import Export
from burnish.formats.writing.plain_mesh import ChangedValues
from burnish.scan.fields import array_name, colours_agree, is_one_grey

SIDES = ("vertex", "face")


def chosen_values(export: Export) -> tuple[ChangedValues | None, list[str], list[str]]:
    """The values to write as `export.ply_colours` asks, the sides that lose theirs, and the notes on that."""
    surface, changed = export.surface, export.changed_values
    if export.ply_colours == "own" or export.heals or surface.values is None:
        return changed, [], []
    source, mesh = surface.source, export.whole_mesh
    if surface.is_field:
        field = array_name(surface.origin.field)
        values = {"vertex": mesh.vertex_data[mesh.field], "face": mesh.face_data[mesh.field]}
        present = {"vertex": field in source.vertex_data, "face": field in source.face_data}
        foreign = ""
    else:
        assert mesh.vertex_colours is not None and mesh.face_colours is not None
        field = ""
        values = {"vertex": mesh.vertex_colours, "face": mesh.face_colours}
        present = {"vertex": source.vertex_colours is not None, "face": source.face_colours is not None}
        foreign = _foreign_side(export)
    written, dropped, notes = {}, [], []
    for side in SIDES:
        if side == foreign and side == export.ply_colours:
            written[side] = values[side]
            notes.append(f"The file's {side} colours showed something else, and were replaced.")
        elif side == foreign:
            notes.append(
                f"The file's {side} colours show something else, and were kept. `--ply-colours {side}` replaces them."
            )
        elif export.ply_colours not in (side, "both"):
            dropped.append(side)
        elif changed or not present[side]:
            written[side] = values[side]
    return ChangedValues(field, written.get("vertex"), written.get("face")), dropped, notes


def faces_are_extra(export: Export) -> bool:
    """Whether the faces get values only because of "both". That is no reason to cut up the user's polygons."""
    own = export.changed_values
    return export.ply_colours == "both" and (own is None or own.at_faces is None)


def _foreign_side(export: Export) -> str:
    """The side whose colours are another picture than the one that was repaired, if there is one."""
    source, choice = export.surface.source, export.surface.origin.field
    if choice not in SIDES or colours_agree(source):
        return ""
    side, colours = ("face", source.face_colours) if choice == "vertex" else ("vertex", source.vertex_colours)
    is_blank = colours is None or is_one_grey(colours)
    return "" if is_blank else side
