"""What an export cannot hold, in one note, and what keeping everything costs."""

from pathlib import Path

import numpy as np

from burnish.formats.table import SUFFIX, kind_of
from burnish.formats.writing.export import Export
from burnish.formats.writing.shape import survives_rounding
from burnish.mesh.source import MULTIPLIER, NORMALS, PLACE, Source, usual_up
from burnish.pictures import PICTURE_SUFFIXES, encode_picture, read_metadata, suffix_of, tiff
from burnish.scan.pages import page_materials
from burnish.scan.surface import Surface
from burnish.scan.texel_surface import TexelSurface
from burnish.scan.texture_files import measured_range, texture_bytes
from burnish.words import length, listed

SAMPLED_TILES = 21
GOLDEN = 0.618034  # its multiples spread evenly over [0, 1)


def loss_note(path: Path, export: Export) -> str:
    suffix = path.suffix.lower()
    source = export.surface.source
    kind = kind_of(path)
    if kind == SUFFIX:
        return ""
    if source.raster is not None:
        lost = _of_picture(kind, source)
    elif kind in PICTURE_SUFFIXES or (
        export.original(kind) and (kind != ".ply" or export.own_mesh or not export.heals)
    ):
        lost = []
    else:
        lost = _of_mesh(kind, export)
    if kind == ".stl":
        lost += _of_stl(export)
    return f"This {suffix[1:].upper()} export leaves out {listed(lost)}." if lost else ""


def note_baked_maps(export: Export) -> None:
    """For a format that keeps the other maps, which were made for the old colours and the old shape."""
    source = export.surface.source
    unread = source.original.unread if source.original else ()
    if export.heals and any(
        material.maps.get("emissive", material.texture) != material.texture and export.texels.is_changed(page)
        for page, material in enumerate(page_materials(export.textured.source))
    ):
        export.notes.append("The emissive map is a picture of its own, and was not repaired.")
    has_map = any("normal" in material.maps for material in source.materials)
    if (has_map or any("normal map" in thing or "bump" in thing for thing in unread)) and export.shape.tilted.any():
        export.notes.append("The normal map was baked against the old shape. Bake it again if the shading looks wrong.")


def _of_stl(export: Export) -> list[str]:
    surface, source = export.surface, export.surface.source
    has_colours = surface.values is not None and not surface.is_field
    has_colours |= source.vertex_colours is not None or source.face_colours is not None
    arrays = [name for name in source.vertex_data | source.face_data if name not in (*NORMALS, MULTIPLIER, "alpha")]
    is_rounded = not export.text and not survives_rounding(surface.points, np.float32)
    things = {
        "the colours": has_colours and export.text,
        "the colours, but for five bits a channel on each face": has_colours and not export.text,
        "the transparency": "alpha" in source.vertex_data | source.face_data,
        "the vertex normals": set(NORMALS) <= set(source.vertex_data),
        f"the arrays {', '.join(arrays[:6])}": arrays,
        "the values": surface.is_field and not arrays,
        "the credits": set(source.credits) - {PLACE},
        "the coordinates' last digits, which `--text` keeps": is_rounded,
    }
    return [thing for thing, is_lost in things.items() if is_lost]


def _of_picture(kind: str, source: Source) -> list[str]:
    assert source.raster is not None
    if (original := source.original) is None:
        return []
    metadata = read_metadata(original.data, source.name)
    stays = kind == original.kind
    has_alpha = "alpha" in source.face_data or (bool(source.materials) and _has_alpha(original.data))
    things = {
        "the other pages": metadata.pages > 1 and not stays,
        "the other bands": metadata.notes and not stays,
        "the georeference and other TIFF tags": metadata.geo_tags and kind != ".tif",
        "the EXIF data": tiff.has_exif(original.data)
        if original.kind == ".tif"
        else metadata.exif and kind not in (".png", ".jpg"),
        "the colour profile": metadata.profile and kind not in (".png", ".jpg", ".tif"),
        "the highlights above white": original.kind == ".exr" and not stays,
        "the transparency": has_alpha and kind in (".jpg", ".obj"),
        "all but eight bits": source.raster.bits > 8
        and kind not in (".png", ".tif", ".exr")
        and "value" not in source.face_data,
    }
    return [thing for thing, is_lost in things.items() if is_lost]


def _has_alpha(picture: bytes) -> bool:
    return suffix_of(picture) == ".png" and picture[25] in (4, 6)


def _of_mesh(kind: str, export: Export) -> list[str]:
    source = export.surface.source
    scene = kind in (".obj", ".gltf", ".usdz")
    is_lying = source.up and source.edit.placement is None and source.up_direction @ usual_up(kind) == 0
    has_frame = kind in (".gltf", ".usdz")
    textured = export.heals and (scene or (kind == ".ply" and export.own_mesh))
    pages = page_materials(source) if export.surface.has_texture else []
    materials = source.materials
    field = export.surface.origin.field
    arrays = [name for name in source.vertex_data if name not in (*NORMALS, MULTIPLIER, "alpha")]
    arrays = arrays if kind in (".obj", ".usdz") else []
    arrays += [name for name in source.face_data if name not in (field, "alpha") and scene]
    things = {
        **dict.fromkeys(source.original.unread if source.original else (), True),
        "the texture, which becomes colours on a finer mesh": source.textured_triangles and not textured,
        **{
            f"the {role} map": not (textured and scene) or (role, kind) == ("occlusion", ".obj")
            for material in materials
            for role in material.maps
        },
        "the metallic and roughness factors": any(material.metallic for material in materials) and not scene,
        f"that {source.up[1:]} is up": is_lying and not has_frame,
        f"the unit of {length(1, source.unit)}": source.unit not in (None, 1) and not has_frame,
        "the parts' names": len(source.parts) > 1 and not (textured and scene),
        "the materials": len(materials) > 1 and not (textured and scene),
        "the mirrored repeats of the texture": textured and not has_frame and _repeats(source, "mirror"),
        "the clamping of the texture": textured and kind == ".ply" and _repeats(source, "clamp"),
        "the vertex colours' tint on the texture": MULTIPLIER in source.vertex_data and kind != ".gltf",
        "the vertex colours under the texture": _has_hidden_colours(source)
        and not (textured and kind in (".obj", ".ply")),
        "the polygons, which become triangles": source.polygons is not None
        and bool((np.diff(source.polygons[source.polygons >= 0]) == 0).any()),
        f"the arrays {', '.join(arrays[:6])}": arrays,
        "the textures' own numbers": (has_frame or not textured) and any(map(measured_range, pages)),
        "the highlights of EXR textures": (has_frame or not textured)
        and any(suffix_of(texture_bytes(m)) == ".exr" for m in pages),
        f"the offset {source.credits.get(PLACE)} to its place on Earth, which only a comment gives": PLACE
        in source.credits,
    }
    return [thing for thing, is_lost in things.items() if is_lost]


def _has_hidden_colours(source: Source) -> bool:
    if source.vertex_colours is None or MULTIPLIER in source.vertex_data:
        return False
    hidden = (source.vertex_colours[source.triangles[own].ravel()] for own in source.textured_triangles.values())
    return any(len(colours) and (colours != colours[0]).any() for colours in hidden)


def _repeats(source: Source, mode: str) -> bool:
    return any(mode in source.materials[number].wrap and source.repeats(number) for number in source.textured_triangles)


def jpeg_sizes(surface: Surface) -> tuple[int, int] | None:
    """About how many bytes its JPEG textures take once changed: as JPEG, and without loss. None if it has none."""
    if not isinstance(surface, TexelSurface) or surface.raster is not None:
        return None
    source, texels = surface.source, surface.texels
    pages = [
        page for page, material in enumerate(page_materials(source)) if suffix_of(texture_bytes(material)) == ".jpg"
    ]
    tiles = [tile for page in pages for tile in texels.tiling.of_page(page)]
    if not tiles:
        return None
    sample = [texels.tile(tiles[int(place)]) for place in np.arange(1, SAMPLED_TILES + 1) * GOLDEN % 1 * len(tiles)]
    share = sum(texels.pages[page].size for page in pages) / sum(tile.size for tile in sample)
    own = sum(len(texture_bytes(page_materials(source)[page])) for page in pages)
    return own, round(share * sum(len(encode_picture(tile)) for tile in sample))
