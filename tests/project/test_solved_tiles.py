"""Results that are kept on disk: they are used when they are right, and never otherwise."""

import os

import numpy as np
import pytest

from atlases import cut_up, mask_of, noisy, opened, photograph, round_area
from burnish.formats import fetch_solved, keep_solved, solved
from burnish.project import Pipeline, Recipe
from burnish.repairs import Denoise, Focus
from burnish.repairs.denoise import tiles

PICTURE = noisy(np.tile(photograph()[:40], (1, 4, 1)))


@pytest.fixture
def pieces(monkeypatch):
    """One entry for each piece that is solved exactly."""
    heard, solve = [], tiles._solve
    monkeypatch.setattr(tiles, "_solve", lambda *given: heard.extend([] if given[3].rough else [1]) or solve(*given))
    return heard


def run(path, folder=None, denoise=Denoise("tv", 0.04), hole=None, protected=None):  # noqa: B008 (it is immutable)
    """As a new program would: the file is read afresh."""
    surface = opened(path)

    def spot(place):
        shape = surface.texels.pages[0].shape
        return (
            surface.atlas.only_used(mask_of(surface, round_area(shape, *place, 6))) if place else surface.cells.nothing
        )

    pipeline, recipe = Pipeline(surface), Recipe.of(spot(hole), denoise).with_painted(protected=spot(protected))
    if folder:
        pipeline.keep_only(recipe, {denoise.method})
        fetch_solved(folder, pipeline)
        list(pipeline.previews(recipe, lambda: Focus(view=np.array(surface.atlas.coverage.tiles))))
    outcome = pipeline.run(recipe)
    if folder:
        keep_solved(folder, pipeline)
    return outcome.surface.texels.picture(0).tobytes(), outcome.steps["denoise"].convergence


@pytest.fixture
def picture(tmp_path):
    opened(tmp_path / "long.png", PICTURE)
    return tmp_path / "long.png"


@pytest.mark.parametrize("denoise", [Denoise("tv", 0.04), Denoise("adaptive", fill="texture")], ids=lambda d: d.method)
def test_kept_results_come_back_exactly_and_are_not_written_again(tmp_path, pieces, denoise):
    cut, folder = cut_up(192), tmp_path / "kept"
    work = cut.write(tmp_path, cut.atlas(noisy(photograph()))), folder, denoise, (40, 40), (90, 120)
    first = run(*work)
    (file,) = folder.iterdir()
    written = file.stat().st_ino
    assert pieces
    pieces.clear()
    assert run(*work) == first
    assert not pieces and file.stat().st_ino == written


def test_a_sketch_of_the_fill_does_not_outdate_what_was_kept(picture, tmp_path, pieces):
    first = run(picture, tmp_path / "kept", hole=(20, 100))
    pieces.clear()
    assert run(picture, tmp_path / "kept", hole=(20, 100)) == first and not pieces


@pytest.mark.parametrize(
    ("change", "solved_again"),
    [
        ({"denoise": Denoise("tv", 0.05)}, 3),
        ({"denoise": Denoise("tgv", 0.04, 0.04)}, 3),
        ({"denoise": Denoise("tv", 0.04, tolerance=5e-4)}, 3),
        ({"hole": (20, 100)}, 1),
        ({"protected": (20, 650)}, 1),
    ],
)
def test_other_settings_and_strokes_solve_what_they_reach(picture, tmp_path, pieces, change, solved_again):
    run(picture, tmp_path / "kept")
    pieces.clear()
    result = run(picture, tmp_path / "kept", **change)
    assert len(pieces) == solved_again and result == run(picture, **change)


def test_another_picture_or_program_takes_nothing_over(picture, tmp_path, pieces, monkeypatch):
    run(picture, tmp_path / "kept")
    changed = PICTURE.copy()
    changed[20, 20] ^= 128
    opened(picture, changed)
    assert run(picture, tmp_path / "kept") == run(picture)
    pieces.clear()
    monkeypatch.setattr(solved, "_program", lambda: "a later one")
    run(picture, tmp_path / "kept")
    assert len(pieces) == 3


@pytest.mark.parametrize("spoil", [lambda data: data[:5000], lambda data: data[:5000] + b"\xff" * 99 + data[5099:]])
def test_a_damaged_file_is_passed_over_and_replaced(picture, tmp_path, spoil):
    first = run(picture, tmp_path / "kept")
    (file,) = (tmp_path / "kept").iterdir()
    whole = file.read_bytes()
    file.write_bytes(spoil(whole))
    assert run(picture, tmp_path / "kept") == first
    assert abs(file.stat().st_size - len(whole)) < 100 and file.read_bytes() != spoil(whole)


def test_a_folder_that_cannot_be_made_is_no_error(picture):
    assert run(picture, picture / "kept") == run(picture)


def test_the_least_used_results_make_room_and_large_ones_are_not_kept(picture, tmp_path, monkeypatch):
    folder = tmp_path / "kept"
    folder.mkdir()
    for age, name in enumerate(["recent.solved", "old.solved", "other.txt"]):
        (folder / name).write_bytes(bytes(400_000))
        os.utime(folder / name, (1000 - age, 1000 - age))
    monkeypatch.setattr(solved, "MOST_IN_FOLDER", 700_000)
    monkeypatch.setattr(solved, "MOST_IN_FILE", 1000)
    run(picture, folder)
    assert len(list(folder.iterdir())) == 3
    monkeypatch.setattr(solved, "MOST_IN_FILE", 700_000)
    run(picture, folder)
    assert {file.name for file in folder.iterdir() if len(file.stem) < 32} == {"recent.solved", "other.txt"}
    assert len(list(folder.iterdir())) == 3
