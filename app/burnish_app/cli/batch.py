"""Run a job on many scans, into a folder."""

import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import click

from burnish_app.cli.collection import Scan, failure, scans_in
from burnish_app.cli.file_job import FileJob
from burnish_app.cli.results import Results, make_folder
from burnish_app.cli.terminal import print_columns, print_json, say
from burnish_app.suffixes import SCENES


def run_batch(job: FileJob, inputs: Sequence[Path], folder: Path, suffix: str | None, as_json: bool) -> None:
    from burnish.formats import WRITERS, handler

    if suffix:
        handler(Path(f"name.{suffix.lstrip('.')}"), WRITERS, "write")
    if folder.suffix.lower() in WRITERS and not folder.is_dir():
        raise click.UsageError(
            "With several inputs or a folder, -o must name a folder. Choose the format with --format."
        )
    results = Results(folder, job.overwrite)
    scans = results.without_results(scans_in(inputs, folder))
    make_folder(folder)
    targets = results.targets(scans, [_ending(scan.path, suffix, job.usual) for scan in scans])
    reports: list[dict[str, Any]] = []
    try:
        for number, (scan, target) in enumerate(zip(scans, targets, strict=True), 1):
            title = f"[{number}/{len(scans)}] {scan.name}"
            if earlier := results.earlier_report(scan, target, job.digest):
                say(f"{title}: done earlier")
                reports.append(earlier | {"done_earlier": True})
                continue
            say(title)
            mark = "-".join(target.relative_to(folder).with_suffix("").parts) if len(scans) > 1 else ""
            reports.append(_attempt(job, results, scan, target, mark))
    finally:
        if len(reports) < len(scans):
            say(f"Stopped after {len(reports)} of {len(scans)} files. The same command goes on from there.")
    failures = sum("error" in report for report in reports)
    if as_json:
        print_json(reports)
    elif len(scans) > 1:
        print_columns([("Scan", "Done", "Offered"), *map(_row, scans, reports)])
    say(f"{len(reports) - failures} of {len(reports)} files written to {folder}")
    if failures:
        raise click.exceptions.Exit(1)


def _attempt(job: FileJob, results: Results, scan: Scan, target: Path, mark: str) -> dict[str, Any]:
    new_folders = [folder for folder in target.parents if not folder.exists()]
    try:
        make_folder(target.parent)
        report, read = job.run(scan.path, target, scan.name, mark)
        results.add(scan, target, job.digest, read, report)
        return report
    except Exception as error:
        message = f"{scan.name}: {failure(scan, error)}"
        return {"input": str(scan.path), "output": None, "status": "failed", "error": message}
    finally:
        for folder in new_folders:
            with suppress(OSError):  # it goes only if it has stayed empty
                folder.rmdir()


def _ending(path: Path, suffix: str | None, keeps_format: bool) -> str:
    from burnish.formats import WRITERS
    from burnish.pictures import PICTURE_SUFFIXES

    if suffix:
        return f".{suffix.lstrip('.')}"
    if path.suffix.lower() in (WRITERS if keeps_format else PICTURE_SUFFIXES):
        return path.suffix
    return ".glb" if keeps_format and path.suffix.lower() in SCENES else ".ply"


def _row(scan: Scan, report: dict[str, Any]) -> tuple[str, str, str]:
    if "error" in report:
        return scan.name, "failed", ""
    offers = dict.fromkeys(
        flag for finding in report["findings"] for flag in re.split(" (?=--)", finding["flag"]) if flag
    )
    done = f"{report['summary']} (earlier)" if "done_earlier" in report else report["summary"]
    return scan.name, done, " ".join(offers)
