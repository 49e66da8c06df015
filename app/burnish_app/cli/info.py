"""`burnish info` and `burnish score`"""

from pathlib import Path
from typing import Any

import click

from burnish_app.cli import options
from burnish_app.cli.terminal import print_json, print_table


@click.command()
@click.argument("file", type=options.FILE)
@options.field
@options.as_json
def info(file: Path, field: str | None, as_json: bool) -> None:
    """Say what FILE holds, and what is wrong with it."""
    from burnish.toolkit import (
        MORE_DETAIL,
        SUFFIX,
        Export,
        TexelSurface,
        choices_of,
        diagnose,
        load_project,
        masks,
        page_names,
        repairer_for,
    )

    is_project = file.suffix.lower() == SUFFIX
    project = load_project(file, field, texels=True)
    surface, source, mesh = project.surface, project.surface.source, project.surface.geometry.mesh
    export = Export(surface, None)
    export.mask = project.mask if surface.values is None else masks.union(project.mask, masks.unset(surface))
    facts: dict[str, Any] = {
        "file": str(file),
        "triangles": len(source.triangles),
        "vertices": len(source.points),
        "values": surface.origin.kind,
        "field": surface.origin.field,
        "fields": choices_of(source),
        **{name: count for name, count in export.counts().items() if name.startswith("masked")},
        "pieces": mesh.pieces[1],
        "worked_around": mesh.repairs.describe(),
        "notes": [note for note in surface.notes if is_project or not note.startswith(MORE_DETAIL)],
    }
    if surface.origin.refinement is not None:
        facts["refined_triangles"] = len(surface.faces)
    if (raster := source.raster) is not None:
        facts |= {"triangles": 2 * raster.height * raster.width, "vertices": (raster.height + 1) * (raster.width + 1)}
        facts |= {"fields": [surface.origin.field], "height": raster.height, "width": raster.width, "bits": raster.bits}
    elif isinstance(surface, TexelSurface):
        sizes = (f"{page.shape[1]} × {page.shape[0]}" for page in surface.texels.pages)
        facts["textures"] = [f"{name}: {size}" for name, size in zip(page_names(source), sizes, strict=True)]
        facts |= {"charts": int(surface.atlas.charts.numbers.max()) + 1, "used_texels": surface.atlas.used.sum()}
    if surface.values is not None and masks.inverted(surface, export.mask).any():
        noise = repairer_for(surface).noise(project.mask)
        facts |= {"noise": str(noise)} | ({"noise_level": noise.level} if as_json else {})
    if surface.raster is None:
        found = diagnose(surface)
        facts |= found.findings()
        if as_json:
            facts |= {"unseen_faces": int(found.unseen.sum()), "open_holes": sum(rim.is_loop for rim in found.holes)}
            facts["seam_steps"] = found.seams and {"across": found.seams.across, "inside": found.seams.inside}
    if is_project:
        facts["settings"] = [vars(settings) if as_json else settings.describe() for settings in project.settings]
    if surface.values is None:
        facts["notes"].append("The mesh has no colours or values, so there is nothing to denoise.")
    if as_json:
        print_json(facts)
    else:
        print_table({name.replace("_", " "): fact for name, fact in facts.items() if fact != ""})


@click.command()
@click.argument("result", type=options.FILE)
@click.argument("clean", type=options.FILE)
@click.option(
    "--radius",
    type=int,
    default=10,
    show_default=True,
    help="Of an MSSIM window, in steps between triangles.",
)
@click.option(
    "--window",
    type=click.Choice(["graph", "pixels"]),
    default="graph",
    show_default=True,
    help="pixels: 11 x 11, on images.",
)
@options.field
@options.faces
@options.as_json
def score(
    result: Path, clean: Path, radius: int, window: str, field: str | None, faces: int | None, as_json: bool
) -> None:
    """MSSIM and PSNR of RESULT against CLEAN."""
    import numpy as np

    from burnish import load, mssim, psnr
    from burnish.toolkit import load_reference

    surface = load(result, field, faces)
    values, reference = surface.required_values(), load_reference(clean, surface, field)
    assert isinstance(reference, np.ndarray)
    scores = {
        "mssim": mssim(surface, values, reference, radius, window),
        "psnr": psnr(surface, values, reference),
    }
    if as_json:
        print_json(scores | {"window": window, "radius": radius})
    else:
        print_table({"MSSIM": f"{scores['mssim']:.5f}", "PSNR": f"{scores['psnr']:.2f} dB"})
