"""`burnish sample`"""

import os
import tempfile
from pathlib import Path

import click

from burnish.errors import InputError
from burnish_app.cli import options
from burnish_app.cli.terminal import progress_bar, say


@click.command(short_help="Write a generated example.")
@click.argument("name", required=False)
@click.option(
    "-o",
    "--output",
    metavar="FILE",
    type=options.FILE,
    help="A .burnish file also holds the mask and the reference.",
)
@click.option("--seed", type=click.IntRange(0), default=0, show_default=True, help="Of the noise.")
@click.option("--clean", is_flag=True, help="Write the clean reference instead.")
@click.option("--mask", "mask_path", metavar="FILE", type=options.FILE, help="Write the sample's mask here too.")
def sample(name: str | None, output: Path | None, seed: int, clean: bool, mask_path: Path | None) -> None:
    """Write the generated example NAME.

    The names are vase (the default), jar, tabletop, nut, square, ball, text, kernel-regular and kernel-irregular.
    """
    from burnish import save
    from burnish.formats import SUFFIX, save_mask, save_project
    from burnish.project import Project
    from burnish.samples import DEFAULT, SAMPLES, make_sample
    from burnish.texture import Texels

    if output is None:
        raise click.UsageError(f"Give a file to write with -o. The samples are {', '.join(SAMPLES)}.")
    try:
        made = make_sample(name or DEFAULT, seed)
    except InputError as error:
        raise click.UsageError(str(error)) from error
    project = Project.of(*made)
    if output.suffix.lower() == SUFFIX and not clean:
        save_project(output, project)
    elif clean and (clean_shape := SAMPLES[name or DEFAULT].clean_shape):
        save(output, clean_shape())
    elif isinstance(made.reference, Texels):
        save(output, made.surface.with_input(made.reference) if clean else made.surface, textured=True)
    else:
        save(output, project.surface, made.reference if clean else None)
    say(f"Wrote {output}")
    if mask_path is not None:
        save_mask(mask_path, project.surface, project.mask)
        say(f"Wrote {mask_path}")


def denoise_sample() -> None:
    import numpy as np

    from burnish import psnr, save
    from burnish.project import Pipeline, Project
    from burnish.samples import make_sample

    surface, reference, _ = make_sample()
    assert isinstance(reference, np.ndarray)
    with progress_bar("Denoising the sample"):
        outcome = Pipeline(surface).run(Project.of(surface).recipe)
    path = Path.cwd() / "burnish-sample.ply"
    if path.exists() or not os.access(path.parent, os.W_OK):
        path = Path(tempfile.mkdtemp(prefix="burnish-"), path.name)
    save(path, outcome)
    before, after = (psnr(surface, shown.required_values(), reference) for shown in (surface, outcome.surface))
    say(f"PSNR went from {before:.1f} to {after:.1f} dB.\nWrote {path}\nFor your own files, see `burnish --help`.")
