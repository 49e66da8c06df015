"""Options that several commands share, and opening the input as they say."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from burnish.errors import FileError, InputError
from burnish.settings import FILLS, LARGEST_HOLE, UNITS, Settings
from burnish_app.cli.terminal import say

if TYPE_CHECKING:
    from burnish.toolkit import Outcome, Project, Recipe, Surface

FILE = click.Path(path_type=Path, readable=False)
as_json = click.option("--json", "as_json", is_flag=True, help="Print the outcome as JSON.")
field = click.option("--field", metavar="NAME", help="The array, or the colours (texture, face, vertex), to use.")
faces = click.option(
    "--faces",
    type=int,
    metavar="N",
    help="Work on triangles, not texels: refine a textured mesh to N; 0 for not at all.",
)
overwrite = click.option("--overwrite", is_flag=True, help="Allow the output to replace an input file.")
changes = click.option(
    "--changes",
    type=FILE,
    metavar="FILE",
    help="Record what was invented: a .png in texture space, or a .txt with a flag for each face.",
)
_SOLVING = (
    click.option("--alpha1", type=float, help="Strength. Chosen from the data if not given."),
    click.option("--alpha0", type=float, help="Stiffness of gradients. Chosen from the data if not given."),
    click.option("--units", type=click.Choice(UNITS), help="Of the alphas: relative (default), or the paper's."),
    click.option(
        "--mask",
        type=FILE,
        help="What is missing: a picture in texture space, a folder of them, or a list of triangle numbers.",
    ),
    click.option(
        "--mask-colour",
        "--mask-color",
        metavar="COLOUR",
        help="Also mask this colour (black, #ff00ff, 255,0,255) or field value.",
    ),
    click.option(
        "--mask-range",
        type=float,
        default=0.02,
        show_default=True,
        help="How far from it, as a share of the range.",
    ),
    click.option(
        "--mask-unseen/--no-mask-unseen", default=None, help="Also mask the faces that no photograph reached."
    ),
    click.option(
        "--mask-grow",
        type=click.IntRange(-500, 500),
        default=0,
        metavar="N",
        help="Grow the mask by N texels, pixels or rings of triangles; negative shrinks.",
    ),
    click.option(
        "--fill",
        type=click.Choice(FILLS),
        help="smooth is the model's own fill; texture also copies detail from nearby.",
    ),
    click.option(
        "--level-seams/--no-level-seams", default=None, help="Remove steps in exposure between a texture's charts."
    ),
    click.option("--close-holes", is_flag=True, help="Patch open holes with new triangles, and fill those."),
    click.option(
        "--largest-hole",
        type=float,
        metavar="SHARE",
        default=LARGEST_HOLE,
        show_default=True,
        help="Wider holes stay open; a share of the scan's diagonal.",
    ),
    click.option("--specks", is_flag=True, help="Also mask isolated outliers, such as glints and dead samples."),
    click.option(
        "--speck-sensitivity",
        type=click.FloatRange(0.25, 4),
        default=1.0,
        show_default=True,
        help="Higher finds fainter specks, and those near print.",
    ),
    click.option("--fill-only/--no-fill-only", default=None, help="Fill the mask and keep all known data exactly."),
    field,
    faces,
    click.option(
        "--tolerance",
        type=float,
        help="Distance from the exact result, as a share of the range.  [default: 0.001]",
    ),
)


def together(*decorators: Callable[..., Any]) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    def apply(command: Callable[..., Any]) -> Callable[..., Any]:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


solving = together(*_SOLVING)


@dataclass(frozen=True)
class Solving:
    """The values of the `solving` options. What is not given comes from a project, or is the default."""

    alpha1: float | None
    alpha0: float | None
    units: str | None
    mask: Path | None
    mask_colour: str | None
    mask_range: float
    mask_unseen: bool | None
    mask_grow: int
    fill: str | None
    level_seams: bool | None
    close_holes: bool
    largest_hole: float
    specks: bool
    speck_sensitivity: float
    fill_only: bool | None
    field: str | None
    faces: int | None
    tolerance: float | None
    repairs: bool = False  # the defaults are those of `burnish repair`

    def __post_init__(self) -> None:
        Settings(
            "tgv",
            self.alpha1,
            self.alpha0,
            tolerance=Settings.tolerance if self.tolerance is None else self.tolerance,
        )
        if not 0 <= self.mask_range <= 1:
            raise InputError(f"--mask-range must be between 0 and 1, not {self.mask_range}.")

    def open(self, path: Path) -> tuple[Project, list[str]]:
        """With what was found and done on the way."""
        from burnish.toolkit import (
            Preparation,
            levelled_on_triangles,
            load_project,
            masking_colour,
            masks,
            naming,
            repairer_for,
        )
        from burnish_app.view.captions import cell_name

        project = load_project(path, self.field, self.faces, texels=True)
        project.surface.required_values()
        if self.mask is not None:
            project = _with_mask_file(project, self.mask)
        unseen = self.repairs if self.mask_unseen is None else self.mask_unseen
        project, notes = Preparation(unseen, self.close_holes, self.largest_hole).apply(project)
        if self._levels(project.recipe) and (self.level_seams or project.surface.origin.kind == "texture"):
            project, more = levelled_on_triangles(project)
            notes += more
        for note in notes:
            say(f"{path.name}: {note}")
        if self.mask_colour is not None:
            before, project = (
                project.mask.sum(),
                masking_colour(project, _colour(self.mask_colour, project.surface), self.mask_range),
            )
            if project.mask.sum() == before:
                cells = "further " * bool(before) + cell_name(project.surface)
                say(f"{path.name}: No {cells} is within --mask-range of {self.mask_colour}.")
        surface, mask = project.surface, project.mask
        if self.specks:
            with naming(path):
                mask = mask | repairer_for(surface).specks(mask, self.speck_sensitivity)
        mask = masks.grown(surface, mask, self.mask_grow) if self.mask_grow else mask
        if self.faces and surface.origin.refinement is None:
            textured = surface.origin.kind == "texture"
            reason = "it has that many triangles already" if textured else "only a textured mesh is refined"
            say(f"{path.name}: --faces adds no triangles: {reason}.")
        if self.fill_only and not mask.any() and not masks.unset(surface).any():
            say(f"{path.name}: Nothing is masked, so --fill-only changes nothing.")
        return project.with_mask(mask), notes

    def _levels(self, recipe: Recipe) -> bool:
        return self.repairs or recipe.level_seams if self.level_seams is None else self.level_seams

    def recipe(self, project: Project, method: str | None) -> Recipe:
        from burnish.toolkit import in_units

        recipe = project.recipe_for(method or ("adaptive" if self.repairs else None))
        if self.alpha1 is not None or self.alpha0 is not None or self.units:
            recipe = replace(recipe, settings=in_units(project.surface, recipe.settings, self.units or "relative"))
        given = {name: getattr(self, name) for name in ("alpha1", "alpha0", "fill_only", "tolerance")}
        fill = self.fill or ("texture" if self.repairs and not project.surface.is_field else recipe.fill)
        return replace(recipe, fill=fill, level_seams=self._levels(recipe)).with_settings(
            **{name: value for name, value in given.items() if value is not None}
        )


def _with_mask_file(project: Project, path: Path) -> Project:
    from burnish.toolkit import PICTURE_SUFFIXES, masking, masks, read_mask

    if project.surface.raster is not None and not path.is_dir() and path.suffix.lower() not in PICTURE_SUFFIXES:
        project = project.on_triangles()  # a list can name half a pixel
    return masking(project.with_mask(masks.nothing(project.surface)), *read_mask(path, project.surface))


def _colour(text: str, surface: Surface) -> list[float]:
    from PIL import ImageColor

    try:
        if surface.is_field:
            return [float(text)]
        if text[:1].isdigit() and ("," in text or len(text) <= 3):
            levels = [float(part) for part in text.split(",")]
            top = 1 if "." in text and max(levels) <= 1 else 255
            if len(levels) not in (1, 3) or not all(0 <= level <= top for level in levels):
                raise ValueError(text)
            return [level / top for level in levels]
        is_bare_hex = len(text) == 6 and all(letter in "0123456789abcdefABCDEF" for letter in text)
        return [level / 255 for level in ImageColor.getrgb("#" * is_bare_hex + text)[:3]]
    except ValueError as error:
        wanted = "a number, since this is a field" if surface.is_field else "a name, #rrggbb, or r,g,b from 0 to 255"
        raise InputError(f"--mask-colour {text!r} is not understood. Give {wanted}.") from error


def protect(output: Path, inputs: Iterable[Path | str | None], allowed: bool) -> None:
    from burnish.toolkit import same_file

    if not allowed and any(same_file(output, name) for name in inputs if name):
        raise FileError(f"{output} is an input. Choose another name, or pass --overwrite to replace it.")


def write_record(path: Path, project: Project, result: Outcome) -> None:
    """Beside an output that is no export."""
    from burnish.toolkit import Export, record_files, write_atomically

    write_atomically(record_files(path, Export(project.surface, result)))
