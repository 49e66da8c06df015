"""Compile every kernel ahead of its first use, by trying each tool on something small.

The window does that in a process of its own, which leaves the machine code in the cache that both read.
"""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import burnish

# A square of four charts, three seen at a slant and one not at all.
_SLANTED = """mtllib slanted.mtl
usemtl part
v 0 0 0\nv 2 0 0\nv 2 2 0\nv 0 2 0\nv 1 1 0
vt 0 0\nvt 1 0\nvt .5 .25\nvt 0 .3\nvt 1 .3\nvt .5 .55\nvt 0 .6\nvt 1 .6\nvt .5 .85
f 1/1 2/2 5/3\nf 2/4 3/5 5/6\nf 3/7 4/8 5/9\nf 4/1 1/1 5/1
"""


def _mark() -> Path | None:
    """The file that marks a rehearsal as done.

    It lies with the machine code and goes with it. Its name changes with the program's source and with numba.
    """
    from burnish.compiled import cache_folder, source_digest

    folder = cache_folder()
    return folder and folder / f"rehearsed-{source_digest(Path(burnish.__file__).parent, Path(__file__).parent)}"


@contextmanager
def rehearsing() -> Iterator[None]:
    mark = _mark()
    process = None
    if mark and not mark.exists():
        with suppress(OSError):
            silent = subprocess.DEVNULL
            command = [sys.executable, "-P", "-m", __name__]
            process = subprocess.Popen(
                command, stdin=silent, stdout=silent, stderr=silent, env=os.environ | {"BURNISH_THREADS": "1"}
            )
    try:
        yield
    finally:
        if process is not None:
            process.terminate()
            process.wait()


def rehearse() -> None:
    """The tools that a newcomer reaches first come first."""
    from PIL import Image

    from burnish.formats import load_project
    from burnish.progress import checkpoint, stage
    from burnish.samples import add_noise, make_sample
    from burnish.scan import TexelSurface

    with tempfile.TemporaryDirectory(prefix="burnish-") as name, stage(0, 1):
        folder = Path(name)
        jar = make_sample("jar").surface
        burnish.save(folder / "jar.obj", jar)
        repaired = burnish.repair(folder / "jar.obj", close_holes=True, level_seams=False, fill="smooth", alpha1=0)
        burnish.save(folder / "jar.glb", repaired)
        checkpoint(0.2)
        coarse = burnish.load(folder / "jar.obj", faces=10_000)
        for file, text in (("binary.ply", False), ("text.ply", True)):
            burnish.save(folder / file, add_noise(coarse), text=text)
            burnish.load(folder / file)

        assert isinstance(jar, TexelSurface)
        Image.fromarray(jar.texels.picture(0)[:128, :128]).save(folder / "part.png")
        (folder / "slanted.obj").write_text(_SLANTED)
        (folder / "slanted.mtl").write_text("newmtl part\nmap_Kd part.png\n")
        burnish.repair(folder / "slanted.obj", alpha1=0.02)
        for number, (file, field) in enumerate((("part.png", None), ("binary.ply", "vertex"))):
            with stage(0.3 + 0.35 * number, 0.65 + 0.35 * number):
                _try_tools(load_project(folder / file, field, texels=True).surface)
        burnish.save(folder / "again.obj", coarse, burnish.denoise(coarse, "tv", 0.01))
        burnish.repair(folder / "jar.obj", alpha1=0, fill="smooth")
    if mark := _mark():
        with suppress(OSError):
            mark.touch()


def _try_tools(surface: "burnish.Surface") -> None:
    from burnish.project import Pipeline, Project, Recipe
    from burnish.quality import scores_of
    from burnish.settings import FILLS
    from burnish_app.document.state import methods_for
    from burnish_app.view.warm_up import warm_up

    warm_up(surface)
    cells = surface.cells
    pipeline = Pipeline(surface)
    numbers = cells.everything.numbers()
    stroke = cells.grown(cells.nothing.painted(numbers[len(numbers) // 2 :][:3]), 2)
    pipeline.examine(Recipe.of(stroke))
    pipeline.prepare(Project.of(surface).with_choices({"mask_colour": "0", "mask_range": 0.3}).recipe)
    pipeline.prepare(Project.of(surface).with_choices({"specks": True}).recipe)
    for method in methods_for(surface):
        recipe = Recipe.of(stroke).with_denoise(method=method)
        outcome = pipeline.run(recipe)
    for fill in FILLS:
        pipeline.run(recipe.with_denoise(fill=fill).with_painted(seams=stroke))
    scores_of(surface, outcome.surface.cells.values, cells.values)


if __name__ == "__main__":
    from burnish_app.endings import end_gently

    end_gently()
    if hasattr(os, "nice"):
        os.nice(19)
    rehearse()
