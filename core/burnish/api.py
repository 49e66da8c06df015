"""The released functions, as thin calls."""

import os
from collections.abc import Mapping
from dataclasses import replace
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from burnish.errors import InputError
from burnish.formats.files import PathLike, naming
from burnish.formats.masks import read_triangle_list
from burnish.formats.reader import load_project
from burnish.formats.writer import write_export
from burnish.formats.writing.export import Export
from burnish.progress import ProgressCallback, stage, watched
from burnish.project.outcome import Outcome
from burnish.project.pipeline import Pipeline
from burnish.project.project import Project, check_choices
from burnish.repairs.denoise.denoiser import Denoiser
from burnish.repairs.table import keywords
from burnish.scan.conversion import has_own_values
from burnish.scan.selection import select_mask
from burnish.scan.surface import Surface
from burnish.scan.triangle_cells import TriangleMask, checked_mask
from burnish.settings import LARGEST_HOLE, Settings
from burnish.solver.result import Result


def load(
    path: PathLike,
    field: str | None = None,
    faces: int | None = None,
    *,
    textures: Mapping[str, PathLike] | None = None,
    progress: ProgressCallback | None = None,
) -> Surface:
    """Read a mesh, an image, or the input that a project holds.

    `field` names a scalar array, or the colours to use: "texture", "face", "vertex" or "material".
    `faces` is the number of triangles that a textured mesh is refined to; 0 leaves it as it is.
    `textures` says where to find textures that are not where the file says, by their name in it.
    `progress` can stop the reading by returning False, which raises a `BurnishError`.
    """
    with watched(progress):
        return load_project(path, field, faces, textures).surface


def denoise(
    surface: Surface,
    method: str = "tgv",
    alpha1: float | None = None,
    alpha0: float | None = None,
    units: str = "relative",
    mask: ArrayLike | None = None,
    fill_only: bool = False,
    tolerance: float = 1e-3,
    progress: ProgressCallback | None = None,
) -> Result:
    """Denoise `surface.values`, and fill the triangles where `mask` is true or a value is NaN.

    An alpha left as None is chosen from the data. `units="mesh"` takes the alphas as the paper does.
    With `fill_only`, known triangles keep their values exactly. `tolerance` is the RMS distance from the
    exact minimiser as a share of the value range. `progress` gets a `Progress` and cancels by returning False.
    """
    settings = Settings(method, alpha1, alpha0, units, fill_only, tolerance)
    return Denoiser(surface).solve(settings, mask, progress)


def repair(
    scan: Surface | PathLike,
    *,
    mask: ArrayLike | None = None,
    mask_unseen: bool = True,
    mask_grow: int = 0,
    fill: str | None = None,
    level_seams: bool | str = True,
    close_holes: bool = False,
    largest_hole: float = LARGEST_HOLE,
    method: str = "adaptive",
    alpha1: float | None = None,
    alpha0: float | None = None,
    progress: ProgressCallback | None = None,
    remove: PathLike | ArrayLike | None = None,
    **more: Any,
) -> Outcome:
    """Fill unseen faces, level seams and remove noise. Textures and images are repaired on their own texels.

    `scan` is a file or a `Surface`, and `mask` has a flag for each of that surface's triangles. `fill` is "texture"
    for colours and "smooth" for a field, unless it is given. `alpha1=0` removes no noise. Seams are levelled
    only where that is sure to help, unless `level_seams` is "always".
    `remove` is a list of the file's triangles, as numbers, flags or a file. The other repairs' flags are keywords of
    the same names, such as `specks=True`. The result goes to `save`; its `notes` say what was found and done.
    `progress` can stop the work by returning False.
    """
    if unknown := sorted(more.keys() - keywords()):
        raise TypeError(f"repair() got an unexpected keyword argument {unknown[0]!r}")
    # An argument at its default is like a flag that is not given: a project's own setting stands.
    choices = more | {
        "mask_unseen": None if mask_unseen else False,
        "mask_grow": None if isinstance(mask_grow, Real) and mask_grow == 0 else mask_grow,
        "fill": fill,
        "level_seams": True if level_seams == "always" else None if level_seams else False,
        "close_holes": True if close_holes else None,
        "largest_hole": None if largest_hole is LARGEST_HOLE else largest_hole,
        "method": method,
        "alpha1": alpha1,
        "alpha0": alpha0,
    }
    check_choices(choices)
    with watched(progress):
        with stage(0, 0.1):
            project = _project_of(scan, mask)
            if remove is not None:
                project = project.with_removed(_listed_triangles(remove, project.surface))
        pipeline = Pipeline(project.surface)
        with stage(0.1, 0.2):
            project, findings = pipeline.one_click(project, choices)
        with stage(0.2, 1):
            return replace(pipeline.run(project.recipe), findings=findings)


def _listed_triangles(given: PathLike | ArrayLike, surface: Surface) -> np.ndarray:
    if isinstance(given, str | os.PathLike):
        return read_triangle_list(given, surface)
    listed, count = np.asarray(given), len(surface.source.triangles)
    if listed.dtype == bool and listed.shape == (count,):
        return listed.copy()
    if listed.ndim != 1 or (
        listed.size and (listed.dtype.kind not in "iu" or not 0 <= listed.min() <= listed.max() < count)
    ):
        raise InputError(f"remove must be triangle numbers from 0 to {count - 1}, or a boolean for each triangle.")
    return np.isin(np.arange(count), listed)


def _project_of(scan: Surface | PathLike, mask: ArrayLike | None) -> Project:
    if not isinstance(scan, Surface):
        if mask is not None:
            raise InputError("A mask counts a surface's triangles. Pass the surface from burnish.load with it.")
        return load_project(scan, texels=True)
    project = Project.of(scan)
    if scan.raster is not None or (scan.has_texture and has_own_values(scan)):
        project = project.on_texels()
    if mask is None:
        return project
    return project.with_selection(select_mask(project.surface, scan, TriangleMask(checked_mask(scan, mask))))


def save(
    path: PathLike,
    surface: Surface | Outcome,
    result: Result | Outcome | ArrayLike | None = None,
    *,
    text: bool = False,
    split_vertices: bool = False,
    textured: bool | None = None,
    lossless: bool | None = None,
    progress: ProgressCallback | None = None,
    ply_colours: str | None = None,
) -> None:
    """Write `surface` with the values of `result`, or its own. A failed or cancelled write leaves the old file whole.

    `text` writes a text PLY. `split_vertices` gives each triangle its own vertices, for exact flat colours.
    A textured scan saved as OBJ or GLB, or as a `textured` PLY, keeps its own triangles, and the result's change goes
    into its texture. Saved as an image, it gives that texture alone. `lossless` turns a changed JPEG texture into PNG,
    which by default happens only after a fill alone. In the format that it was read from, the original is edited.
    `ply_colours` is "own", "vertex", "face" or "both"; by default "both" for values, and "own" for a repair.
    """
    if isinstance(surface, Outcome):
        outcome = surface
    elif isinstance(result, Outcome):
        outcome = result
    elif result is None:
        outcome = Outcome.unrepaired(surface)
    else:
        ply_colours = ply_colours or "both"
        with naming(Path(path)):
            if isinstance(result, Result):
                outcome = Outcome.of_result(surface, result)
            else:
                outcome = Outcome.of_values(surface, result)
    with watched(progress), naming(Path(path)):
        write_export(Path(path), Export(outcome, text, split_vertices, textured, lossless, ply_colours or "own"))
