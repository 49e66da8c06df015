"""Print the waits for large fills and for edits, in CPU seconds, beside those of the last release."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

from common import HERE, RELEASE, on_screen, print_parts, released, verdict

RIG = "scans/meshroom_rig/texturedMesh.obj"
FILLS = {
    "phone_scans/cairn/poly4.glb": ["--level-seams", "--alpha1", "0.002", "--no-mask-unseen", "--mask-unseen"],
    "phone_scans/burger/kani-burger.usdz": ["--remove-ground", "--close-base"],
    "phone_scans/dragon/takefu-shoryu.glb": ["--remove-ground", "--close-base"],
}
# Runs a command, and prints its CPU seconds and peak megabytes. It is small, so the command inherits no peak.
METER = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, capture_output=True);"
    "used = resource.getrusage(resource.RUSAGE_CHILDREN); print([used.ru_utime + used.ru_stime, used.ru_maxrss / 1e3])"
)


def environment(tree, folder):
    paths = os.pathsep.join(str(tree / part) for part in ("core", "app", "tests/window"))
    homes = dict.fromkeys(("XDG_CONFIG_HOME", "XDG_DATA_HOME", "XDG_CACHE_HOME"), str(folder))
    return os.environ | homes | {"PYTHONPATH": paths, "BURNISH_RENDERER": "software"}


def once_compiled(tree, folder, *command):
    """What a command prints, in a run that compiles nothing."""
    while True:
        kernels = {path: path.stat().st_mtime for part in ("core", "app") for path in (tree / part).rglob("*.nbc")}
        output = subprocess.check_output(list(map(str, command)), env=environment(tree, folder), cwd=folder)
        if kernels == {path: path.stat().st_mtime for part in ("core", "app") for path in (tree / part).rglob("*.nbc")}:
            return json.loads(output)


def repair(tree, folder, scan, *flags, output="out.glb"):
    (folder / output).unlink(missing_ok=True)
    command = sys.executable, "-m", "burnish_app", "repair", scan, "-o", output, *flags
    return once_compiled(tree, folder, sys.executable, "-c", METER, *command)


def fills(data, folder):
    for name, flags in FILLS.items():
        (plain, _), (seconds, peak) = (repair(HERE, folder, data / name, *own) for own in (flags[:-1], flags))
        figure = f"{seconds / plain:.1f} times ({seconds:.1f} s), {peak:.0f} MB"
        title = f"{Path(name).parent.name} with `{flags[-1]}`, over the repair without it"
        yield title, "2.5 times, 1 GB", figure, verdict(seconds <= 2.5 * plain and peak < 1000)


def fills_of_release(data, folder):
    """The release closed no base."""
    name = next(iter(FILLS))
    (old, _), (new, _) = repair(released(), folder, data / name), repair(HERE, folder, data / name)
    yield f"cairn, filled, over {RELEASE}", "", f"{new / old:.2f} ({new:.1f} s, {old:.1f} s)", ""


def signals(data, folder):
    """SIGTERM at moments spread over a repair with a wide fill, on two threads."""
    name, flags = list(FILLS.items())[-1]
    command = [sys.executable, "-m", "burnish_app", "repair", data / name, "-o", "out.glb", *flags]
    settings = {"env": environment(HERE, folder) | {"BURNISH_THREADS": "2"}, "cwd": folder}
    settings |= dict.fromkeys(("stdout", "stderr"), subprocess.DEVNULL)
    started = time.perf_counter()
    subprocess.run(command, check=True, **settings)
    whole, waits = time.perf_counter() - started, []
    for share in (0.2, 0.35, 0.5, 0.65, 0.8):
        with subprocess.Popen(command, **settings) as program:
            time.sleep(share * whole)
            program.send_signal(signal.SIGTERM)
            started = time.perf_counter()
        waits += [time.perf_counter() - started] if program.returncode else []
    figure = f"{max(waits):.2f} s by the clock, the worst of {len(waits)}"
    yield "From SIGTERM to the end, on the dragon", "1 s", figure, verdict(max(waits) <= 1)


def edits(data, folder):
    """The release's project is levelled and denoised. Today's one click decides for itself.

    Each project has been open once, so its results are kept, as they are when the window saves it.
    """
    command = on_screen(sys.executable, Path(__file__).with_name("edit_in_window.py"))
    repair(released(), folder, data / RIG, output="released.burnish")
    repair(HERE, folder, data / RIG, output="today.burnish")
    old = once_compiled(released(), folder, *command, "released.burnish")
    for project, title in (("today.burnish", "today's one click"), ("released.burnish", "levelled and denoised")):
        first = once_compiled(HERE, folder, *command, project)["Reopening"]
        yield f"Opening for the first time, {title}", "", f"{first:.2f} s", ""
        for wait, seconds in once_compiled(HERE, folder, *command, project).items():
            figure = f"{seconds / old[wait]:.2f} ({seconds:.2f} s, {old[wait]:.2f} s)"
            yield f"{wait}, {title}, over {RELEASE}", "0.2", figure, verdict(seconds <= 0.2 * old[wait])


PARTS = {part.__name__: part for part in (fills, fills_of_release, signals, edits)}

if __name__ == "__main__":
    print_parts(__doc__, PARTS)
