"""Print the waits for a first run, for TGV on triangles and for a lens, beside those of the last release.

They are in CPU seconds, which a busy machine disturbs least. Those of a first run are of the process that the user
waits for, so they stand for the wait if a second core is free.
"""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np

from burnish.samples import add_noise
from common import HERE, PROGRAM, SCANS, on_screen, print_parts, released, scan, verdict
from speed import ALPHAS, NOISE, SIZE
from textures import noisy_photograph


def probes(folder):
    """For the release and for this tree, a function that runs `probe.py` with a cache that is empty at first."""

    def probe_of(tree, home):
        settings = dict.fromkeys(("XDG_CONFIG_HOME", "XDG_DATA_HOME"), str(home)) | {"BURNISH_RENDERER": "software"}
        settings["PYTHONPATH"] = os.pathsep.join(str(tree / part) for part in ("core", "app", "tests/window"))

        def probe(name, *arguments, cache="cache"):
            command = [sys.executable, "-P", Path(__file__).with_name("probe.py"), name, *arguments]
            if name in ("start", "lens"):
                command = on_screen(*command)
            environment = os.environ | settings | {"NUMBA_CACHE_DIR": str(home / cache)}
            return np.array(json.loads(subprocess.check_output(command, env=environment, cwd=folder)))

        return probe

    return probe_of(released(), folder / "old"), probe_of(HERE, folder / "new")


def commands(data, folder):
    subprocess.run([*PROGRAM, "sample", "jar", "-o", folder / "jar.obj"], check=True, capture_output=True)
    both = probes(folder)
    for name, command, file in (("cat", "denoise", data / SCANS["cat"]), ("jar", "repair", folder / "jar.obj")):
        line = "command", command, file, "-o", f"out{file.suffix}", "--overwrite"
        old, new = (probe(*line, cache=name) - probe(*line, cache=name) for probe in both)
        figure = f"{new[0] / old[0]:.2f} ({new[0]:.1f} s for {old[0]:.1f}); "
        figure += f"on all cores {new[1] / old[1]:.2f}; by the clock {new[2] / old[2]:.2f}"
        yield (
            f"What a first `{command}` of the {name} adds",
            "0.5 of the release",
            figure,
            verdict(new[0] <= old[0] / 2),
        )


def start(data, folder):
    old, new = probes(folder)
    earlier, first, later = old("start"), new("start"), new("start")
    figure = f"{first[0]:.1f} s; on the next start {later[0]:.1f} s; in the release {earlier[0]:.1f} s"
    yield "A first start: the sample on screen", "As on a later start", figure, verdict(first[0] <= 1.1 * later[0])
    yield "Its results", "", f"{first[1] / earlier[1]:.2f} of the release ({first[1]:.1f} s)", ""


def tgv(data, folder):
    both = probes(folder)
    for name in ("peach", "saxophone"):
        surface = add_noise(scan(data, name, SIZE), NOISE)
        np.savez(folder / "mesh.npz", surface.points, surface.faces, surface.values)
        for label, alphas in ALPHAS.items():
            rounds = [[probe("tgv", "mesh.npz", *map(str, alphas)) for probe in both] for _ in range(2)]
            (old, before), (new, now) = np.min(rounds, axis=0)
            figure = f"{old / new:.1f} times ({new:.1f} s, {now:.0f} iterations for {before:.0f})"
            yield f"TGV: {name}, {label}", "Twice the release's speed", figure, verdict(old >= 2 * new)


def lens(data, folder):
    photograph = noisy_photograph(data, folder)[0]
    old, new = (probe("lens", photograph) for probe in probes(folder))
    # The release took 119 to 147 ms by the clock, and the target is 100.
    figure = f"{new / old:.2f} ({1000 * new:.0f} ms for {1000 * old:.0f})"
    yield "New values under a lens on the photograph", "0.68 of the release", figure, verdict(new <= 0.68 * old)


if __name__ == "__main__":
    print_parts(__doc__, {part.__name__: part for part in (commands, start, tgv, lens)})
