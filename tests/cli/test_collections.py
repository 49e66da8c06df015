"""Folders of scans."""

from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from atlases import noisy, photograph, write_on_vertices
from burnish_app.cli.file_job import FileJob
from textured import write_textured

QUICK = "--method tv --alpha1 0.05"


@pytest.fixture
def run(command):
    """The command, beside a folder `scans`."""
    for name in ("a", "b", "c/deep", ".trash"):
        Path("scans", name).mkdir(parents=True)
    for seed, name in enumerate(["a/scan.ply", "b/scan.ply", ".trash/old.ply"]):
        write_on_vertices(Path("scans", name), noisy(photograph(12), seed=seed))
    write_textured(Path("scans/c/deep"))
    return command


def files_in(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in Path(folder).rglob("[!.]*.*")}


def resumed(reports):
    return [report.get("done_earlier", False) for report in reports]


def test_a_folder_keeps_its_tree_and_goes_on_past_a_bad_file(run):
    Path("scans/bad").mkdir()
    Path("scans/bad/scan.ply").write_text("ply\n")
    Path("scans/model.fbx").write_text("x")
    before = files_in("scans")
    said = run(f"repair scans -o repaired {QUICK}", 1)
    assert set(files_in("repaired")) == {"a/scan.ply", "b/scan.ply"} | {
        f"c/deep/scan{ending}" for ending in (".obj", ".mtl", "_texture.png")
    }
    assert files_in("scans") == before and not Path("repaired/bad").exists()
    assert f"Error: {Path('bad/scan.ply')}: " in said and "model.fbx" in said and "[4/4]" in said
    rows = [line.split()[:2] for line in said[said.index("Scan  ") :].splitlines()[1:4]]
    assert rows == [
        [str(Path(f"{n}/scan.ply")), w] for n, w in (("a", "denoised"), ("b", "denoised"), ("bad", "failed"))
    ]


@pytest.mark.slow
def test_the_table_has_the_offers(command, small_jar):
    Path("scans").mkdir()
    command("sample jar -o scans/jar.glb")
    write_on_vertices(Path("scans/sheet.ply"), photograph(12))
    said = command("repair scans -o out --alpha1 0 --no-level-seams --no-mask-unseen")
    assert "--close-holes" in next(line for line in said.splitlines() if line.startswith("jar.glb  "))


def test_an_interrupted_run_goes_on_where_it_stopped(run, monkeypatch):
    whole = FileJob.run

    def interrupted(job, path, *more):
        if path.parent.name == "b":
            raise KeyboardInterrupt
        return whole(job, path, *more)

    with monkeypatch.context() as patch:
        patch.setattr(FileJob, "run", interrupted)
        assert "Stopped after 1 of 3" in run(f"repair scans -o scans/out {QUICK}", 1)
    with Path("scans/out/.burnish-results").open("a") as ledger:
        ledger.write('\n{"input": "half a li')
    assert resumed(run(f"repair scans -o scans/out {QUICK} --json")) == [True, False, False]
    Path("scans").rename("moved")
    assert resumed(run(f"repair moved -o moved/out {QUICK} --json")) == [True, True, True]


@pytest.mark.slow
def test_what_has_changed_is_done_again_under_its_old_name(run):
    line = f"repair scans -o out {QUICK} --json"
    run(line)
    names = set(files_in("out"))
    Path("out/a/scan.ply").unlink()
    Image.fromarray(photograph(32)).save(next(Path("scans").rglob("*.png")))
    assert resumed(run(line)) == [False, True, False]
    assert resumed(run(f"{line} --alpha1 0.1")) == [False] * 3 and set(files_in("out")) == names


def test_a_file_that_is_no_result_of_the_input_is_kept(run):
    run(f"repair scans/a/scan.ply -o new {QUICK}")
    first = Path("new/scan.ply").read_bytes()
    assert "is kept" in run(f"repair scans/b/scan.ply -o new {QUICK}")
    assert Path("new/scan.ply").read_bytes() == first != Path("new/scan-2.ply").read_bytes()
    Path("new/scan.ply").write_text("retouched")
    assert run(f"repair scans/a/scan.ply -o new {QUICK} --json")[0]["output"] == str(Path("new/scan-3.ply"))
    run(f"repair scans/a/scan.ply -o new {QUICK} --overwrite")
    assert Path("new/scan.ply").read_bytes() == first


def test_inputs_are_replaced_only_with_overwrite_and_only_once(run):
    before = files_in("scans")
    assert "--overwrite" in run(f"repair scans -o scans {QUICK}", 1) and files_in("scans") == before
    run(f"repair scans -o scans {QUICK} --overwrite")
    after = files_in("scans")
    assert after["a/scan.ply"] != before["a/scan.ply"]
    assert all(resumed(run(f"repair scans -o scans {QUICK} --overwrite --json"))) and files_in("scans") == after


def test_results_beside_their_inputs_are_not_taken_for_scans(run):
    for _ in range(2):
        assert len(run(f"repair scans/a -o scans/a --format glb {QUICK} --json")) == 1


def test_namesakes_are_told_apart_and_have_their_own_records(run):
    said = run(f"denoise scans/a/scan.ply scans/b/scan.ply -o out {QUICK}")
    assert all(f"{Path(name, 'scan.ply')}: Denoised" in said for name in "ab")
    run(f"denoise scans/a scans/b -o both {QUICK} --changes made.txt")
    assert set(files_in("both")) == {"a/scan.ply", "b/scan.ply"}
    assert {path.name for path in Path().glob("*.txt")} == {"made-a-scan.txt", "made-b-scan.txt"}


def test_pictures_count_only_where_there_is_no_mesh(run):
    Path("photos").mkdir()
    assert "no scan in photos" in run("repair photos -o out", 1) and not Path("out").exists()
    Image.fromarray(photograph(16)).save("photos/scan.png")
    assert [report["output"] for report in run(f"repair photos -o out {QUICK} --json")] == [str(Path("out/scan.png"))]
    assert "must name a folder" in run("repair photos -o out.png", 2)


def test_info_takes_files_and_folders(run):
    reports = run("info scans/a/scan.ply absent.ply scans/c --json", 1)
    assert [report.get("values") for report in reports] == ["vertex", None, "texture"]
    assert run("info scans").count("\ntriangles ") == 3


def test_denoise_says_when_it_found_no_noise(command):
    command("sample square --clean -o clean.png")
    Image.fromarray(np.full((20, 20), 90, np.uint8)).save("flat.png")
    for name in ("clean.png", "flat.png"):
        assert "no noise" in command(f"denoise {name} -o out.png").lower()


def test_the_help_comes_in_groups(command):
    groups = {part.split(":")[0]: part for part in command("repair --help").split("\n\n")}
    wanted = {"Cut out": "--remove-ground", "Shape": "--close-holes", "Mask": "--specks", "Output": "--format"}
    wanted |= {"What one click does, where it is sure to help": "--level-seams", "Denoise and fill": "--alpha1"}
    assert all(flag in groups[title] for title, flag in wanted.items()) and "scans -o" in groups["Examples"]
