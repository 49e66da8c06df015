"""What a writer is given: an outcome, on triangles or on texels, whichever it asks for."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

import numpy as np

from burnish.errors import InputError
from burnish.formats.table import kind_of
from burnish.formats.writing.plain_mesh import ChangedValues, PlainMesh, changed_values, plain_mesh
from burnish.formats.writing.shape import Shape
from burnish.formats.writing.standing import standing, uprighting
from burnish.mesh.source import PLACE, Original, Source, usual_up
from burnish.pictures import Chunks, suffix_of
from burnish.pictures.lossy import GROWTH, is_lossy
from burnish.progress import stage
from burnish.project.outcome import Outcome
from burnish.scan.cells import Mask
from burnish.scan.conversion import carried_mask, on_texels, on_triangles
from burnish.scan.own_charts import with_charts_for, without_vacated_pages
from burnish.scan.pages import page_materials
from burnish.scan.surface import Surface
from burnish.scan.texel_changes import revealed, with_triangles_values
from burnish.scan.texel_surface import TexelSurface
from burnish.scan.texture_files import Picture, texture_bytes, texture_file
from burnish.settings import PLY_COLOURS
from burnish.texture.selection import TexelMask
from burnish.texture.store import Texels
from burnish.words import counted, listed

_SMALL_GROWTH = 4096  # bytes; a comment alone can double a tiny picture


class Export:
    def __init__(
        self,
        outcome: Outcome,
        text: bool = False,
        split: bool = False,
        own_mesh: bool | None = None,
        lossless: bool | None = None,
        ply_colours: str = "own",
    ) -> None:
        if ply_colours not in PLY_COLOURS:
            raise InputError(f"Unknown ply_colours {ply_colours!r}. Choose from {', '.join(PLY_COLOURS)}.")
        self.outcome = outcome
        self.surface = surface = outcome.surface
        self.text = text
        self.split = split
        self.ply_colours = ply_colours
        self._has_new_values = surface is not outcome.before or outcome.filled.any()  # a base comes with its colour
        if own_mesh is None:  # a textured PLY stays one, unless a result on its triangles is to be seen
            is_ply = surface.source.original is not None and surface.source.original.kind == ".ply"
            own_mesh = is_ply and (surface.on_texels or not self._has_new_values)
        self.own_mesh = own_mesh
        if lossless is None:  # a fill alone promises all other texels bit for bit, which JPEG cannot keep
            repairs = outcome.project.recipe.repairs
            levels = any(repairs[name].recolours and repairs[name] is not outcome.denoise for name in outcome.changes)
            lossless = outcome.denoise.fill_only or (outcome.denoise.alpha1 == 0 and not levels)
        self.lossless = lossless
        self.notes: list[str] = []  # what a writer had to do
        self.keeps_order = False  # of the triangles, even at a cost in size, since a record will go by it
        self._explained = 0  # bytes of new textures, and by which a note says that others grew
        self.ranks: np.ndarray | None = None  # a writer that reorders the source's triangles sorts them by these
        self._written: Surface | None = None  # the triangles that were given colours, once a writer has asked for them

    @property
    def comment(self) -> str:
        return self.outcome.comment

    @property
    def heals(self) -> bool:
        """Whether a format with textures should get the values through them."""
        return self.surface.has_texture and not self.split

    def original(self, kind: str) -> Original | None:
        """The input file, if it is of this kind and the export can be made by editing it."""
        original = self.surface.source.original
        fits = self.heals or not (self.surface.has_texture or self.split)
        return original if original is not None and original.kind == kind and fits else None

    def is_verbatim(self, path: Path) -> bool:
        """Whether no repair has changed anything, and `path` can hold the input's pictures and geometry as they are."""
        surface, original = self.surface, self.original(kind_of(path))
        if original is None or self.outcome.changes or not self.outcome.steps or not surface.source.edit.is_empty:
            return False
        if original.kind == ".ply" and (self.text or self.ply_colours != "own" or (self.heals and not self.own_mesh)):
            return False
        if isinstance(surface, TexelSurface):
            return not surface.texels.differs_from(Texels.of(surface.texels.pages))
        return not surface.has_texels and self.changed_values is None

    @property
    def written_source(self) -> Source:
        return self.textured.source if self.heals else self.surface.source

    def note_written_afresh(self, original: Original, cause: str) -> None:
        lost = f", without {listed(list(original.unread))}" if original.unread else ""
        self.notes.append(f"The file could not be edited, because {cause}. It was written anew{lost}.")

    def standing(self, kind: str, up: np.ndarray | None = None) -> np.ndarray | None:
        """The motion that a writer of this kind makes last, if the mesh was placed. Nothing else here includes it.

        `up` is for a file that names its own up axis.
        """
        source = self.surface.source
        note = "The mesh was stood upright, so the offset to its place on Earth no longer fits it."
        if source.edit.placement is not None and PLACE in source.credits and note not in self.notes:
            self.notes.append(note)
        return standing(source, usual_up(kind) if up is None else up)

    def frame(self, kind: str, origin: np.ndarray) -> np.ndarray:
        """The transform of a new scene of this kind, whose points count from `origin`."""
        shift = np.eye(4)
        shift[:3, 3] = origin
        matrix = self.standing(kind)
        return (uprighting(self.surface.source, kind) if matrix is None else matrix) @ shift

    @cached_property
    def shape(self) -> Shape:
        """Of `written_source`."""
        return Shape(self.written_source)

    @cached_property
    def whole_mesh(self) -> PlainMesh:
        """With the removed triangles still in it, so that it is numbered like the surface."""
        if isinstance(self.surface, TexelSurface):
            self._written = on_triangles(self.surface)
            return plain_mesh(self._written, self._written, np.zeros(len(self._written.faces), bool))
        self._written = self.surface
        return plain_mesh(self.outcome.before, self.surface, np.asarray(self.outcome.filled))

    @cached_property
    def mesh(self) -> PlainMesh:
        """What a new file without textures holds."""
        whole = self.whole_mesh
        mesh = whole.only(self._kept_faces())
        return mesh.split() if self.split else mesh

    @cached_property
    def changed_values(self) -> ChangedValues | None:
        """Of a mesh without textures; None if they are the file's own."""
        if self.heals or self.surface.values is None:
            return None
        return changed_values(self.outcome.before, self.surface, self.whole_mesh)

    @property
    def textured(self) -> TexelSurface:
        """The scan as it is written with textures."""
        return self._on_texels[0]

    @property
    def texels(self) -> Texels:
        return self.textured.texels

    def invented_texels(self) -> TexelMask:
        return self._on_texels[1]

    def picture(self, page: int, allowed: Sequence[str] = ()) -> Picture:
        material = page_materials(self.textured.source)[page]
        picture = texture_file(material, self.texels, page, allowed, self.lossless, self.comment)
        count = len(self.texels.pages)

        def chunks() -> Chunks:
            size = 0
            with stage(page / count, (page + 1) / count):
                for chunk in picture.chunks:
                    size += len(chunk)
                    yield chunk
            if material.template is not None:
                self._explained += size
            elif len(allowed) != 1:
                self._note_growth(texture_bytes(material), picture.suffix, size)

        return picture._replace(chunks=chunks())

    def note_size(self, after: int) -> None:
        """Of a file that was edited, with its companions."""
        source = self.surface.source
        edit, original = source.edit, source.original
        assert original is not None
        beside = {m.texture for m in source.materials if m.template is None and original.kind in (".obj", ".ply")}
        before = len(original.data) + sum(len(data or b"") for data in beside | set(original.files.values()))
        if after - self._explained > GROWTH * before + _SMALL_GROWTH and not edit.is_empty:
            added = f"it has {counted(edit.added_triangles, 'new triangle')}, and " if edit.added_triangles else ""
            cause = f"{added}what changed in its mesh is stored less tightly"
            self.notes.append(f"The file grew by {after / before - 1:.0%}, because {cause}.")

    def _note_growth(self, old: bytes, suffix: str, size: int) -> None:
        if size <= max(GROWTH * len(old), len(old) + _SMALL_GROWTH):
            return
        self._explained += size - len(old)
        if is_lossy(old) and self.lossless:
            cause = "it was saved without loss, which keeps every other texel bit for bit. --no-lossless keeps it small"
        elif suffix != (own := suffix_of(old)):
            cause = f"it could not be written as {own[1:].upper()} here, and became {suffix[1:].upper()}"
        elif is_lossy(old):
            cause = "its own compression was too coarse to hold the repair"
        else:
            cause = "it is packed less tightly than the original"
        if (note := f"A texture grew, because {cause}.") not in self.notes:
            self.notes.append(note)

    @cached_property
    def _on_texels(self) -> tuple[TexelSurface, TexelMask]:
        """Filled triangles that lacked texels of their own get them here."""
        surface = self.surface
        filled = self.outcome.filled
        textured: Surface = on_texels(surface)
        if not surface.on_texels and surface.raster is None:
            parents = np.bincount(surface.parents[filled.numbers()], minlength=len(textured.faces)) > 0
            textured = with_charts_for(textured, parents)
        invented = carried_mask(surface, textured, filled) | textured.cells.of_triangles(textured.source.patches)
        assert isinstance(textured, TexelSurface) and isinstance(invented, TexelMask)
        if not surface.on_texels and surface.raster is None and self._has_new_values:
            texels = with_triangles_values(textured, surface, np.asarray(filled))
            textured = textured.cells.with_values(revealed(texels, invented))
        return without_vacated_pages(textured, invented)

    def invented_faces(self) -> np.ndarray:
        """A flag for each triangle that was written. An image has two triangles for each pixel."""
        invented = self._faces_of(self.outcome.filled)
        source = self.surface.source
        if source.edit.added_triangles:
            invented = invented | (source.patches[self._written.parents] if self._written else source.patches)
        if self.ranks is not None:
            order = np.argsort(self.ranks, kind="stable")
            return invented[order[self._kept_faces()[order]]]
        return invented if source.edit.removed is None else invented[self._kept_faces()]

    def _kept_faces(self) -> np.ndarray:
        """Flags those of the triangles that were given colours, or else of the file's, that are not removed."""
        if self._written:
            return ~self._written.source.removed[self._written.parents]
        return ~self.surface.source.removed

    def _faces_of(self, mask: Mask) -> np.ndarray:
        surface = self.surface
        if surface.on_texels and surface.raster is not None:
            assert isinstance(mask, TexelMask)
            return np.repeat(mask.picture(0).ravel(), 2)
        if self._written:
            return np.asarray(carried_mask(surface, self._written, mask))
        flags = surface.cells.triangles_of(mask)
        return np.bincount(surface.parents[flags], minlength=len(surface.source.triangles)) > 0

    @property
    def written_triangles(self) -> int:
        return int(self._kept_faces().sum())

    def counts(self, mask: Mask | None = None) -> dict[str, int]:
        """How many triangles are left, and how many cells are in `mask`, which by default is what was filled."""
        surface = self.surface
        mask = self.outcome.filled if mask is None else mask
        if not surface.on_texels:
            kept = ~surface.source.removed[surface.parents]
            return {"triangles": int(kept.sum()), "masked_faces": int((np.asarray(mask) & kept).sum())}
        if raster := surface.raster:
            triangles, masked = 2 * raster.height * raster.width, 2 * mask.sum()
        else:
            kept = self._kept_faces()
            triangles, masked = int(kept.sum()), int((self._faces_of(mask) & kept).sum())
        return {"triangles": triangles, "masked_faces": masked, "masked_texels": mask.sum()}
