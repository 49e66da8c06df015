"""Print the figures for fills: their shape and grain beside OpenCV and G'MIC, across seams, and their time."""

import subprocess
import sys
from pathlib import Path

import numpy as np
from PIL import Image
from scipy import ndimage

from burnish.project import Pipeline, Recipe
from burnish.repairs import Denoise, Focus
from burnish.scan.unseen import unseen_triangles
from burnish.texture.selection import TexelMask
from common import SCANS, print_parts, run_measured, timed, verdict

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from atlases import cut_up, masking_triangles, opened, repaired
from fill_score import holes, score

DEVELOPED_ON = [
    f"images/{name}.png"
    for name in ["kodim01", "kodim03", "kodim08", "kodim13", "kodim19", "kodim23", "brick", "gravel"]
]


def picture(path):
    return np.asarray(Image.open(path).convert("RGB"))[:512, :512]


def ours(surface, mask, fill="texture"):
    mask = mask if isinstance(mask, TexelMask) else TexelMask.of_pictures(surface.atlas.tiling, {0: mask})
    return repaired(surface, alpha1=0, alpha0=None, mask=mask, fill=fill).surface.texels


def gmic(spoilt, mask, folder):
    Image.fromarray(spoilt).save(folder / "in.png")
    Image.fromarray(mask * np.uint8(255)).save(folder / "mask.png")
    line = "gmic -v - in.png mask.png inpaint_matchpatch[0] [1],0,9,10,5,1 keep[0] cut 0,255 round output out.png"
    subprocess.run(line.split(), cwd=folder, check=True, capture_output=True)
    return picture(folder / "out.png")


def shift_map(spoilt, mask, folder):
    import cv2

    filled = np.zeros_like(spoilt)
    cv2.xphoto.inpaint(cv2.cvtColor(spoilt, cv2.COLOR_RGB2Lab), ~mask * np.uint8(255), filled, 0)
    return cv2.cvtColor(filled, cv2.COLOR_Lab2RGB)


def telea(spoilt, mask, folder):
    import cv2

    return cv2.inpaint(spoilt, mask.astype(np.uint8), 5, cv2.INPAINT_TELEA)


FILLS = {
    "`--fill texture`": lambda spoilt, mask, folder: ours(opened(folder / "in.png", spoilt), mask).picture(0),
    "`--fill smooth`": lambda spoilt, mask, folder: ours(opened(folder / "in.png", spoilt), mask, "smooth").picture(0),
    "OpenCV Telea": telea,
    "OpenCV shift-map": shift_map,
    "G'MIC": gmic,
}


def compare(pictures, first_seed, folder, names):
    FILLS[names[0]](pictures[0], holes((512, 512), 0), folder)  # loads the kernels
    for name in names:
        found = []
        for seed, truth in enumerate(pictures, first_seed):
            mask = holes(truth.shape, seed)
            seconds, filled = timed(FILLS[name], truth * ~mask[..., None], mask, folder)
            found.append((*score(np.where(mask[..., None], filled, truth) / 255, truth / 255, mask), seconds))
        yield name, np.mean(found, axis=0)


def eight(data, folder):
    for name, (shape, grain, seconds) in compare(
        [picture(data / name) for name in DEVELOPED_ON], 0, folder, list(FILLS)
    ):
        target, met = ("26.8 dB, 0.29", verdict(shape >= 26.8 and grain <= 0.29)) if "texture" in name else ("", "")
        yield f"The eight: {name}", target, f"{shape:.1f} dB, {grain:.2f}, {seconds:.2f} s", met


def held_out(data, folder):
    paths = [data / SCANS["peppers"], *sorted((data / "real_noise").glob("*_mean.png"))]
    for name, (shape, grain, _) in compare(
        [picture(path) for path in paths], 8, folder, ["`--fill texture`", "OpenCV Telea", "G'MIC"]
    ):
        yield f"{len(paths)} others: {name}", "", f"{shape:.1f} dB, {grain:.2f}", ""


def across_seams(data, folder):
    """Nine square holes, each on the corner of four charts, or made of eight faces whose coordinates are collapsed."""
    cut, found = cut_up(384, side=96), []
    near_corner = (np.abs((np.arange(384) + 48.5) % 96 - 48) < 16) & (np.abs(np.arange(384) - 191.5) < 120)
    mask = np.outer(near_corner, near_corner)
    in_atlas, unseen = cut.atlas(255 * mask, 0)[..., 0] > 0, mask[8::16, 8::16].repeat(2)
    lines = cut.lines.copy()
    for face in np.flatnonzero(unseen) - len(unseen):
        lines[face] = "f " + " ".join(f"{corner.split('/')[0]}/1" for corner in lines[face].split()[1:])
    for name in DEVELOPED_ON:
        truth = picture(data / name)[64:448, 64:448]
        charted = opened(cut.write(folder, cut.atlas(truth)))
        collapsed = opened(cut._replace(lines=lines).write(folder, cut.atlas(truth), "unseen"))
        project = masking_triangles(collapsed, unseen_triangles(collapsed))
        triangles, weights = charted.atlas.locate(charted.atlas.tiling.numbers(0, *np.nonzero(in_atlas)))
        x, y = np.einsum("nk,nkd->dn", weights, project.surface.atlas.charts.corners[triangles]) - 0.5
        mended, planes = cut.atlas(truth), ours(project.surface, project.mask).picture(1).transpose(2, 0, 1)
        mended[in_atlas] = np.column_stack([ndimage.map_coordinates(1.0 * plane, [y, x]) for plane in planes]).clip(
            0, 255
        )
        fills = [ours(opened(folder / "whole.png", truth), mask).picture(0)]
        fills += [cut.picture(atlas, truth.shape) for atlas in (ours(charted, in_atlas).picture(0), mended)]
        found.append([score(fill / 255, truth / 255, mask) for fill in fills])
    whole, *others = np.mean(found, axis=0)
    for name, (shape, grain) in zip(("Across four charts", "Of unseen faces"), others, strict=True):
        figure = f"{shape:.1f} dB, {grain:.2f}; in the whole picture {whole[0]:.1f} dB, {whole[1]:.2f}"
        yield name, "within 1 dB and 0.1", figure, verdict(shape > whole[0] - 1 and grain < whole[1] + 0.1)


def speed(data, folder):
    surface, (rows, columns) = opened(data / SCANS["cracker box"]), np.ogrid[:4096, :4096]
    for fill in ("texture", "smooth"):
        for top in (2800, 3000):  # the first loads the kernels
            stroke = np.hypot(rows - top, columns - np.clip(columns, 2300, 2665)) < 25
            mask = TexelMask.of_pictures(surface.atlas.tiling, {0: stroke})
            recipe = Recipe.of(mask, Denoise("tgv", 0, 0, fill=fill))
            pipeline = Pipeline(surface)
            first, _ = timed(next, pipeline.previews(recipe, Focus))
            final, _ = timed(pipeline.run, recipe)
        yield (
            f"A stroke of {stroke.sum():,} texels, {fill}",
            "0.3 s, 2 s",
            f"{first:.2f} s, {first + final:.2f} s",
            verdict(first <= 0.3 and first + final <= 2),
        )
        for name, limit in (("cushion/result.obj", 10), ("sceaux/model.obj", 30)):
            seconds, _ = run_measured(
                "denoise",
                data / "scans" / name,
                "-o",
                folder / "out.glb",
                "--mask-unseen",
                "--fill-only",
                "--fill",
                fill,
            )
            converged = b"status=converged" in (folder / "out.glb").read_bytes()[:1000]
            yield (
                f"The unseen faces of {Path(name).parent}, {fill}",
                f"{limit} s",
                f"{seconds:.1f} s",
                verdict(seconds <= limit and converged),
            )


PARTS = {part.__name__: part for part in (eight, held_out, across_seams, speed)}

if __name__ == "__main__":
    print_parts(__doc__, PARTS)
