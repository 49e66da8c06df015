"""The wheel, the launcher and the licences."""

import shlex
import sys
import zipfile
from pathlib import Path

import pytest

from burnish_app import cli, installation


@pytest.mark.skipif(sys.platform != "linux", reason="launchers are for Linux desktops")
def test_the_launcher_starts_this_very_installation_and_can_be_removed(command, monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    monkeypatch.setattr(sys, "executable", "/opt/my tools/python")
    files = installation.set_up_desktop()
    entry = dict(line.split("=", 1) for line in files[0].read_text().splitlines()[1:])
    assert shlex.split(entry["Exec"])[0] == "/opt/my tools/python" and "x-burnish-project" in entry["MimeType"]
    command("setup --remove")
    assert not any(map(Path.exists, files))


def test_every_dependency_has_a_licence_and_none_is_only_the_gpl(command):
    lines = command("licences").splitlines()
    assert {"numpy", "trimesh", "vtk"} <= {line.split()[0].lower() for line in lines}
    assert not [line for line in lines if "GPL" in line and "LGPL" not in line]


def test_on_windows_only_stars_and_question_marks_make_a_pattern(command, monkeypatch):
    for name in ("scan[1].ply", "scan1.ply"):
        Path(name).touch()
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setattr(sys, "argv", ["burnish", "scan[1].ply", "scan[1]*", "none*"])
    assert cli._arguments() == ["scan[1].ply", "scan[1].ply", "none*"]


def test_the_wheel_holds_the_packages_and_resources(tmp_path):
    from hatchling.builders.wheel import WheelBuilder

    (wheel,) = WheelBuilder(str(Path(__file__).parents[2])).build(directory=str(tmp_path), versions=["standard"])
    names = zipfile.ZipFile(wheel).namelist()
    assert {"burnish/solver/steps.py", "burnish_app/window/start.py", "burnish_resources/burnish.svg"} <= set(names)
    assert "burnish_resources/docs/guide.md" in names
