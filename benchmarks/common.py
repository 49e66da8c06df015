"""What the benchmarks share: the real scans, timing, and Markdown tables."""

import argparse
import json
import os
import platform
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import burnish
from burnish.compiled import thread_count
from burnish.mesh.adjacency import spread

RELEASE = "3b2eed2"
HERE = Path(__file__).resolve().parents[1]
PROGRAM = [sys.executable, "-m", "burnish_app"]
SCANS = {
    "peach": "scans/ycb_peach/textured.obj",
    "cracker box": "scans/ycb_cracker_box/textured.obj",
    "cat": "scans/linemod_cat/obj_000006.ply",
    "mosquito": "scans/mosquito_in_amber/scene.gltf",
    "apple": "scans/ycb_apple/textured.obj",
    "Rubik's cube": "scans/ycb_rubiks_cube/textured.obj",
    "saxophone": "scans/saxophone/saxophone_draco.glb",
    "bottle": "scans/fuze/fuze.obj",
    "peppers": "images/peppers_512.png",
}


def parser(description, parts=()):
    """With `parts`, the names that `--only` chooses from."""
    arguments = argparse.ArgumentParser(description=description)
    arguments.add_argument("data", type=Path, help="the folder of scans that benchmarks/README.md describes")
    if parts:
        arguments.add_argument("--only", nargs="+", choices=parts, default=parts)
    return arguments


def scan(data, name, faces=None):
    return burnish.load(data / SCANS[name], faces=faces)


def timed(work, *arguments, **options):
    """The seconds that a call takes, and its outcome."""
    started = time.perf_counter()
    outcome = work(*arguments, **options)
    return time.perf_counter() - started, outcome


def quickest(work, repeats=3):
    return min((timed(work) for _ in range(repeats)), key=lambda pair: pair[0])


def distance(surface, a, b, where=slice(None)):
    """Area-weighted RMS difference."""
    squares = ((a - b)[where] ** 2).mean(axis=1)
    return float(np.sqrt(np.average(squares, weights=surface.geometry.weights[where])))


def round_holes(surface, share, width, seed=0):
    """Separate holes, each with the area of a disc `width` edges across, that cover `share` of the surface."""
    geometry, rng = surface.geometry, np.random.default_rng(seed)
    edge = geometry.mesh.lengths.mean()
    area = np.pi * (edge * width / 2) ** 2
    holes, taken, covered = [], np.zeros(len(surface.faces), bool), 0.0
    for centre in rng.permutation(geometry.mesh.triangles)[:20_000]:
        if covered >= share * geometry.weights.sum():
            break
        near, _ = spread(geometry.neighbours, np.array([centre]), 3 * width)
        near = near[np.argsort(np.linalg.norm(geometry.centroids[near] - geometry.centroids[centre], axis=1))]
        count = np.searchsorted(np.cumsum(geometry.weights[near]), area)
        if 2 * count < len(near) and not taken[near[: 2 * count]].any():
            holes.append(near[:count])
            taken[holes[-1]] = True
            covered += area
    return taken, holes


def released():
    """The release's source. It stays in `build/`, with its compiled kernels."""
    tree = HERE / "build" / RELEASE
    if not tree.exists():
        archive = subprocess.check_output(["git", "archive", RELEASE, "core", "app", "tests/window"], cwd=HERE)
        tree.mkdir(parents=True)
        subprocess.run(["tar", "x"], input=archive, cwd=tree, check=True)
    return tree


def verdict(met):
    return "met" if met else "**missed**"


def run_measured(*arguments):
    """Seconds and peak megabytes of a command, started by a small process so that it inherits no peak."""
    launcher = (
        "import resource, subprocess, sys, time; t = time.perf_counter();"
        "subprocess.run(sys.argv[1:], check=True, capture_output=True);"
        "print(time.perf_counter() - t, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    command = [sys.executable, "-c", launcher, *PROGRAM, *map(str, arguments)]
    seconds, peak = map(float, subprocess.check_output(command).split())
    return seconds, peak * (1 if sys.platform == "darwin" else 1024) / 1e6


def on_screen(*command):
    """On a virtual one, where there is Xvfb."""
    return ["xvfb-run", "-a", "-s", "-screen 0 1440x900x24", *command] if shutil.which("xvfb-run") else list(command)


def in_window(part, path, folder):
    """What that part of `window.py` measures, on a virtual screen."""
    command = on_screen(sys.executable, Path(__file__).with_name("window.py"), part, path, folder)
    settings = {"XDG_CONFIG_HOME": str(folder), "XDG_DATA_HOME": str(folder), "BURNISH_RENDERER": "software"}
    return json.loads(subprocess.check_output(command, env=os.environ | settings))


def machine():
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    processor = next((line.split(": ")[1] for line in lines if line.startswith("model name")), platform.processor())
    return f"{processor}, {thread_count()} cores, {platform.system()}, Python {platform.python_version()}"


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines) + "\n"


def print_parts(description, parts):
    """Run the parts that the command line asks for. Each takes the data and a folder, and yields rows of a table."""
    arguments = parser(description, list(parts)).parse_args()
    print(machine(), "\n")
    print(table(["", "Target", "Measured", ""], []), end="")
    for name in arguments.only:
        with tempfile.TemporaryDirectory() as folder:
            for row in parts[name](arguments.data, Path(folder)):
                print("| " + " | ".join(row) + " |", flush=True)
