"""Print the figures for real camera noise: Auto beside non-local means and BM3D, on meshes, and on clean pictures."""

import sys
from pathlib import Path

import numpy as np
from PIL import Image

import burnish
from common import print_parts, verdict

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from atlases import as_bytes, cut_up, noisy, opened, psnr, repaired, write_on_vertices

SIDE = 256
TARGETS = {"adaptive": 3.5, "tgv": 2.0}


def picture(path):
    return np.asarray(Image.open(path).convert("RGB"))


def pairs(data):
    """The middle of each. Every second pair, from the first, was used in development."""
    paths = sorted((data / "real_noise").glob("*_real.*"))
    middle = np.s_[SIDE // 2 : 3 * SIDE // 2, SIDE // 2 : 3 * SIDE // 2]
    return [
        (picture(path)[middle], picture(path.with_name(path.name.replace("_real.", "_mean.")))[middle])
        for path in paths
    ]


def summary(gains):
    halves = f"development {np.mean(gains[::2]):.2f}, held out {np.mean(gains[1::2]):.2f}"
    return f"{np.mean(gains):.2f} dB ({halves}, least {min(gains):.2f})"


def automatic(surface, method):
    return repaired(surface, method, None, None).surface.texels.picture(0)


def photographs(data, folder):
    for method, target in TARGETS.items():
        gains = [
            psnr(automatic(opened(folder / "in.png", real), method), mean) - psnr(real, mean)
            for real, mean in pairs(data)
        ]
        yield (
            f"`{method}`",
            f"{target} dB, none worse",
            summary(gains),
            verdict(np.mean(gains) >= target and min(gains) >= 0),
        )


def meshes(data, folder):
    cut = cut_up(SIDE, side=64)
    for method in TARGETS:
        on_atlas, on_vertices = [], []
        for real, mean in pairs(data):
            atlas = automatic(opened(cut.write(folder, cut.atlas(real))), method)
            on_atlas.append(psnr(cut.picture(atlas, real.shape), mean) - psnr(real, mean))
            surface = burnish.load(write_on_vertices(folder / "in.ply", real))
            burnish.save(folder / "out.ply", surface, burnish.denoise(surface, method))
            on_vertices.append(
                psnr(burnish.load(folder / "out.ply").source.vertex_colours.reshape(real.shape), mean)
                - psnr(real, mean)
            )
        for name, gains in (("a cut-up atlas", on_atlas), ("vertices", on_vertices)):
            yield f"`{method}` on {name}", "a gain", summary(gains), verdict(np.mean(gains) > 0)


def one_click(data, folder):
    """`repair` removes only what is sure to be noise."""
    cut = cut_up(SIDE, side=64)

    def clicked(path):
        burnish.save(folder / f"out{path.suffix}", burnish.repair(path))
        return opened(folder / f"out{path.suffix}").texels.picture(0)

    whole, on_atlas = [], []
    for real, mean in pairs(data):
        Image.fromarray(real).save(folder / "in.png")
        whole.append(psnr(clicked(folder / "in.png"), mean) - psnr(real, mean))
        atlas = clicked(cut.write(folder, cut.atlas(real)))
        on_atlas.append(psnr(cut.picture(atlas, real.shape), mean) - psnr(real, mean))
    for name, gains in (("photographs", whole), ("a cut-up atlas", on_atlas)):
        yield (
            f"`repair` on {name}",
            "2 dB, none worse",
            summary(gains),
            verdict(np.mean(gains) >= 2 and min(gains) >= 0),
        )


def clean(data, folder):
    pictures = {path.stem: picture(path) for path in sorted((data / "images").glob("*.png"))}
    for method in TARGETS:
        errors = {
            name: np.mean((automatic(opened(folder / "in.png", p), method) / 255 - p / 255) ** 2)
            for name, p in pictures.items()
        }
        worst = max(errors, key=errors.get)
        mean, least = -10 * np.log10([np.mean(list(errors.values())), errors[worst]])
        figure = f"{mean:.1f} dB, at worst {least:.1f} ({worst}); "
        figure += f"{sum(error == 0 for error in errors.values())} of {len(errors)} unchanged"
        yield f"Clean pictures, `{method}`", "43 dB at worst", figure, verdict(least >= 43)


def added(data, folder):
    pictures = [picture(path)[:SIDE, SIDE : 2 * SIDE] for path in sorted((data / "images").glob("*.png"))]
    for level in (0.02, 0.05, 0.1):
        found = {
            method: np.mean([psnr(automatic(opened(folder / "in.png", noisy(p, level)), method), p) for p in pictures])
            for method in ("tv", *TARGETS)
        }
        yield (
            f"White noise of {level} on those",
            "",
            ", ".join(f"`{method}` {value:.1f} dB" for method, value in found.items()),
            "",
        )


def rivals(data, folder):
    """Each is given the clean picture to choose its strength by."""
    import bm3d
    import cv2

    def means(real, mean):
        return [
            cv2.fastNlMeansDenoisingColored(real[..., ::-1].copy(), None, h, h, 7, 21)[..., ::-1] for h in (2, 3, 5, 8)
        ]

    def blocks(real, mean):
        return [as_bytes(bm3d.bm3d_rgb(real / 255, factor * np.std(real / 255 - mean / 255))) for factor in (2.5, 4)]

    for name, tries in (("Non-local means", means), ("BM3D", blocks)):
        gains = [max(psnr(tried, pair[1]) for tried in tries(*pair)) - psnr(*pair) for pair in pairs(data)]
        yield f"{name}, at its best", "", summary(gains), ""


if __name__ == "__main__":
    print_parts(__doc__, {part.__name__: part for part in (photographs, meshes, one_click, clean, added, rivals)})
