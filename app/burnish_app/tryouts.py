"""Each tool, tried on something small so that its kernels get compiled.

As a program it reads names of `TRYOUTS`, one on a line, and writes each back when it is done.
"""

import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np
from PIL import Image

import burnish
from burnish import drills
from burnish.formats import load_project
from burnish.project import Pipeline, Project, Recipe
from burnish.quality import scores_of
from burnish.samples import add_noise, make_sample
from burnish.scan import Mask
from burnish.settings import FILLS
from burnish_app.document.state import SHAPE_METHODS, methods_for
from burnish_app.view.relief import Relief
from burnish_app.view.warm_up import warm_up

# A square of four charts, three seen at a slant and one not at all.
_SLANTED = """mtllib slanted.mtl
usemtl part
v 0 0 0\nv 2 0 0\nv 2 2 0\nv 0 2 0\nv 1 1 0
vt 0 0\nvt 1 0\nvt .5 .25\nvt 0 .3\nvt 1 .3\nvt .5 .55\nvt 0 .6\nvt 1 .6\nvt .5 .85
f 1/1 2/2 5/3\nf 2/4 3/5 5/6\nf 3/7 4/8 5/9\nf 4/1 1/1 5/1
"""


def _picture(folder: Path) -> Path:
    Image.fromarray(np.random.default_rng(0).integers(100, 140, (128, 128, 3), np.uint8)).save(folder / "part.png")
    return folder / "part.png"


def _jar(folder: Path) -> Path:
    burnish.save(folder / "jar.obj", make_sample("jar").surface)
    return folder / "jar.obj"


def _unseen_faces(folder: Path) -> None:
    (folder / "slanted.obj").write_text(_SLANTED)
    (folder / "slanted.mtl").write_text(f"newmtl part\nmap_Kd {_picture(folder).name}\n")
    burnish.repair(folder / "slanted.obj", alpha1=0.02)


def _texture_fill(folder: Path) -> None:
    surface = load_project(_picture(folder), texels=True).surface
    Pipeline(surface).run(Recipe.of(_stroke(surface)).with_denoise(fill="texture", fill_only=True))


def _texture(folder: Path) -> None:
    jar = _jar(folder)
    burnish.save(folder / "jar.glb", burnish.repair(jar, close_holes=True, level_seams=False, fill="smooth", alpha1=0))
    burnish.repair(jar, alpha1=0, fill="smooth")


def _triangles(folder: Path) -> None:
    coarse = burnish.load(_jar(folder), faces=10_000)
    for file, text in (("binary.ply", False), ("text.ply", True)):
        burnish.save(folder / file, add_noise(coarse), text=text)
        burnish.load(folder / file)
    _tools(load_project(folder / "binary.ply", "vertex", texels=True).surface)
    burnish.save(folder / "again.obj", coarse, burnish.denoise(coarse, "tv", 0.01))


def _seam_brush(folder: Path) -> None:
    """It takes a step to trace, and a stroke along that."""
    pixels = np.array(Image.open(_picture(folder)))
    pixels[:, 64:] += 50
    Image.fromarray(pixels).save(folder / "step.png")
    surface = load_project(folder / "step.png", texels=True).surface
    band = surface.cells.nothing.painted(surface.cells.everything.numbers().reshape(128, 128)[:, 58:70].ravel())
    Pipeline(surface).run(Recipe.of(surface.cells.nothing).with_denoise(alpha1=0).with_painted(seams=band))


def _cutting_out(folder: Path) -> None:
    steps = "remove_ground", "remove_fragments", "trim_rim", "close_base", "stand_upright", "close_holes"
    surface = make_sample("tabletop").surface
    outcome = Pipeline(surface).prepare(Project.of(surface).with_choices(dict.fromkeys(steps, True)).recipe)
    warm_up(outcome.before)


def _shape(folder: Path) -> None:
    surface = burnish.load(_jar(folder), faces=10_000)
    pipeline, project = Pipeline(surface), Project.of(surface).with_recipe(Recipe.of(_stroke(surface)))
    for method in SHAPE_METHODS:
        choices = {"smooth_shape": True, "shape_method": method, "shape_alpha1": 0.1, "fill_shape": True}
        pipeline.prepare(project.with_choices(choices).recipe)
    Relief.of_input(surface).paint((0.0, 0.0, 1.0), None, None)


def _stroke(surface: burnish.Surface) -> Mask:
    numbers = surface.cells.everything.numbers()
    return surface.cells.grown(surface.cells.nothing.painted(numbers[len(numbers) // 2 :][:3]), 2)


def _tools(surface: burnish.Surface) -> None:
    warm_up(surface)
    pipeline, stroke = Pipeline(surface), _stroke(surface)
    pipeline.examine(Recipe.of(stroke))
    pipeline.prepare(Project.of(surface).with_choices({"mask_colour": "0", "mask_range": 0.3}).recipe)
    pipeline.prepare(Project.of(surface).with_choices({"specks": True}).recipe)
    for method in methods_for(surface):
        recipe = Recipe.of(stroke).with_denoise(method=method)
        outcome = pipeline.run(recipe)
    for fill in FILLS:
        pipeline.run(recipe.with_denoise(fill=fill))
    scores_of(surface, outcome.surface.cells.values, surface.cells.values)


# Each is given a folder for its files.
TRYOUTS: dict[str, Callable[[Path], None]] = {
    "triangle solver": lambda _: drills.solve_triangles(),
    "texel solver": lambda _: drills.solve_texels(),
    "pilot": lambda _: drills.filter_texels(),
    "texture fill": _texture_fill,
    "unseen faces": _unseen_faces,
    "triangles": _triangles,
    "texture": _texture,
    "picture": lambda folder: _tools(load_project(_picture(folder), texels=True).surface),
    "seam brush": _seam_brush,
    "cutting out": _cutting_out,
    "shape": _shape,
}

if __name__ == "__main__":
    for line in sys.stdin:
        TRYOUTS[line.strip()](Path(sys.argv[1]))
        print(line.strip(), flush=True)
