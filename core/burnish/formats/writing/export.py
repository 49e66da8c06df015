"""What a writer is given: a surface and its new values, on triangles or on texels, whichever it asks for."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from burnish.formats.writing.plain_mesh import ChangedValues, MeshMaker, PlainMesh, changed_values
from burnish.masks import Mask, members, nothing
from burnish.masks.texels import as_triangles, of_triangles
from burnish.mesh.source import ADDED, Original, Source
from burnish.pictures import Chunks
from burnish.pictures.colour import as_rgb, to_linear, to_srgb
from burnish.progress import stage
from burnish.repairs import Outcome
from burnish.repairs.denoise.texels import TexelResult
from burnish.repairs.recipe import Recipe
from burnish.scan.conversion import carried_mask, on_texels, on_triangles
from burnish.scan.own_charts import with_own_charts
from burnish.scan.pages import page_materials, sample_textures
from burnish.scan.surface import Surface, checked_values
from burnish.scan.texel_changes import revealed, with_changes
from burnish.scan.texel_surface import TexelSurface
from burnish.scan.texture_files import Picture, texture_file
from burnish.scan.unseen import lacking_texels
from burnish.solver.result import Result
from burnish.texture.selection import TexelMask
from burnish.texture.store import Texels


@dataclass(frozen=True, eq=False)
class Repaired:
    """What `burnish.repair` returns. Only `notes` and `status` are public."""

    surface: Surface  # it may have more charts or triangles than the one that was given
    result: Outcome
    recipe: Recipe
    notes: tuple[str, ...]

    @property
    def status(self) -> str:
        return self.result.status


class Export:
    def __init__(
        self,
        surface: Surface,
        result: Outcome | ArrayLike | None,
        text: bool = False,
        split: bool = False,
        own_mesh: bool | None = None,
        recipe: Recipe | None = None,
        lossless: bool | None = None,
    ) -> None:
        self.text, self.split, self.recipe = text, split, recipe
        if own_mesh is None:  # a textured PLY stays one, unless a result on its triangles is to be seen
            is_ply = surface.source.original is not None and surface.source.original.kind == ".ply"
            own_mesh = is_ply and (isinstance(surface, TexelSurface) or result is None)
        self.own_mesh = own_mesh
        self.notes: list[str] = []  # what a writer had to do
        self.result = result if isinstance(result, Result | TexelResult) else None
        self._has_new_values, self.values = result is not None, surface.values
        if result is not None and not isinstance(result, TexelResult):
            self.values = checked_values(
                result.values if isinstance(result, Result) else result, len(surface.faces), False
            )
            if surface.values is None or surface.values.shape != self.values.shape:
                surface = surface.with_values(self.values)
        self.surface = surface
        self._written: Surface | None = None  # the triangles that were given colours, once a writer has asked for them
        self.mask: Mask = self.result.mask if self.result else nothing(surface)
        self.fill_only = self.result is not None and self.result.settings.fill_only
        # A fill alone promises all other texels bit for bit, which JPEG cannot keep.
        fills = self.fill_only or (self.result is not None and self.result.settings.alpha1 == 0)
        self.lossless = fills if lossless is None else lossless

    def original(self, kind: str) -> Original | None:
        """If this export can be made by editing it."""
        original, origin = self.surface.source.original, self.surface.origin
        fits = self.heals or (origin.refinement is None and origin.kind != "texture" and not self.split)
        return original if original is not None and original.kind == kind and fits else None

    def picture(self, page: int, allowed: Sequence[str] = ()) -> Picture:
        material, count = page_materials(self.textured.source)[page], len(self.texels.pages)
        picture = texture_file(material, self.texels, page, allowed, self.lossless, self.comment)

        def chunks() -> Chunks:
            with stage(page / count, (page + 1) / count):
                yield from picture.chunks

        return picture._replace(chunks=chunks())

    @property
    def written_source(self) -> Source:
        return self.textured.source if self.heals else self.surface.source

    @cached_property
    def changed_values(self) -> ChangedValues | None:
        """Of a mesh without textures; None if they are the file's own."""
        return None if self.heals or self.values is None else changed_values(self.surface, self.values, self.mesh)

    @property
    def comment(self) -> str:
        if self.result is None:
            return "Written by Burnish"
        how = self.result.settings.describe() if self.recipe is None else self.recipe.describe()
        count = f"masked{'_texels' * isinstance(self.result, TexelResult)}={self.mask.sum()}"
        verb = "Repaired" if self.mask.any() or (self.recipe and self.recipe.levels) else "Denoised"
        added = np.count_nonzero(self.surface.source.history == ADDED)
        return f"{verb} by Burnish: {how} status={self.result.status} {count}" + f" added_faces={added}" * bool(added)

    def invented_faces(self) -> np.ndarray:
        """Of the mesh that was written. An image has two triangles for each pixel."""
        filled, added = self._filled_faces(), self.surface.source.history == ADDED
        return filled | (added[self._written.parents] if self._written else added) if added.any() else filled

    def _filled_faces(self) -> np.ndarray:
        surface, mask = self.surface, self.mask
        if isinstance(mask, TexelMask):
            assert isinstance(surface, TexelSurface)
            if surface.raster is not None:
                return np.repeat(mask.picture(0).ravel(), 2)
            return as_triangles(surface.atlas, self._written.origin.refinement if self._written else None, mask)
        if self._written or surface.origin.refinement is None:
            return mask
        return np.bincount(surface.parents[mask], minlength=len(surface.source.triangles)) > 0

    def invented_texels(self) -> TexelMask:
        mask = carried_mask(self.surface, self.textured, self.mask)
        assert isinstance(mask, TexelMask)
        return mask | of_triangles(self.textured.atlas, None, self.textured.source.history == ADDED)

    def counts(self) -> dict[str, int]:
        surface, mask = self.surface, self.mask
        if not isinstance(mask, TexelMask):
            return {"triangles": len(mask), "masked_faces": int(mask.sum())}
        if raster := surface.raster:
            triangles, masked = 2 * raster.height * raster.width, 2 * mask.sum()
        else:
            triangles, masked = len((self._written or surface).faces), int(self.invented_faces().sum())
        return {"triangles": triangles, "masked_faces": masked, "masked_texels": mask.sum()}

    @property
    def heals(self) -> bool:
        """Whether a format with textures should get the values through them."""
        return self.surface.origin.kind == "texture" and not self.split

    @cached_property
    def mesh(self) -> PlainMesh:
        if isinstance(self.surface, TexelSurface):
            self._written = on_triangles(self.surface, None, self.texels)
            mesh = MeshMaker(self._written, self._written.values, None).make()
        else:
            assert not isinstance(self.result, TexelResult)
            self._written, mesh = self.surface, MeshMaker(self.surface, self.values, self.result).make()
        return mesh.split() if self.split else mesh

    @cached_property
    def textured(self) -> TexelSurface:
        """The scan as it is written with textures. Masked triangles that lacked texels of their own have them now."""
        surface, textured = self.surface, on_texels(self.surface)
        if surface is textured or not self.mask.any() or surface.raster is not None:
            return textured
        masked = np.bincount(surface.parents[members(self.mask)], minlength=len(textured.faces)) > 0
        lacking = lacking_texels(textured, masked)
        return with_own_charts(textured, lacking) if lacking.any() else textured

    @cached_property
    def texels(self) -> Texels:
        if isinstance(self.result, TexelResult):
            return self.result.values
        if isinstance(self.surface, TexelSurface) or not self._has_new_values:
            return self.textured.texels
        assert self.values is not None and isinstance(self.mask, np.ndarray)
        surface, source = self.surface, self.surface.source
        before, after = np.full(surface.faces.shape, np.nan), as_rgb(self.values)
        sample_textures(source, surface.origin.refinement, before)
        written = self.textured.source
        assert written.material_numbers is not None
        tints = np.array([material.tint for material in written.materials])[written.material_numbers[surface.parents]]
        if (tints != 1).any():
            before, after = (to_srgb(to_linear(colours) / np.maximum(tints, 1e-6)) for colours in (before, after))
        kept = self.fill_only and not (self.result and self.result.levelled)
        amounts = np.where(self.mask[:, None], after, 0 if kept else after - before)
        changed = with_changes(self.textured, surface.origin.refinement, np.nan_to_num(amounts), self.mask)
        return revealed(changed, self.invented_texels())
