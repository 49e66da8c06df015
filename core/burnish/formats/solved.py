"""Keep a pipeline's solved tiles in a folder, so that a project need not be solved again when it opens.

It is only a cache. A tile comes back with the settings and the inputs that it was solved for, and the solver compares
those as it does after any edit. A file's name stands for all the rest: the pictures, their charts and the program.
"""

import hashlib
import os
from collections.abc import Callable
from contextlib import closing, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from burnish.compiled import source_digest
from burnish.errors import CancelledError, FileError
from burnish.formats.archive import Archive, pack
from burnish.formats.files import write_atomically
from burnish.noise.spectrum import Spectrum
from burnish.progress import checked
from burnish.project.pipeline import Pipeline
from burnish.repairs.denoise.footprint import Footprint
from burnish.repairs.denoise.local import Local
from burnish.repairs.denoise.swatches import Denoising
from burnish.repairs.denoise.texels import TexelSolver
from burnish.repairs.denoise.tiles import SolvedTile
from burnish.scan.texel_surface import TexelSurface

MOST_IN_FOLDER = 2_000_000_000  # bytes; the results of about a dozen scans with a texture of 4,096²
MOST_IN_FILE = 700_000_000  # four such textures. It is put together in memory, which larger work has little of left.


def keep_solved(folder: Path, pipeline: Pipeline) -> None:
    """Write what has been solved, if any of it is new. A full or read-only disk only makes the next opening slower."""
    solver = pipeline.latest_solver
    if not (isinstance(solver, TexelSolver) and solver.has_news):
        return
    solver.has_news = False  # before the tiles are taken, since another thread may be adding more
    arrays: dict[int, tuple[int, np.ndarray]] = {}  # by id, because neighbours and methods share their inputs

    def number(array: np.ndarray | None) -> int | None:
        return None if array is None else arrays.setdefault(id(array), (len(arrays), array))[0]

    tiles = [_describe(tile, solved, number) for tile, solved in solver.exact_tiles()]
    if not 0 < sum(array.nbytes for _, array in arrays.values()) <= MOST_IN_FILE:
        return
    document = {"tiles": tiles, "arrays": [array for _, array in arrays.values()]}
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        write_atomically({_path(folder, solver.surface): [pack(document, compress=False)]})
        _drop_least_used(folder)
    except (OSError, FileError, MemoryError):
        pass


def fetch_solved(folder: Path, pipeline: Pipeline) -> None:
    """Hand a solver that has solved nothing yet what was kept for its surface."""
    solver = pipeline.latest_solver
    if not isinstance(solver, TexelSolver) or solver.exact_tiles() or not folder.is_dir():
        return
    try:
        path = _path(folder, solver.surface)
        with closing(Archive(path)) as archive:
            document = archive.document()
        solver.adopt([_rebuild(entry, document["arrays"]) for entry in document["tiles"]])
        os.utime(path)
    except CancelledError:
        raise
    except Exception:  # there is no such file, or whatever zipfile, json or numpy make of its damage
        pass


@cache
def _program() -> str:
    return source_digest(Path(__file__).parents[1]) + np.__version__


def _path(folder: Path, surface: TexelSurface) -> Path:
    digest = hashlib.sha256(repr((_program(), surface.centre, surface.value_range, surface.is_field)).encode())
    for array in checked((*surface.atlas.charts, *surface.texels.pages)):
        digest.update(repr((array.dtype, array.shape)).encode())
        digest.update(np.ascontiguousarray(array).data)
    return folder / f"{digest.hexdigest()[:32]}.solved"


def _drop_least_used(folder: Path) -> None:
    """Drafts that a crash has left count too."""
    files = [*folder.glob("*.solved"), *folder.glob(".burnish-*.part")]
    total = 0
    for path in sorted(files, key=lambda path: path.stat().st_mtime, reverse=True):
        total += path.stat().st_size
        if total > MOST_IN_FOLDER:
            with suppress(OSError):
                path.unlink()


def _describe(tile: int, solved: SolvedTile, number: Callable[[np.ndarray | None], int | None]) -> dict[str, Any]:
    denoising, footprint = solved.denoising, solved.footprint
    noise = denoising.noise and [np.asarray(part).tolist() for part in denoising.noise]
    return {
        "tile": tile,
        "denoising": [*denoising[:3], noise, denoising.local],
        "arrays": [number(array) for array in (solved.stored, footprint.squares, footprint.groups)],
        "sources": [[source, *map(number, inputs)] for source, inputs in footprint.sources.items()],
        "progress": [[group, *figures] for group, figures in solved.progress.items()],
    }


def _rebuild(entry: dict[str, Any], arrays: list[np.ndarray]) -> tuple[int, SolvedTile]:
    method, alphas, tolerance, noise, local = entry["denoising"]
    spectrum = noise and Spectrum(np.array(noise[0]), np.array(noise[1]), noise[2])
    denoising = Denoising(method, (alphas[0], alphas[1]), tolerance, spectrum, local=Local(*local))
    stored, squares, groups = (arrays[number] for number in entry["arrays"])
    sources = {
        source: tuple(None if number is None else arrays[number] for number in numbers)
        for source, *numbers in entry["sources"]
    }
    progress = {group: (iterations, distance) for group, iterations, distance in entry["progress"]}
    return entry["tile"], SolvedTile(stored, denoising, Footprint(squares, groups, sources), progress)
