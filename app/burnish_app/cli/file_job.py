"""What `denoise` and `repair` do with each file."""

from __future__ import annotations

import hashlib
import time
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import burnish
from burnish.words import counted
from burnish_app.cli import options
from burnish_app.cli.first_run import HeadStart
from burnish_app.cli.request import Request, write_record
from burnish_app.cli.terminal import progress_bar, say, some_of

if TYPE_CHECKING:
    from burnish.formats import Export
    from burnish.project import Outcome, Project
    from burnish.repairs import Finding


class FileJob:
    def __init__(
        self,
        usual: bool,
        reference: Path | None,
        text: bool,
        split_vertices: bool,
        textured: bool | None,
        lossless: bool | None,
        ply_colours: str | None,
        changes: Path | None,
        overwrite: bool,
        **request: Any,
    ) -> None:
        """With `usual` the job is that of `burnish repair`."""
        self.usual = usual
        self._request = Request(**request)
        self._reference = reference
        self._changes = changes
        self.overwrite = overwrite
        if textured is None and (usual or self._request.faces is not None):
            textured = usual
        self._writing = text, split_vertices, textured, lossless, ply_colours or ("own" if usual else "both")
        asked = [burnish.__version__, usual, reference, changes, self._writing, sorted(request.items())]
        self.digest = hashlib.sha256(ascii(asked).encode()).hexdigest()  # equal for jobs that give the same results

    def run(self, path: Path, target: Path, name: str, mark: str = "") -> tuple[dict[str, Any], list[Path]]:
        """Returns the entry of `--json`, and the files that were read. `mark` tells its record from the others."""
        from burnish.formats import Export, loss_note, naming
        from burnish.progress import stage
        from burnish.project import finding_entry

        started = time.perf_counter()
        record = self._changes
        if record is not None and mark:
            record = record.with_stem(f"{record.stem}-{mark}")
        options.protect(target, [path], self.overwrite)
        self._require_places(target, record)
        with progress_bar(name), closing(HeadStart(path, self.usual)) as head_start:
            with stage(0, 0.1):
                project = self._request.open(path)
            head_start.expect(project.surface.on_texels)
            self._require_places(target, record, project)
            for note in project.surface.notes:
                say(f"{name}: {note}")
            with naming(path), stage(0.1, 0.9):
                outcome = self._repaired(project)
            export = Export(outcome, *self._writing)
            with stage(0.9, 1):
                written = _write(target, export, record)
        notes = [*outcome.notes, *filter(None, [loss_note(target, export)]), *dict.fromkeys(export.notes)]
        if export.is_verbatim(target):
            notes.append("Nothing was changed: the pictures and the geometry are written back byte for byte.")
        for note in notes:
            say(f"{name}: {note}")
        if outcome.status != "converged":
            distance = outcome.convergence.distance
            say(f"Warning: the iteration limit was reached, about {distance:.1g} from the exact result.")
        seconds = time.perf_counter() - started
        names = some_of([str(file) for file in reversed(written)])
        say(f"Wrote {names}: {_size(target, export)}, {self._summary(outcome)}, {seconds:.1f} s")
        report = {
            "input": str(path),
            "output": str(target),
            **vars(outcome.denoise.settings),
            "fill": outcome.denoise.fill,
            "level_seams": "level_seams" in outcome.changes,
            **outcome.convergence._asdict(),
            **export.counts(),
            "files": [str(file) for file in written],
            "summary": outcome.summary,
            "seconds": round(seconds, 3),
            "notes": [*project.surface.notes, *notes],
            "steps": outcome.report(),
            "findings": [finding_entry(name, finding) for name, finding in outcome.left.items()],
        }
        return report, [path, *self._files_of(project)]

    def _files_of(self, project: Project) -> list[Path]:
        mask = self._request.mask
        masks = sorted(mask.iterdir()) if mask is not None and mask.is_dir() else []
        names = *project.surface.source.files, mask, *masks, self._request.remove, self._reference
        return [Path(name) for name in names if name]

    def _require_places(self, target: Path, record: Path | None, project: Project | None = None) -> None:
        """Fail now, and not after a long solve. More can be checked once the input is open."""
        from burnish.formats import require_record, require_writable

        surface = project.surface if project else None
        inputs = self._files_of(project) if project else []
        options.protect(target, inputs, self.overwrite)
        require_writable(target, surface)
        if record is not None:
            options.protect(record, inputs, False)
            require_record(record, surface)

    def _repaired(self, project: Project) -> Outcome:
        from burnish.formats import load_reference
        from burnish.progress import stage
        from burnish.project import Pipeline

        pipeline = Pipeline(project.surface)
        findings: dict[str, Finding] = {}
        if self.usual:
            with stage(0, 0.1):
                project, findings = pipeline.one_click(project, self._request.choices)
        else:
            project = project.with_choices(self._request.choices)
        recipe = project.recipe
        if self._reference is not None:
            with stage(0, 0):
                clean = load_reference(self._reference, project.surface, self._request.field)
                project = replace(project, reference=clean)
                recipe = pipeline.best(recipe, clean)
        with stage(0.1, 1):
            outcome = pipeline.run(recipe)
        if not (self.usual or outcome.changes):
            project.surface.required_values()
        return replace(outcome, project=project.with_recipe(outcome.project.recipe), findings=findings)

    def _summary(self, outcome: Outcome) -> str:
        """The outcome's summary, with the alphas only if the user gave them or had them searched for."""
        alphas = {"alpha1": outcome.denoise.alpha1, "alpha0": outcome.denoise.alpha0}
        are_asked = self._reference is not None or any(self._request.choices[name] for name in alphas)
        if not are_asked or outcome.denoise.name not in outcome.changes:
            return outcome.summary
        return f"{outcome.summary} ({' '.join(f'{name}={a:.6g}' for name, a in alphas.items() if a is not None)})"


def _write(target: Path, export: Export, record: Path | None) -> list[Path]:
    from burnish.formats import SUFFIX, write_export

    if target.suffix.lower() != SUFFIX:
        return write_export(target, export, record)
    written = write_export(target, export)
    if record is not None:
        write_record(record, export.outcome)
    return written


def _size(target: Path, export: Export) -> str:
    from burnish.pictures import PICTURE_SUFFIXES

    if raster := export.surface.raster:
        return f"{raster.width} × {raster.height} pixels"
    if target.suffix.lower() in PICTURE_SUFFIXES:
        return "the texture alone"
    return counted(export.written_triangles, "triangle")
