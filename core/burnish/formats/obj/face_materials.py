"""MeshLab and others keep face colours as a material for each colour. New colours need new materials."""

import numpy as np

from burnish.formats.obj.draft import Draft
from burnish.formats.obj.lines import material_blocks
from burnish.formats.obj.reader import lines_of
from burnish.formats.reading.text import Tokens
from burnish.formats.writing.export import Export
from burnish.pictures.colour import quantise


def recoloured(tokens: Tokens, draft: Draft, export: Export, library: bytes) -> bytes:
    """Give each face whose colour has changed a material like its own. Returns what the library needs for that."""
    source = export.surface.source
    assert source.polygons is not None and source.material_numbers is not None
    polygons, firsts, sizes = np.unique(source.polygons, return_index=True, return_counts=True)
    old, new = (
        quantise(np.add.reduceat(surface.required_values(), firsts) / sizes[:, None])
        for surface in (export.outcome.before, export.surface)
    )
    changed = (old != new).any(axis=1)
    looks, chosen = np.unique(
        np.column_stack([source.material_numbers[firsts], new])[changed], axis=0, return_inverse=True
    )
    taken = {material.name.casefold() for material in source.materials}
    blocks = material_blocks(library)
    names, text = [], []
    for number, *colour in looks.tolist():
        name = f"colour_{bytes(colour).hex()}"
        while name in taken:
            name += "_"
        taken.add(name)
        names.append(f"usemtl {name}\n".encode())
        rows = blocks.get(source.materials[number].name, []) if number >= 0 else []
        kept = b"".join(line + b"\n" for word, line in rows if word.lower() != b"kd")
        text.append(f"\nnewmtl {name}\nKd {' '.join(f'{level / 255:.6g}' for level in colour)}\n".encode() + kept)
    faces, switches = lines_of(tokens, "f"), lines_of(tokens, "usemtl")
    implied = f"usemtl {source.materials[0].name if not len(switches) else ''}".encode()
    resuming = np.setdiff1d(
        np.append(polygons[changed] + 1, [0] * (not len(switches))), [*polygons[changed], len(faces)]
    )
    for line in faces[resuming.astype(np.int64)].tolist():
        earlier = np.searchsorted(switches, line)
        draft.insert(line, (draft.whole_line(switches[earlier - 1]) if earlier else implied) + b"\n")
    for line, look in zip(faces[polygons[changed]].tolist(), chosen.ravel().tolist(), strict=True):
        draft.insert(line, names[look])
    return b"".join(text)
