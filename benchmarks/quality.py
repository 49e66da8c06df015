"""Compare Auto with the best alphas, and Burnish with other tools at their best settings."""

import tempfile
from pathlib import Path

import numpy as np
import trimesh
from scipy.optimize import minimize

import burnish
import rivals
from burnish.repairs.denoise.denoiser import Denoiser
from burnish.samples import add_noise
from burnish.settings import Settings
from common import machine, parser, round_holes, scan, table, timed

LEVELS = (0.02, 0.05, 0.1)
HALVES = {
    "development": ("peach", "cracker box", "cat", "mosquito"),
    "held-out": ("apple", "Rubik's cube", "saxophone", "bottle", "peppers"),
}


def best_psnr(noisy, clean, start):
    """At the alphas that the clean reference picks."""
    denoiser, alphas = Denoiser(noisy), [alpha for alpha in (start.alpha1, start.alpha0) if alpha]

    def loss(logs):
        return -burnish.psnr(noisy, denoiser.solve(Settings(start.method, *alphas * np.exp(logs))).values, clean)

    simplex = np.vstack([np.zeros(len(alphas)), 0.35 * np.eye(len(alphas))])
    options = {"initial_simplex": simplex, "xatol": 0.2, "fatol": 0.01, "maxfev": 30}
    return -minimize(loss, simplex[0], method="Nelder-Mead", options=options).fun


def each_scan(arguments, half):
    return ((name, scan(arguments.data, name, arguments.faces)) for name in HALVES[half])


def auto(arguments):
    for half in arguments.halves:
        rows, gaps, costs = [], [], []
        for name, clean in each_scan(arguments, half):
            for level in LEVELS:
                noisy = add_noise(clean, level)
                row = [name, level, f"{Denoiser(noisy).noise(np.zeros(len(noisy.faces), bool)):.3f}"]
                for method in ("tv", "tgv"):
                    choosing, settings = timed(Denoiser(noisy).complete, Settings(method))
                    arrays = burnish.Surface(noisy.points, noisy.faces, noisy.values)
                    cold, result = timed(Denoiser(arrays).solve, settings)
                    reached = burnish.psnr(noisy, result.values, clean.values)
                    gaps.append(max(best_psnr(noisy, clean.values, settings) - reached, 0))
                    costs.append(choosing / cold)
                    row += [f"{reached:.2f}", f"{gaps[-1]:.2f}", f"{costs[-1]:.1f}"]
                rows.append(row)
        columns = [f"{method} {what}" for method in ("TV", "TGV") for what in ("dB", "below best", "cost")]
        yield f"Auto, {half} half", table(["Scan", "Noise", "Estimate", *columns], rows)
        for method, gap, cost in zip(
            ("TV", "TGV"), *np.reshape([gaps, costs], (2, -1, 2)).transpose(0, 2, 1), strict=True
        ):
            below = f"{gap.mean():.2f} dB below its best on average, {gap.max():.2f} at worst"
            yield "", f"{method}: {below}; {cost.mean():.1f} cold solves on average, {cost.max():.1f} at most.\n"


def others(arguments):
    for half in arguments.halves:
        rows, leads = [], []
        for name, clean in each_scan(arguments, half):
            bilateral = rivals.Bilateral(clean)
            for level in LEVELS:
                noisy = add_noise(clean, level)
                results = [rival(noisy, clean.values) for rival in (rivals.laplacian, rivals.blur, bilateral.best)]
                results += [burnish.denoise(noisy, method).values for method in ("tgv", "adaptive")]
                psnrs = [burnish.psnr(clean, values, clean.values) for values in results]
                mssims = [burnish.mssim(clean, values, clean.values) for values in results]
                leads.append(psnrs[-1] - max(psnrs[:3]))
                scores = [f"{psnr:.1f} / {mssim:.3f}" for psnr, mssim in zip(psnrs, mssims, strict=True)]
                rows.append([name, level, *scores, f"{leads[-1]:+.2f}"])
        header = ["Scan", "Noise", "MeshLab", "Blur", "Bilateral", "Auto `tgv`", "Auto `adaptive`", "Lead"]
        yield f"PSNR in dB / MSSIM, {half} half", table(header, rows)
        yield "", f"`adaptive` leads the best rival by {np.mean(leads):.2f} dB on average, {min(leads):.2f} at least.\n"


def clean_inputs(arguments):
    rows = []
    for half in arguments.halves:
        for name, clean in each_scan(arguments, half):
            results = (burnish.denoise(clean, method).values for method in ("tv", "tgv", "adaptive"))
            rows.append([name, *(f"{255 * 10 ** (-burnish.psnr(clean, v, clean.values) / 20):.1f}" for v in results)])
    yield "RMS change of a clean input, in 8-bit levels", table(["Scan", "`tv`", "`tgv`", "`adaptive`"], rows)


def vertices(arguments):
    cat, rows = scan(arguments.data, "cat"), []
    clean = cat.origin.vertex_values
    weights = np.bincount(cat.faces.ravel(), np.repeat(cat.geometry.weights, 3), len(clean))

    def score(colours):
        return -10 * np.log10(np.average(((colours - clean) ** 2).mean(axis=1), weights=weights))

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "cat.ply")
        for level in LEVELS:
            stored = np.rint(255 * np.clip(np.random.default_rng(0).normal(clean, level), 0, 1)).astype(np.uint8)
            trimesh.Trimesh(cat.points, cat.faces, vertex_colors=stored, process=False).export(path)
            noisy = burnish.load(path)
            results = [stored / 255, rivals.vertex_laplacian(cat, stored / 255, score)]
            for method in ("tv", "tgv", "adaptive"):
                burnish.save(path, noisy, burnish.denoise(noisy, method))
                results.append(burnish.load(path, field="vertex").origin.vertex_values)
            rows.append([level, *(f"{score(colours):.1f}" for colours in results)])
    header = ["Noise", "Noisy", "MeshLab", "Auto `tv`", "Auto `tgv`", "Auto `adaptive`"]
    yield "The cat's exported vertex colours, PSNR in dB", table(header, rows)


def fills(arguments):
    rows = []
    for half in arguments.halves:
        for name, clean in each_scan(arguments, half):
            mask, _ = round_holes(clean, 0.05, 12)
            results = [rivals.harmonic_fill(clean, mask)]
            results += [burnish.denoise(clean, m, mask=mask, fill_only=True).values for m in ("tv", "tgv", "adaptive")]
            inside = np.where(mask[:, None], clean.values, np.nan)
            psnrs = [burnish.psnr(clean, np.clip(values, 0, 1), inside) for values in results]
            rows.append([name, *(f"**{psnr:.1f}**" if psnr == max(psnrs) else f"{psnr:.1f}" for psnr in psnrs)])
    yield "PSNR in dB inside the holes", table(["Scan", "Harmonic", "`tv`", "`tgv`", "`adaptive`"], rows)


PARTS = {part.__name__: part for part in (auto, others, clean_inputs, vertices, fills)}


def main():
    options = parser(__doc__, list(PARTS))
    options.add_argument("--halves", nargs="+", choices=HALVES, default=list(HALVES))
    options.add_argument("--faces", type=int, default=65_536, help="the triangle budget of textured scans")
    arguments = options.parse_args()
    print(machine(), "\n")
    for name in arguments.only:
        for title, text in PARTS[name](arguments):
            print(f"### {title}\n\n" * bool(title) + text, flush=True)


if __name__ == "__main__":
    main()
