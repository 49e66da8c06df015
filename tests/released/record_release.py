"""Record what a release does, for the tests in this folder.

    mkdir ../release && git archive COMMIT | tar -x -C ../release
    PYTHONPATH=../release/core:../release/app .venv/bin/python tests/released/record_release.py COMMIT ../release

For a new release, first add it to `RELEASES`, and its new calls to `released_cases.py`. Never record from the working
tree to make a test pass.
"""

import json
import sys
from contextlib import chdir, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from released_cases import EXPORTS, REPORTS, facts_in
from released_files import thinned, write_inputs
from released_program import RECORDS, commands_in_help, flags_in_help, json_keys, parameters_of

import burnish
import burnish_app


@contextmanager
def in_folder_of_inputs():
    with TemporaryDirectory() as folder, chdir(folder):
        write_inputs(Path(folder))
        yield


def record(release):
    interface = {
        "signatures": {name: parameters_of(name) for name in burnish.__all__},
        "flags": {command: flags_in_help(command) for command in ("", *commands_in_help())},
        "reports": {},
        "shapes": {},
    }
    for name, case in REPORTS.items():
        if release in case.releases:
            with in_folder_of_inputs():
                report = case.make()
            interface["reports"][name] = {"keys": sorted(json_keys(report)), "facts": facts_in(report)}
    arrays = {}
    for name, case in EXPORTS.items():
        if release in case.releases:
            with in_folder_of_inputs():
                held = case.make()
            interface["shapes"][name] = {part: str(array.shape) for part, array in held.items()}
            for part, array in held.items():
                arrays[f"{name}/{part}"] = thinned(array.astype(np.float32) if array.dtype.kind == "f" else array)
    (RECORDS / f"{release}.json").write_text(json.dumps(interface, indent=1) + "\n", "utf-8")
    np.savez_compressed(RECORDS / f"{release}.npz", **arrays)


if __name__ == "__main__":
    commit, checkout = sys.argv[1:]
    for package in (burnish, burnish_app):
        if not Path(package.__file__).resolve().is_relative_to(Path(checkout).resolve()):
            sys.exit(f"{package.__file__} is not in {checkout}. Set PYTHONPATH.")
    record(commit)
