"""What a writer is given: a surface and its new values, on triangles or on texels, whichever it asks for."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from burnish.formats.common.plain_mesh import MeshMaker, PlainMesh
from burnish.formats.common.texturing import sample_textures
from burnish.formats.surfaces import on_texels, on_triangles
from burnish.masks import Mask, nothing
from burnish.masks.texels import as_triangles
from burnish.mesh.colour import as_rgb, to_linear, to_srgb
from burnish.mesh.surface import Surface, checked_values
from burnish.repairs import Outcome
from burnish.repairs.texels import TexelResult
from burnish.solver.result import Result
from burnish.texture.atlas import TexelSurface
from burnish.texture.selection import TexelMask
from burnish.texture.store import Texels
from burnish.texture.transfer import with_changes


class Export:
    def __init__(
        self,
        surface: Surface,
        result: Outcome | ArrayLike | None,
        text: bool = False,
        split: bool = False,
        own_mesh: bool = False,
    ) -> None:
        self.text, self.split, self.own_mesh = text, split, own_mesh
        self.result = result if isinstance(result, Result | TexelResult) else None
        self._has_new_values, self.values = result is not None, surface.values
        if result is not None and not isinstance(result, TexelResult):
            self.values = checked_values(
                result.values if isinstance(result, Result) else result, len(surface.faces), False
            )
            if surface.values is None or surface.values.shape != self.values.shape:
                surface = surface.with_values(self.values)
        self.surface = self._sampled = surface
        self.mask: Mask = self.result.mask if self.result else nothing(surface)
        self.fill_only = self.result is not None and self.result.settings.fill_only

    @property
    def comment(self) -> str:
        if self.result is None:
            return "Written by Burnish"
        unit = "_texels" * isinstance(self.result, TexelResult)
        outcome = f"status={self.result.status} masked{unit}={self.mask.sum()}"
        return f"Denoised by Burnish: {self.result.settings.describe()} {outcome}"

    def counts(self) -> dict[str, int]:
        """Of the mesh that was written. An image has two triangles for each pixel."""
        counts = {"triangles": len(self._sampled.faces), "masked_faces": int(self.mask.sum())}
        if isinstance(self.surface, TexelSurface) and isinstance(self.mask, TexelMask):
            counts["masked_texels"] = self.mask.sum()
            if raster := self.surface.raster:
                return counts | {"triangles": 2 * raster.height * raster.width, "masked_faces": 2 * self.mask.sum()}
            counts["masked_faces"] = int(
                as_triangles(self.surface.atlas, self._sampled.origin.refinement, self.mask).sum()
            )
        return counts

    @property
    def heals(self) -> bool:
        """Whether a format with textures should get the values through them."""
        return self.surface.origin.kind == "texture" and not self.split

    @cached_property
    def mesh(self) -> PlainMesh:
        surface, values, mask = self.surface, self.values, self.mask
        if isinstance(surface, TexelSurface):
            surface = self._sampled = on_triangles(surface, None, self.texels)
            values, mask = surface.values, nothing(surface)
        assert isinstance(mask, np.ndarray)
        mesh = MeshMaker(surface, values, mask, self.fill_only).make()
        return mesh.split() if self.split else mesh

    @cached_property
    def textured(self) -> TexelSurface:
        return on_texels(self.surface)

    @cached_property
    def texels(self) -> Texels:
        if isinstance(self.result, TexelResult):
            return self.result.values
        if isinstance(self.surface, TexelSurface) or not self._has_new_values:
            return self.textured.texels
        assert self.values is not None and isinstance(self.mask, np.ndarray)
        surface, source = self.surface, self.surface.source
        before, after = np.zeros(surface.faces.shape), as_rgb(self.values)
        sample_textures(source, surface.origin.refinement, before, self.textured.texels)
        assert source.material_numbers is not None
        tints = np.array([material.tint for material in source.materials])[source.material_numbers[surface.parents]]
        if (tints != 1).any():
            before, after = (to_srgb(to_linear(colours) / np.maximum(tints, 1e-6)) for colours in (before, after))
        amounts = np.where(self.mask[:, None], after, 0 if self.fill_only else after - before)
        return with_changes(self.textured, surface.origin.refinement, np.nan_to_num(amounts), self.mask)
