"""From a file as it comes to a repaired one: what is wrong with it, and the steps that mend it, in order."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from burnish import masks
from burnish.errors import InputError
from burnish.formats import load_project
from burnish.formats.files import PathLike
from burnish.formats.project.closing import closing_holes, closing_notes, counted, open_holes
from burnish.formats.project.masking import masked_triangles, masking, masking_triangles, unseen_triangles
from burnish.formats.project.model import Project
from burnish.formats.writing.export import Repaired
from burnish.masks.triangles import checked_mask
from burnish.mesh.rims import Rim
from burnish.noise.words import NoiseFound
from burnish.progress import ProgressCallback, stage, watched
from burnish.repairs import repairer_for
from burnish.repairs.seams import Leveller
from burnish.repairs.seams.gains import Levelling
from burnish.scan.conversion import has_own_values, has_texels, with_textures
from burnish.scan.fields import make_surface
from burnish.scan.surface import Surface
from burnish.scan.texel_surface import TexelSurface
from burnish.settings import LARGEST_HOLE, Settings


class Diagnosis(NamedTuple):
    unseen: np.ndarray  # a flag for each triangle
    seams: Levelling | None  # None without charts
    holes: list[Rim]

    @property
    def needs_repair(self) -> bool:
        return bool(self.unseen.any() or (self.seams and self.seams.is_needed))

    def findings(self) -> dict[str, str]:
        """In plain words, by subject."""
        loops = [rim for rim in self.holes if rim.is_loop]
        large, unseen = sum(rim.size > LARGEST_HOLE for rim in loops), int(self.unseen.sum())
        return {
            "unseen": f"{counted(unseen, 'face')} that no photograph reached" if unseen else "No unseen faces",
            "seams": str(self.seams or "No seams between charts"),
            "holes": counted(len(loops), "open hole") + f", {large:,} of them large" * bool(large)
            if loops
            else "No open holes",
        }


def diagnose(surface: Surface, leveller: Leveller | None = None) -> Diagnosis:
    has_charts = isinstance(surface, TexelSurface) and surface.raster is None
    seams = (leveller or Leveller(surface)).found if isinstance(surface, TexelSurface) and has_charts else None
    return Diagnosis(unseen_triangles(surface), seams, open_holes(surface))


@dataclass(frozen=True)
class Preparation:
    """The steps that come before the recipe, because they change the mesh or the mask."""

    mask_unseen: bool = False
    close_holes: bool = False
    largest_hole: float = LARGEST_HOLE

    def __post_init__(self) -> None:
        if not (isinstance(self.largest_hole, int | float) and self.largest_hole >= 0):
            raise InputError(
                f"The largest hole must be a share of the diagonal, zero or more, not {self.largest_hole!r}."
            )

    def apply(self, project: Project) -> tuple[Project, list[str]]:
        notes = []
        if self.mask_unseen and project.surface.raster is None:
            unseen = unseen_triangles(project.surface)
            notes.append(
                f"{unseen.sum():,} unseen faces are filled." if unseen.any() else "No unseen faces were found."
            )
            project = masking_triangles(project, unseen) if (unseen & ~masked_triangles(project)).any() else project
        if self.close_holes:
            holes = open_holes(project.surface)
            small = [rim for rim in holes if rim.size <= self.largest_hole]
            project, patches = closing_holes(project, small)
            notes += closing_notes(project.surface, patches, len(holes) - len(small))
        return project, notes


def levelled_on_triangles(project: Project) -> tuple[Project, list[str]]:
    """Seams are levelled on texels, so a textured scan on triangles samples its levelled textures."""
    surface = project.surface
    if isinstance(surface, TexelSurface) or surface.origin.kind != "texture":
        advice = "It has no texture, so no seams to level. Paint along a step with the window's seam brush."
        return project, [advice] * (not has_texels(surface))
    textured = project.on_texels()
    assert isinstance(textured.surface, TexelSurface)
    leveller = Leveller(textured.surface)
    source = with_textures(surface.source, leveller.levelled(replace(textured.recipe, level_seams=True, seams=None)))
    again = make_surface(source, "texture", len(surface.faces) if surface.origin.refinement else 0)
    return replace(project, surface=again), [leveller.found.outcome]


def noise_note(noise: NoiseFound, settings: Settings) -> list[str]:
    return (
        []
        if settings.fill_only or settings.alpha1 == 0
        else [f"{noise}." if noise.is_negligible else f"{noise}: removed."]
    )


def repair(
    scan: Surface | PathLike,
    *,
    mask: ArrayLike | None = None,
    mask_unseen: bool = True,
    mask_grow: int = 0,
    fill: str | None = None,
    level_seams: bool = True,
    close_holes: bool = False,
    largest_hole: float = LARGEST_HOLE,
    method: str = "adaptive",
    alpha1: float | None = None,
    alpha0: float | None = None,
    progress: ProgressCallback | None = None,
) -> Repaired:
    """Fill unseen faces, level seams and remove noise. Textures and images are repaired on their own texels.

    `scan` is a file or a `Surface`, and `mask` has a flag for each of that surface's triangles. `fill` is "texture"
    for colours and "smooth" for a field, unless it is given. `alpha1=0` removes no noise. The result goes to `save`;
    its `notes` say what was found and done. `progress` can stop the work by returning False.
    """
    settings, preparation = Settings(method, alpha1, alpha0), Preparation(mask_unseen, close_holes, largest_hole)
    with watched(progress):
        with stage(0, 0.15):
            project, notes = preparation.apply(_project_of(scan, mask))
            surface = project.surface
            grown = masks.grown(surface, project.mask, int(mask_grow)) if mask_grow else project.mask
        fill = fill or ("smooth" if surface.is_field else "texture")
        recipe = replace(project.recipe, mask=grown, settings=settings, fill=fill, level_seams=level_seams)
        repairer = repairer_for(surface)
        with stage(0.15, 1):
            result = repairer.run(recipe)
        notes += [*result.notes, *noise_note(repairer.noise(grown), settings)]
        return Repaired(surface, result, replace(recipe, settings=result.settings), tuple(notes))


def _project_of(scan: Surface | PathLike, mask: ArrayLike | None) -> Project:
    if not isinstance(scan, Surface):
        if mask is not None:
            raise InputError("A mask counts a surface's triangles. Pass the surface from burnish.load with it.")
        project = load_project(scan, texels=True)
        project.surface.required_values()
        return project
    scan.required_values()
    project = Project.of(scan)
    if has_texels(scan) and (scan.raster is not None or has_own_values(scan)):
        project = project.on_texels()
    return project if mask is None else masking(project, scan, checked_mask(scan, mask))
