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
    lines = np.full(len(lines_of(tokens, "f")), b"", object)
    lines[polygons[changed]] = np.array(names, object)[chosen.ravel()]
    _switch(tokens, draft, lines, source.materials[0].name)
    return b"".join(text)


def _switch(tokens: Tokens, draft: Draft, new: np.ndarray, only: str) -> None:
    """`new` has a `usemtl` line for each face that needs one. A file without any implies its `only` material."""
    faces, switches = lines_of(tokens, "f"), lines_of(tokens, "usemtl")
    runs = np.searchsorted(switches, faces)  # of faces that follow one switch
    starts = np.diff(runs, prepend=-1 if len(switches) else 0) > 0
    is_new = new != b""
    differs = np.append(True, new[1:] != new[:-1])
    draft.delete(switches[runs[starts & is_new & (runs > 0)] - 1])
    for face in np.flatnonzero(np.where(starts, is_new, differs)).tolist():
        old = (
            draft.whole_line(switches[runs[face] - 1])
            if runs[face]
            else f"usemtl {'' if len(switches) else only}".encode()
        )
        draft.insert(faces[face], new[face] or old + b"\n")
