"""From what a panel shows to the paint that either renderer puts on the surface."""

import time
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from burnish.mesh import Geometry, touching, vertex_means
from burnish.pictures.colour import to_srgb
from burnish.scan import Mask, Surface, TexelSurface, Values
from burnish.texture import TexelMask, Texels, white_of
from burnish_app.view import palette
from burnish_app.view.memo import Memo, same
from burnish_app.view.textures import Pyramid

RESULT, REMOVED, ERROR = "result", "removed", "error"


class Look(NamedTuple):
    mode: str = RESULT
    colour_map: str = "viridis"
    limits: tuple[float, float] | None = None  # of a field's colour map
    mask_opacity: float = 1.0
    light: tuple[float, float, float] | None = None  # the direction to it; None for no shading
    smooth: bool = False  # colours that live on the vertices blend across the triangles

    def scale(self, surface: Surface) -> palette.Scale:
        if self.mode == RESULT:
            return palette.value_scale(surface, self.colour_map, self.limits)
        return palette.removed_scale(surface) if self.mode == REMOVED else palette.error_scale(surface)


class Shown(NamedTuple):
    values: Values
    reference: Values | None = None
    marked: Mask | None = None  # to be tinted
    at_vertices: np.ndarray | None = None  # of a result, as they would be exported
    is_result: bool = False


@dataclass(frozen=True, eq=False)
class Paint:
    """The colour of each triangle, multiplied by those of the vertices or of the texture where there are any."""

    triangles: np.ndarray
    vertices: np.ndarray | None = None
    texture: Pyramid | None = None
    unfinished: bool = False  # some tiles of the texture are still as they were
    geometry: Geometry | None = None  # the panel's own, where it shows a shape


class Painter:
    """Paints one panel of one surface, and gives the same `Paint` for as long as nothing changes."""

    def __init__(self, surface: Surface) -> None:
        self._surface = surface
        self._memo = Memo()
        self._pyramid = Pyramid(surface.atlas.tiling) if isinstance(surface, TexelSurface) else None
        self._tiles: dict[int, tuple[Any, ...]] = {}  # what each was made from

    def paint(self, shown: Shown, look: Look, tiles: Iterable[int] | None = None, seconds: float = np.inf) -> Paint:
        """The paint for what is `shown`. Of a texture, only `tiles` are brought up to date, and only for `seconds`."""
        paint = self._unlit(shown, look, tiles, seconds)
        return paint if look.light is None else self._lit(paint, look.light)

    def bare(self, light: tuple[float, float, float]) -> Paint:
        """For a mesh without values, shading is all there is to see."""
        grey = self._memo.recall("bare", (), lambda: Paint(np.full(self._surface.faces.shape, palette.BARE, np.uint8)))
        return self._lit(grey, light)

    def _unlit(self, shown: Shown, look: Look, tiles: Iterable[int] | None, seconds: float) -> Paint:
        if not (shown.reference is not None if look.mode == ERROR else shown.is_result):
            look = look._replace(mode=RESULT)
        if self._pyramid is None:
            inputs = shown.values, shown.reference, shown.at_vertices, *look[:3], look.smooth
            plain = self._memo.recall("plain", inputs, lambda: self._plain(shown, look))
            return self._memo.recall(
                "tinted",
                (plain, shown.marked, look.mask_opacity),
                lambda: self._tinted(plain, shown.marked, look.mask_opacity),
            )
        unfinished = not self._renew(shown, look, tiles, time.perf_counter() + seconds)
        factors = self._memo.recall("factors", (look.mode,), lambda: self._factors(look))
        changes = str(self._pyramid.versions)
        return self._memo.recall(
            "textured", (factors, changes, unfinished), lambda: Paint(factors, None, self._pyramid, unfinished)
        )

    def _colours(self, look: Look, values: np.ndarray, own: Any, reference: Any) -> np.ndarray:
        scale = self._memo.recall("scale", look[:3], lambda: look.scale(self._surface))
        if look.mode == RESULT:
            return scale.colours(values)
        return scale.colours(own() - values if look.mode == REMOVED else palette.error_sizes(values, reference()))

    def _lit(self, paint: Paint, light: tuple[float, float, float]) -> Paint:
        def at_vertices() -> np.ndarray:
            normals = self._memo.recall("normals", (), lambda: palette.vertex_normals(self._surface))
            colours = np.full(3, 255) if paint.vertices is None else paint.vertices
            return (colours * palette.lighting(normals, light)).astype(np.uint8)

        lit = self._memo.recall("light", (paint.vertices, light), at_vertices)
        return self._memo.recall("lit", (paint, lit), lambda: replace(paint, vertices=lit))

    def _plain(self, shown: Shown, look: Look) -> Paint:
        surface = self._surface
        values = shown.values
        assert isinstance(values, np.ndarray)
        if not (look.smooth and look.mode == RESULT and surface.origin.vertex_values is not None):
            return Paint(self._colours(look, values, surface.required_values, lambda: shown.reference))
        smooth = shown.at_vertices if shown.is_result else surface.origin.vertex_values
        smooth = vertex_means(surface.geometry, values.reshape(len(values), -1)) if smooth is None else smooth
        return Paint(np.full(surface.faces.shape, 255, np.uint8), self._colours(look, smooth, None, None))

    def _tinted(self, plain: Paint, marked: Any, opacity: float) -> Paint:
        if marked is None:
            return plain
        if plain.vertices is None:
            return Paint(palette.tinted(plain.triangles, marked.flags, opacity))
        return Paint(
            plain.triangles, palette.tinted(plain.vertices, touching(self._surface.geometry, marked.flags), opacity)
        )

    def _factors(self, look: Look) -> np.ndarray:
        """Triangles without a texture have their own colour, which no repair changes."""
        surface = self._surface
        plain = surface.required_values()
        colours = self._colours(look, plain, lambda: plain, lambda: plain)
        for number, triangles in surface.source.textured_triangles.items():
            colours[triangles] = (
                np.rint(255 * to_srgb(np.array(surface.source.materials[number].tint))) if look.mode == RESULT else 255
            )
        return colours

    def _renew(self, shown: Shown, look: Look, tiles: Iterable[int] | None, deadline: float) -> bool:
        surface = self._surface
        values = shown.values
        marked = shown.marked
        assert isinstance(surface, TexelSurface) and isinstance(values, Texels) and self._pyramid is not None
        for tile in range(len(values.tiling)) if tiles is None else tiles:
            flags = marked.tiles.get(tile) if isinstance(marked, TexelMask) else None
            inputs = (
                values.pages,
                values.replaced.get(tile),
                flags,
                shown.reference if look.mode == ERROR else None,
                *look[:3],
                None if flags is None else look.mask_opacity,
            )
            if tile in self._tiles and same(self._tiles[tile], inputs):
                continue
            if time.perf_counter() > deadline:
                return False
            colours = self._tile_colours(surface, values, shown.reference, look, tile)
            if (stored := values.tile(tile)).shape[2] in (2, 4) and look.mode == RESULT and self._shows_alpha(tile):
                side = int(np.clip(2 ** (len(values.pages[values.tiling.boxes[tile].page]).bit_length() - 8), 4, 64))
                colours = palette.over_chequers(colours, np.nan_to_num(stored[..., -1] / white_of(stored)), side)
            if flags is not None:
                colours = palette.tinted(colours, flags[: len(colours), : colours.shape[1]], look.mask_opacity)
            self._pyramid.put(tile, colours)
            self._tiles[tile] = inputs
        return True

    def _shows_alpha(self, tile: int) -> bool:
        surface = self._surface
        assert isinstance(surface, TexelSurface)
        page = surface.atlas.tiling.boxes[tile].page
        pages = surface.atlas.material_pages
        modes = (surface.source.materials[number].alpha_mode for number in pages if pages[number] == page)
        return surface.raster is not None or any(mode != "OPAQUE" for mode in modes)

    def _tile_colours(self, surface: TexelSurface, values: Texels, reference: Any, look: Look, tile: int) -> np.ndarray:
        stored = values.tile(tile)
        if look.mode == RESULT and stored.dtype == np.uint8 and stored.shape[2] > 2:
            return stored[..., :3]

        def flat(texels: Texels) -> np.ndarray:
            return texels.tile_values(tile).reshape(-1, texels.channels).astype(np.float64)

        return self._colours(look, flat(values), lambda: flat(surface.texels), lambda: flat(reference)).reshape(
            *stored.shape[:2], 3
        )
