"""One click on every scan and asset: what it costs, changes and says, with a sheet of each before and after."""

import argparse
import json
import resource
import subprocess
from pathlib import Path

import numpy as np

from common import PROGRAM, machine
from sheets import load_tool, normals_of, sheet, view

FOLDERS = ("scans", "phone_scans", "clean_assets")
WRITTEN = (".glb", ".gltf", ".obj", ".ply", ".usdz")  # any other becomes a GLB
COUNTED = {"filled_cells": "filled", "denoised": "denoised"}
CLOSE_UPS = 3
CLOSE_UP = 0.035  # the radius of one, as a share of the diagonal
GRAIN = 0.012  # and that of the last view, which shows the grain of an ordinary place


def files_in(data):
    """The last file of each scan's folder."""
    found = {}
    for line in (data / "index.tsv").read_text().splitlines()[1:]:
        path = Path(line.split("\t")[0])
        if path.parts[0] in FOLDERS:
            found[path.parts[1]] = data / path
    return found


def repair(path, target):
    """The report, and the processor's seconds."""
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    finished = subprocess.run([*PROGRAM, "repair", path, "-o", target, "--json"], capture_output=True, check=True)
    return json.loads(finished.stdout), sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def draw(harm, before, after, title):
    """The whole scan, the places that changed most, and an ordinary one: the input above, the export below."""
    faces, weights = harm.samples(before, 60_000)
    points = np.einsum("nk,nkd->nd", weights, before.P[faces])
    change = np.abs(harm.colour(before, faces, weights) - harm.colour(after, faces, weights)).sum(axis=1)
    low, high = np.quantile(points, [0.002, 0.998], axis=0)
    radius = CLOSE_UP * np.linalg.norm(high - low)
    boxes = np.unique(np.floor(points / radius), axis=0, return_inverse=True)[1].ravel()
    scores = np.bincount(boxes, change + 1e-9)
    normals = normals_of(before)
    mean_normal = normals.sum(axis=0) / before.area.sum()
    views = [((low + high) / 2, mean_normal + 0.2 * np.array([0.5, 0.4, 1]), np.linalg.norm(high - low) / 2.4, np.inf)]
    for _ in range(CLOSE_UPS):
        own = boxes == scores.argmax()
        centre = points[own][change[own].argmax()]
        views.append((centre, normals[faces[own]].sum(axis=0) + 1e-30, radius, radius))
        scores[boxes[np.linalg.norm(points - centre, axis=1) < 4 * radius]] = -1
    ordinary = np.argsort(change, kind="stable")[len(change) // 2]
    views.append((points[ordinary], normals[faces[ordinary]], radius * GRAIN / CLOSE_UP, radius * GRAIN / CLOSE_UP))
    rows = [[view(harm, scan, *where[:3], cut=where[3]) for where in views] for scan in (before, after)]
    return sheet(rows, title)


def is_same(before, after):
    """Whether the geometry, the colours and every picture are exactly the input's."""
    pairs = [(getattr(before, part), getattr(after, part)) for part in ("P", "UV", "C")]
    pairs += zip(before.textures, after.textures, strict=False)
    return len(before.textures) == len(after.textures) and all(np.array_equal(*pair) for pair in pairs)


def compare(harm, path, target, picture, title):
    """Growth, grain kept and area changed. It draws the sheet."""
    try:
        before = harm.load(str(path))
    except (FileNotFoundError, ValueError):  # it reads neither a field nor a scan that has lost a texture
        return ("not measured",) * 3
    written = harm.load(str(target))
    after = harm.align(before, written)[0]
    draw(harm, before, after, title).save(picture, quality=92)
    growth = f"{written.nbytes / before.nbytes:.2f}"
    if is_same(before, written):
        return growth, "all", "none"
    grain = harm.grain_kept(before, after)
    kept = " / ".join(f"{grain[part]:.0%}" for part in ("L", "colour") if part in grain)
    return growth, kept, f"{harm.colour_shift(before, after)['area_dE_over_5']:.2f}%"


def done_in(report):
    for step in report["steps"]:
        if step["changed"] and step["name"] == "level_seams":
            yield "levelled"
        yield from (word for key, word in COUNTED.items() if step["counts"].get(key))


def examine(harm, name, path, folder):
    target = folder / name / (name + (path.suffix if path.suffix in WRITTEN else ".glb"))
    target.parent.mkdir(parents=True, exist_ok=True)
    report, seconds = repair(path, target)
    (folder / f"{name}.txt").write_text("\n".join(report["notes"]) + "\n")
    done = ", ".join(done_in(report)) or "nothing"
    offered = ", ".join(found["name"].split("_")[-1] for found in report["findings"] if found["flag"])
    figures = compare(harm, path, target, folder / f"{name}.jpg", f"{name}: {done}")
    return name, f"{seconds:.0f} s", *figures, done, offered


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--sheets", type=Path, default=Path("out/census"), help="for the sheets, messages and exports")
    parser.add_argument("--only", nargs="+", help="names of scans")
    arguments = parser.parse_args()
    harm = load_tool(arguments.data.resolve(), "harm")
    print(machine(), "\n")
    print("| Scan | CPU time | Growth | Grain kept | Area changed | Done | Offered |\n" + "|---" * 7 + "|")
    for name, path in files_in(arguments.data).items():
        if name in (arguments.only or [name]):
            print("| " + " | ".join(examine(harm, name, path, arguments.sheets)) + " |", flush=True)
