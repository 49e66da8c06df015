"""Print the figures for textures and photographs: time beside non-local means, memory, and the loss at seams."""

import shutil
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
from PIL import Image

import burnish
from burnish.formats import load_project
from burnish.progress import watched
from burnish.project import Pipeline
from common import SCANS, in_window, print_parts, quickest, run_measured, verdict

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from atlases import cut_up, noisy, opened, psnr, repaired

KODAK = ("01", "03", "08", "13", "19", "23")
LIMITS = {"adaptive": 2, "tgv": 1.5, "grid-tgv": 0.6}
Image.MAX_IMAGE_PIXELS = None


def photograph(data, height, width):
    """The Kodak pictures side by side, at their own sharpness, each with its own noise."""
    pictures = [np.asarray(Image.open(data / f"images/kodim{number}.png"))[:512, :512] for number in KODAK]
    pictures = [noisy(picture, seed=seed) for seed, picture in enumerate(pictures * 2)]
    down, across = -(-height // 512), -(-width // 512)
    rows = [
        np.hstack([pictures[(5 * row + column) % 12] for column in range(across)])[:, :width] for row in range(down)
    ]
    return np.vstack(rows)[:height]


def noisy_box(data, folder):
    source = data / SCANS["cracker box"]
    for name in ("textured.obj", "textured.mtl"):
        shutil.copyfile(source.with_name(name), folder / name)
    pixels = noisy(np.asarray(Image.open(source.with_name("texture_map.png"))))
    Image.fromarray(pixels).save(folder / "texture_map.png", compress_level=1)
    return folder / "textured.obj", pixels


def noisy_photograph(data, folder):
    pixels = photograph(data, 2000, 3000)
    Image.fromarray(pixels).save(folder / "photograph.png", compress_level=1)
    return folder / "photograph.png", pixels


def rivals(data, folder):
    import cv2

    for name, make in (("A 6-megapixel photograph", noisy_photograph), ("The cracker box", noisy_box)):
        path, pixels = make(data, folder)
        rival, _ = quickest(lambda pixels=pixels: cv2.fastNlMeansDenoisingColored(pixels, None, 5, 5, 7, 21), 1)
        for method, limit in LIMITS.items():
            seconds, peak = run_measured("denoise", path, "-o", folder / f"out{path.suffix}", "--method", method)
            figure = f"{seconds / rival:.2f} ({seconds:.1f} s against {rival:.1f} s), {peak:.0f} MB"
            yield (
                f"{name}, `{method}`",
                f"{limit}× non-local means, 1,500 MB",
                figure,
                verdict(seconds / rival <= limit and peak <= 1500),
            )


def sheets(folder, pixels, count):
    """A row of squares, each with a texture of its own."""
    lines, materials = ["mtllib sheets.mtl", "vt 0 0", "vt 1 0", "vt 1 1", "vt 0 1"], []
    lines += [f"v {x} {y} 0" for x in range(count + 1) for y in (0, 1)]
    for k in range(count):
        Image.fromarray(np.roll(pixels, 512 * k + k, axis=1) if k else pixels).save(
            folder / f"sheet{k}.png", compress_level=1
        )
        materials.append(f"newmtl m{k}\nmap_Kd sheet{k}.png")
        lines += [f"usemtl m{k}", f"f {2 * k + 1}/1 {2 * k + 3}/2 {2 * k + 4}/3 {2 * k + 2}/4"]
    (folder / "sheets.mtl").write_text("\n".join(materials))
    (folder / "sheets.obj").write_text("\n".join([*lines, ""]))
    return folder / "sheets.obj"


def large(data, folder):
    pace = None
    for side, count in ((4096, 1), (4096, 10), (16_384, 1)):
        path = sheets(folder, photograph(data, side, side), count)
        seconds, peak = run_measured("denoise", path, "-o", folder / "out.obj", "--method", "grid-tgv")
        pace = pace or seconds / side**2
        share = seconds / (count * side**2) / pace
        figure = f"{peak:.0f} MB, {seconds:.0f} s: {share:.2f} of the first's time for each texel"
        yield (
            f"{count} of {side:,}², `grid-tgv`",
            "4,000 MB, in proportion",
            figure,
            verdict(peak <= 4000 and share < 1.15),
        )


def seams(data, folder):
    """The baseline for a layout is the picture as one chart, resampled at the same angles and densities."""
    pictures = [
        np.asarray(Image.open(data / f"images/kodim{number}.png"))[100:484, 100:484] for number in ("03", "19", "23")
    ]
    layouts = {
        "Charts of 48², turned and mirrored": {},
        "At odd angles": {"odd_angles": True},
        "Single triangles of 16², at odd angles": {"odd_angles": True, "triangles": True},
        "Densities of 0.7, 1 and 1.4, at odd angles": {"odd_angles": True, "densities": (0.7, 1, 1.4)},
    }
    for name, layout in layouts.items():
        cut, losses = cut_up(384, **layout), {"tgv": [], "adaptive": []}
        for clean in pictures:
            truth = cut.atlas(clean)
            spoilt = noisy(truth) * cut.used[..., None]
            surface = opened(cut.write(folder, spoilt))
            for method, alphas in (("tgv", (0.03, 0.03)), ("adaptive", (0.01, 0.01))):
                ours = repaired(surface, method, *alphas).surface.texels.picture(0)
                best = with_true_surroundings(cut, clean, spoilt, method, alphas, folder)
                losses[method].append(
                    [psnr(best, truth, at) - psnr(ours, truth, at) for at in (cut.used, cut.beside_seams)]
                )
        means = {method: np.mean(found, axis=0) for method, found in losses.items()}
        figure = "; ".join(f"`{method}` {whole:.2f} and {seam:.2f} dB" for method, (whole, seam) in means.items())
        yield (
            f"Loss in all, and beside seams: {name}",
            "0.2 and 0.4 dB",
            figure,
            verdict(all((loss <= (0.2, 0.4)).all() for loss in means.values())),
        )


def with_true_surroundings(cut, clean, spoilt, method, alphas, folder, margin=24):
    """Each chart denoised inside the uncut picture on that chart's own grid, with the same noise on its texels."""
    from scipy import ndimage

    result = spoilt.copy()
    for number, box in enumerate(ndimage.find_objects(cut.charts + 1)):
        own, cells = np.pad(cut.charts[box] == number, margin), np.argwhere(cut.charts[box] == number)
        fit = np.linalg.lstsq(
            np.column_stack([cells + margin, np.ones(len(cells))]), cut.places[(..., *box)][:, *cells.T].T, rcond=None
        )[0]
        places = (np.dstack([*np.indices(own.shape), np.ones(own.shape)]) @ fit).transpose(2, 0, 1)
        low = np.maximum(places.min(axis=(1, 2)).astype(int) - 8, 0)
        near = clean[low[0] : int(places[0].max()) + 8, low[1] : int(places[1].max()) + 8]
        whole = noisy(cut._replace(places=places - low[:, None, None], used=np.ones_like(own)).atlas(near), seed=number)
        whole[own] = spoilt[box][tuple(cells.T)]
        outcome = repaired(opened(folder / "chart.tif", whole), method, *alphas)
        result[box][tuple(cells.T)] = outcome.surface.texels.picture(0)[own]
    return result


def time_to_stop(work, delay):
    asked, timer = [], threading.Timer(delay, lambda: asked.append(time.perf_counter()))
    timer.start()
    with suppress(burnish.BurnishError), watched(lambda _: not asked):
        work()
    timer.cancel()
    return time.perf_counter() - asked[0] if asked else 0.0


def stopping(data, folder):
    path, _ = noisy_box(data, folder)
    project = load_project(path, texels=True)
    surface, strong = project.surface, {"alpha1": 1.0, "alpha0": 2.0}
    hole = project.with_mask(surface.atlas.nothing.painted(surface.atlas.used.numbers()[4_000_000:4_200_000])).recipe
    result = Pipeline(surface).run(project.recipe.with_denoise(method="tv"))
    works = [lambda name=name: burnish.load(data / name) for name in ("scans/sceaux/model.obj", SCANS["saxophone"])]
    works += [lambda: load_project(path, texels=True), lambda: Pipeline(surface).run(hole)]
    works += [
        lambda more=more: Pipeline(surface).run(project.recipe.with_denoise(**more))
        for more in (strong, {"method": "adaptive"})
    ]
    works += [
        lambda name=name: burnish.save(folder / name, surface, result)
        for name in ("a.obj", "a.glb", "a.ply", "a.jpg", "a.tif")
    ]
    for work in works:
        time_to_stop(work, 1.5)  # loads the kernels
    worst = max(time_to_stop(work, delay) for work in works for delay in (0.1, 0.35, 0.7))
    yield "Stop, while loading, solving, filling or saving", "0.5 s", f"{worst:.2f} s", verdict(worst <= 0.5)


def window(data, folder):
    for name, make in (("The cracker box", noisy_box), ("The photograph", noisy_photograph)):
        found = in_window("textures", make(data, folder)[0], folder)
        for key, label, limit in (
            ("lens", "new values under a lens", 0.1),
            ("view", "in the whole view", 1),
            ("stall", "longest stall", 0.1),
            ("stall in one view", "longest stall in one large view", 0.1),
        ):
            yield (
                f"{name}: {label}",
                f"{1000 * limit:.0f} ms",
                f"{1000 * found[key]:.0f} ms",
                verdict(found[key] <= limit),
            )
        rates = ", ".join(f"{move} {rate:.0f}" for move, rate in found["rates"].items())
        yield f"{name}: frames a second", "5", rates, verdict(min(found["rates"].values()) >= 5)


PARTS = {part.__name__: part for part in (rivals, large, seams, stopping, window)}


if __name__ == "__main__":
    print_parts(__doc__, PARTS)
