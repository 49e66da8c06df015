"""Print the table of speed and memory targets with the figures measured here."""

import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

import burnish
from burnish.compiled import in_parallel, spans
from burnish.mesh.adjacency import spread
from burnish.repairs.denoise.denoiser import Denoiser
from burnish.samples import add_noise
from burnish.settings import Settings
from common import (
    PROGRAM,
    SCANS,
    distance,
    in_window,
    machine,
    parser,
    quickest,
    round_holes,
    run_measured,
    scan,
    table,
    timed,
    verdict,
)

SIZE = 390_000
NOISE = 0.05
ALPHAS = {"weak": (0.02, 0.02), "strong": (0.15, 0.3)}
USUAL = Settings("tgv", 0.05, 0.06)
CONVERGED = 1e-4


class Case:
    """A noisy scan and what several rows need to know about it."""

    def __init__(self, data, name):
        self.name, self.surface = name, add_noise(scan(data, name, SIZE), NOISE)
        self._exact = {}

    def fresh(self):
        """Nothing but arrays: no adjacency yet."""
        return burnish.Surface(self.surface.points, self.surface.faces, self.surface.values)

    def cold(self, alphas, mask=None):
        return quickest(lambda: burnish.denoise(self.fresh(), "tgv", *alphas, mask=mask), 2)

    def exact(self, alphas):
        if alphas not in self._exact:
            self._exact[alphas] = burnish.denoise(self.surface, "tgv", *alphas, tolerance=CONVERGED).values
        return self._exact[alphas]


def each(cases):
    return [(f"{case.name}, {label}", case, alphas) for case in cases for label, alphas in ALPHAS.items()]


def cold(data, cases):
    from baseline import best_times

    for case in cases:
        ours = {alphas: case.cold(alphas) for alphas in ALPHAS.values()}
        # With strong alphas the baseline would run for a quarter of an hour at each λ.
        patience = {alphas: max(60, 20 * seconds) for alphas, (seconds, _) in ours.items()}
        rivals = best_times(case.surface, {alphas: case.exact(alphas) for alphas in ours}, patience)
        for label, _, alphas in each([case]):
            (seconds, result), (slow, iterations, penalty) = ours[alphas], rivals[alphas]
            true, ratio = distance(case.surface, result.values, case.exact(alphas)), slow / seconds
            figure = "over " * (not iterations) + f"{ratio:.0f}× ({seconds:.1f} s, {result.iterations} iterations"
            figure += f", true distance {true:.1e}; against {slow:.0f} s, "
            figure += f"{iterations} iterations at λ = {penalty})" if iterations else "unfinished)"
            yield f"Cold: {label}", "15× the baseline", figure, verdict(ratio >= 15)


def warm(data, cases):
    for label, case, alphas in each(cases):
        cold_seconds, shares, distances = case.cold(alphas)[0], [], []
        for change in ((1.25, 1), (0.8, 1), (1, 1.25), (1, 0.8)):
            denoiser = Denoiser(case.surface)
            denoiser.solve(Settings("tgv", *np.multiply(alphas, change)))
            seconds, result = timed(denoiser.solve, Settings("tgv", *alphas))
            shares.append(seconds / cold_seconds)
            distances.append(distance(case.surface, result.values, case.exact(alphas)))
        figure = f"{np.mean(shares):.2f} on average, {max(shares):.2f} at most (true distance ≤ {max(distances):.1e})"
        yield f"An alpha changed by 25%: {label}", "1/3 of cold", figure, verdict(np.mean(shares) <= 1 / 3)


def patch_around(surface, centre, count):
    return spread(surface.geometry.neighbours, np.array([centre]), 400)[0][:count]


def slowest_preview(surface, count, masked):
    denoiser, times = Denoiser(surface), []
    for centre in np.random.default_rng(0).choice(surface.geometry.mesh.triangles, 5):
        triangles, missing = patch_around(surface, centre, count), np.zeros(len(surface.faces), bool)
        missing[triangles] = masked
        seconds, patch = quickest(lambda m=missing, t=triangles: denoiser.preview(USUAL, m, t), 2)
        times.append(seconds if patch else np.inf)
    return max(times)


def previews(data, cases):
    surfaces = [case.surface for case in cases]
    large = [add_noise(scan(data, "peach", 10 * SIZE), NOISE)]
    for label, chosen, count, masked, limit in (
        ("Under a lens (3,000 triangles)", surfaces, 3000, False, 0.1),
        ("A zoomed-in view (15,000 triangles)", surfaces, 15_000, False, 0.1),
        ("The same on ten times the mesh", large, 15_000, False, 0.1),
        ("A stroke of 2,000 triangles filled", surfaces, 2000, True, 0.3),
    ):
        seconds = max(slowest_preview(surface, count, masked) for surface in chosen)
        yield label, f"{1000 * limit:.0f} ms", f"{1000 * seconds:.0f} ms", verdict(seconds <= limit)


def holes(data, cases):
    for label, case, alphas in each(cases):
        mask, parts = round_holes(case.surface, 0.1, 50)
        # In turn, since the cores' speed drifts.
        rounds = [(case.cold(alphas)[0], *case.cold(alphas, mask)) for _ in range(2)]
        whole, seconds, result = zip(*rounds, strict=True)
        exact = burnish.denoise(case.surface, "tgv", *alphas, mask=mask, tolerance=2 * CONVERGED).values
        worst = max(distance(case.surface, result[0].values, exact, part) for part in parts)
        ratio = min(seconds) / min(whole)
        figure = f"{ratio:.1f}× ({min(seconds):.1f} s; true distance in the worst hole {worst:.1e})"
        yield f"10% masked: {label}", "3× cold", figure, verdict(ratio <= 3 and worst <= 2e-3)


def memory(data, cases):
    with tempfile.TemporaryDirectory() as folder:
        noisy, output = Path(folder, "noisy.ply"), Path(folder, "out.ply")
        for name in ("peach", "saxophone"):
            seconds, peak = run_measured("denoise", data / SCANS[name], "-o", output)
            figure = f"{peak:.0f} MB ({seconds:.1f} s in all)"
            yield f"Peak memory of `burnish denoise`: {name}", "600 MB", figure, verdict(peak <= 600)
        runs = []
        for size in (SIZE, 10 * SIZE):
            burnish.save(noisy, add_noise(scan(data, "peach", size), NOISE))
            runs.append(run_measured("denoise", noisy, "-o", output, "--alpha1", 0.05, "--alpha0", 0.06))
    for (small, large), noun, unit, limit in zip(
        np.transpose(runs), ("time", "memory"), ("s", "MB"), (13, 10), strict=True
    ):
        figure = f"{large / small:.1f}× ({small:.1f} to {large:.1f} {unit})"
        yield f"Ten times the triangles: {noun}", f"{limit}×", figure, verdict(large / small <= limit)


def window(data, cases):
    with tempfile.TemporaryDirectory() as folder:
        burnish.save(Path(folder, "noisy.ply"), cases[0].surface)
        found = in_window("triangles", data / SCANS["peach"], folder)
    yield "Longest stall of the GUI thread", "100 ms", f"{1000 * found['stall']:.0f} ms", verdict(found["stall"] <= 0.1)
    rates = ", ".join(f"{name} {rate:.0f}" for name, rate in found["rates"].items())
    yield "Frames a second, in software", "5", rates, verdict(min(found["rates"].values()) >= 5)
    yield "Idle window", "2% of a core", f"{100 * found['idle']:.1f}%", verdict(found["idle"] < 0.02)
    yield "Something on screen", "0.5 s", f"{found['start']:.2f} s", verdict(found["start"] <= 0.5)
    seconds, _ = quickest(lambda: subprocess.check_output([*PROGRAM, "--help"]))
    yield "`burnish --help`", "0.3 s", f"{seconds:.2f} s", verdict(seconds <= 0.3)


def bandwidth(data, cases):
    a, b = np.ones((2, 60_000_000), np.float32)

    def add(span):
        a[slice(*span)] += b[slice(*span)]

    available = 3 * a.nbytes / quickest(lambda: in_parallel(add, spans(len(a))), 5)[0]
    denoiser, ticks = Denoiser(cases[0].surface), []
    denoiser.solve(USUAL, progress=lambda _: ticks.append(time.perf_counter()))
    solver, seconds = denoiser._solvers["tgv"]._minimiser._solver, np.mean(np.diff(ticks))
    # The least that an iteration must move: every array read once, and those that change written once.
    changing = (solver.columns.unknowns, solver.rows.states, solver.rows.residuals)
    moved = sum(array.nbytes for array in (*solver.columns, *solver.rows[:3], *changing))
    figure = f"{moved / seconds / available:.0%} of {available / 1e9:.0f} GB/s"
    figure += f" ({moved / 1e6:.0f} MB in {1000 * seconds:.0f} ms)"
    yield "Memory bandwidth of an iteration", "", figure, ""


PARTS = {part.__name__: part for part in (cold, warm, previews, holes, memory, window, bandwidth)}


def main():
    arguments = parser(__doc__, list(PARTS)).parse_args()
    cases = [Case(arguments.data, name) for name in ("peach", "saxophone")]
    print(machine(), "\n")
    print(table(["At 390,000 RGB triangles", "Target", "Measured", ""], []), end="")
    for name in arguments.only:
        for row in PARTS[name](arguments.data, cases):
            print("| " + " | ".join(row) + " |", flush=True)


if __name__ == "__main__":
    main()
