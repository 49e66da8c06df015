"""Run the paper's four cases, and write their tables and figures."""

import argparse
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import burnish
from burnish.repairs.denoise.denoiser import Denoiser
from burnish.samples import Sample, add_noise, make_sample
from burnish.samples.planar import overprinted
from burnish.scan.triangle_cells import TriangleMask
from burnish.settings import TITLES, Settings
from burnish.solver.units import in_units
from burnish_app.view import figure
from burnish_app.view.captions import alpha_caption, score_caption
from burnish_app.view.paint import Look, Shown
from common import table

SEEDS = 5
# The paper's caption has those of `grid-tgv` the other way round.
PAPER_ALPHAS = {"tv": (0.133, None), "lap-tgv": (0.113, 0.487), "tgv": (0.0859, 0.0672), "grid-tgv": (0.0764, 0.149)}


@dataclass(frozen=True)
class Case:
    sample: str
    published: dict[str, float]  # MSSIM
    radius: int = 10
    window: str = "graph"

    def mssim(self, sample, values):
        return burnish.mssim(sample.surface, values, sample.reference, self.radius, self.window)


CASES = {
    "1": Case("square", {"tv": 0.94758, "lap-tgv": 0.97735, "tgv": 0.99201, "grid-tgv": 0.99130}, window="pixels"),
    "2": Case("ball", {"tv": 0.95382, "lap-tgv": 0.89042, "tgv": 0.96499}),
    "3": Case("vase", {"tv": 0.94321, "lap-tgv": 0.94123, "tgv": 0.94546}, radius=20),
    "4": Case("text", {"tv": 0.90192, "lap-tgv": 0.89070, "tgv": 0.92697}),
}


def input_of(number, arguments):
    if number == "3" and arguments.scan:
        clean = burnish.load(arguments.scan, faces=arguments.faces)
        return Sample(add_noise(clean), clean.required_values())
    if number == "4" and arguments.image:
        clean = burnish.load(arguments.image)
        if clean.raster is None:
            raise burnish.BurnishError(f"{arguments.image.name} is not an image.")
        return overprinted(clean, arguments.image.name, 0)
    return make_sample(CASES[number].sample)


def at_published_alphas():
    case, rows = CASES["1"], []
    samples = [make_sample(case.sample, seed) for seed in range(SEEDS)]
    for method, alphas in PAPER_ALPHAS.items():
        scores = [case.mssim(s, burnish.denoise(s.surface, method, *alphas, "mesh").values) for s in samples]
        ours, theirs = np.mean(scores), case.published[method]
        rows.append(
            [f"`{method}`", alphas[0], alphas[1] or "", f"{theirs:.5f}", f"{ours:.4f}", f"{ours - theirs:+.4f}"]
        )
    return table(["Model", "α1", "α0", "Paper's MSSIM", "Ours", "Difference"], rows)


def ranking(scores):
    return " > ".join(f"`{method}`" for method in sorted(scores, key=scores.get, reverse=True))


def at_best_alphas(case, sample, path):
    """The table, and a figure at `path`."""
    surface = sample.surface
    mask = np.zeros(len(surface.faces), bool) if sample.mask is None else sample.mask
    panels = [figure.Panel(Shown(surface.values, marked=TriangleMask(mask)), Look(), "Noisy")]
    rows, values, ours = [], {}, {}
    for method, published in case.published.items():
        denoiser = Denoiser(surface)
        result = denoiser.solve(denoiser.best(Settings(method), sample.reference, mask, case.radius, case.window), mask)
        values[method], ours[method] = result.values, case.mssim(sample, result.values)
        psnr, settings = (
            burnish.psnr(surface, result.values, sample.reference),
            in_units(surface, result.settings, "mesh"),
        )
        alphas = [f"{alpha:.3g}" if alpha else "" for alpha in (settings.alpha1, settings.alpha0)]
        rows.append([f"`{method}`", *alphas, f"{published:.5f}", f"{ours[method]:.4f}", f"{psnr:.2f}"])
        caption = f"{alpha_caption(settings)}\n{score_caption((ours[method], psnr))}"
        panels.append(figure.Panel(Shown(result.values), Look(), TITLES[method], caption))
    framing = figure.automatic_framing(surface, figure.Shown(values["tv"]), figure.Shown(values["tgv"]))
    figure.save_figure(path, figure.draw_figure(surface, panels, framing, 800))
    header = ["Model", "α1", "α0", "Paper's MSSIM", "Ours", "PSNR in dB"]
    return f"{table(header, rows)}\nThe paper: {ranking(case.published)}. Ours: {ranking(ours)}.\n"


def kernel():
    """What `tgv` does to a clean ramp, by where the ramp is sampled."""
    rows = []
    for name in ("regular", "irregular"):
        surface = make_sample(f"kernel-{name}").surface
        at_centroids = surface.points[surface.faces].mean(axis=1)[:, :2] @ [3 / 48, 1 / 48]
        for place, values in (("circumcentres", surface.values), ("centroids", at_centroids)):
            ramp = surface.with_values(values)
            results = (burnish.denoise(ramp, m, *PAPER_ALPHAS[m], "mesh", tolerance=1e-7) for m in ("tgv", "lap-tgv"))
            rows.append([name, place, *(f"{np.abs(result.values - values).max():.4f}" for result in results)])
    return table(["Mesh", "Sampled at", "Largest change by `tgv`", "By `lap-tgv`"], rows)


def sections(arguments):
    for name in arguments.only:
        if name == "kernel":
            yield "A clean ramp that rises by 1/16 per edge", kernel()
            continue
        if name == "1":
            yield f"Case 1 at the paper's alphas, the mean of {SEEDS} noise seeds", at_published_alphas()
        sample = input_of(name, arguments)
        title = f"Case {name} at the best alphas: {sample.surface.source.name}, {len(sample.reference):,} triangles"
        yield title, at_best_alphas(CASES[name], sample, arguments.output / f"case-{name}.png")


def main():
    options = argparse.ArgumentParser(description=__doc__)
    options.add_argument("--scan", type=Path, help="a clean mesh for case 3, in place of the generated vase")
    options.add_argument("--faces", type=int, help="the triangle budget, if that mesh is textured")
    options.add_argument("--image", "--peppers", type=Path, help="a clean image for case 4, such as the peppers")
    options.add_argument("--only", nargs="+", choices=[*CASES, "kernel"], default=[*CASES, "kernel"])
    options.add_argument("-o", "--output", type=Path, default=Path("out/paper"), help="a folder (default: out/paper)")
    arguments = options.parse_args()
    try:
        arguments.output.mkdir(parents=True, exist_ok=True)
        with (arguments.output / "tables.md").open("w", encoding="utf-8") as tables:
            for title, text in sections(arguments):
                for stream in (None, tables):
                    print(f"### {title}\n\n{text}", file=stream, flush=True)
    except (burnish.BurnishError, OSError) as error:
        raise SystemExit(str(error)) from error


if __name__ == "__main__":
    main()
