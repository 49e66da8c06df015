"""`burnish info` and `burnish score`"""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from burnish.errors import InputError
from burnish_app.cli import options
from burnish_app.cli.collection import failure, scans_in
from burnish_app.cli.terminal import print_json, print_table

if TYPE_CHECKING:
    from burnish.scan import Surface


@click.command()
@click.argument("inputs", metavar="FILE...", nargs=-1, required=True, type=options.FILE)
@options.field
@options.as_json
def info(inputs: tuple[Path, ...], field: str | None, as_json: bool) -> None:
    """Say what each FILE holds, and what is wrong with it. A folder stands for the scans below it."""
    if len(inputs) == 1 and not os.path.isdir(inputs[0]):  # noqa: PTH112
        (print_json if as_json else _print_facts)(_facts(inputs[0], field, as_json))
        return
    reports = []
    for scan in scans_in(inputs):
        try:
            reports.append(_facts(scan.path, field, as_json))
        except Exception as error:
            reports.append({"file": str(scan.path), "error": f"{scan.name}: {failure(scan, error)}"})
            continue
        if not as_json:
            _print_facts(reports[-1])
            click.echo()
    if as_json:
        print_json(reports)
    if any("error" in report for report in reports):
        raise click.exceptions.Exit(1)


def _print_facts(facts: dict[str, Any]) -> None:
    print_table({name.replace("_", " "): fact for name, fact in facts.items() if fact != ""})


def _facts(file: Path, field: str | None, as_json: bool) -> dict[str, Any]:
    from burnish.formats import SUFFIX, Export, load_project
    from burnish.project import Pipeline, advised, finding_entry
    from burnish.repairs import REPAIRS, SURE
    from burnish.scan import MORE_DETAIL, choices_of, texture_facts

    is_project = file.suffix.lower() == SUFFIX
    project = load_project(file, field, texels=True)
    surface = project.surface
    source = surface.source
    mesh = surface.geometry.mesh
    pipeline = Pipeline(surface)
    prepared = pipeline.prepare(project.recipe)
    counts = Export(prepared).counts(prepared.missing | prepared.before.cells.unset)
    facts: dict[str, Any] = {
        "file": str(file),
        "triangles": len(source.triangles),
        "vertices": len(source.points),
        "values": surface.origin.kind,
        "field": surface.origin.field,
        "fields": choices_of(source),
        **{name: count for name, count in counts.items() if name.startswith("masked")},
        "pieces": mesh.pieces[1],
        "worked_around": mesh.repairs.describe(),
        "notes": [note for note in surface.notes if is_project or not note.startswith(MORE_DETAIL)],
    }
    if surface.origin.refinement is not None:
        facts["refined_triangles"] = len(surface.faces)
    if (raster := source.raster) is not None:
        facts |= {"triangles": 2 * raster.height * raster.width, "vertices": (raster.height + 1) * (raster.width + 1)}
        facts |= {"fields": [surface.origin.field], "height": raster.height, "width": raster.width, "bits": raster.bits}
    facts |= texture_facts(surface)
    findings = pipeline.examine(project.recipe)
    for kind in REPAIRS:
        if finding := findings.get(kind.name):
            words = advised(kind.name, finding, "burnish repair" if finding.verdict == SURE and kind.usual else None)
            facts[kind.subject or kind.name] = finding.sentence if as_json else words
            facts |= finding.counts if as_json else {}
    if as_json:
        facts["findings"] = [finding_entry(name, finding) for name, finding in findings.items()]
    if is_project:
        facts["settings"] = [vars(settings) if as_json else settings.describe() for settings in project.settings]
    if surface.values is None:
        facts["notes"].append("The mesh has no colours or values, so there is nothing to denoise.")
    return facts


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
    """MSSIM and PSNR of RESULT against CLEAN. Where their shapes differ, the angle and the distance between those."""
    import numpy as np

    from burnish import load, mssim, psnr
    from burnish.formats import load_reference
    from burnish.shape import shape_scores

    surface = load(result, field, faces)
    scores: dict[str, Any] = {}
    rows = {}
    if (other := _other_shape(surface, clean)) is not None:
        shape = shape_scores(surface, other)
        scores = shape._asdict()
        rows = {"Angle": f"{shape.angle:.2f}°", "Distance": f"{shape.distance:.4g}", "Flipped": f"{shape.flipped:,}"}
    try:
        values = surface.required_values()
        reference = load_reference(clean, surface, field)
    except InputError:
        if other is None:
            raise
    else:
        assert isinstance(reference, np.ndarray)
        scores |= {"mssim": mssim(surface, values, reference, radius, window), "psnr": psnr(surface, values, reference)}
        scores |= {"window": window, "radius": radius}
        rows |= {"MSSIM": f"{scores['mssim']:.5f}", "PSNR": f"{scores['psnr']:.2f} dB"}
    if as_json:
        print_json(scores)
    else:
        print_table(rows)


def _other_shape(surface: "Surface", path: Path) -> "Surface | None":
    """The mesh at `path`, if it is there to score the shape by: one has no colours, or it is a twin that has moved."""
    import numpy as np

    from burnish import load
    from burnish.shape import are_twins

    if surface.raster is not None:
        return None
    if surface.values is None:
        return load(path, faces=0)
    try:
        other = load(path, faces=0)
    except InputError:  # it may still hold colours to score by
        return None
    if other.values is None:
        return other
    own, theirs = surface.file_geometry, other.file_geometry
    rounding = 1e-3 * own.mesh.spacing
    return (
        other if are_twins(surface, other) and not np.allclose(own.centroids, theirs.centroids, 0, rounding) else None
    )
