"""A write that fails or is stopped leaves the old files whole."""

import errno
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from burnish import BurnishError, save
from burnish.formats import files
from burnish.formats.ply import writer as ply_writer
from burnish.formats.reading import isolation
from handmade import written
from meshes import grid, picture


def test_what_is_read_only_is_refused_before_any_work(command):
    Path("out.ply").write_text("keep")
    Path("out.ply").chmod(0o444)
    Path("locked").mkdir(0o555)
    assert "read-only" in command("denoise absent.ply -o out.ply", 1) and Path("out.ply").read_text() == "keep"
    assert "read-only" in command("denoise absent.ply -o locked/out.ply", 1)


def test_a_locked_obj_keeps_its_old_texture(command, monkeypatch, tmp_path):
    written(".zip")
    command("denoise scan.zip --alpha1 0 -o out.obj")
    before, rename = {path: path.read_bytes() for path in tmp_path.iterdir()}, Path.rename

    def locked(path, target):
        if path.name == "out.obj":
            raise PermissionError(errno.EACCES, "The file is in use")
        return rename(path, target)

    monkeypatch.setattr(Path, "rename", locked)
    assert "in use" in command("denoise scan.zip --alpha1 0.5 -o out.obj", 1)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.slow
def test_being_terminated_leaves_no_draft(tmp_path):
    script = (
        "import pathlib, time; from burnish.formats.files import write_atomically as write;"
        "from burnish_app import cli; import click;"
        "cli.program.add_command(click.Command('slow', callback=lambda:"
        "  write({pathlib.Path('a.ply'): (time.sleep(0.05) or b'x' for _ in range(2000))})));"
        "cli.main()"
    )
    with subprocess.Popen([sys.executable, "-c", script, "slow"], cwd=tmp_path) as process:
        while not any(tmp_path.iterdir()):
            assert process.poll() is None
            time.sleep(0.02)
        process.send_signal(signal.SIGTERM)
    assert not any(tmp_path.iterdir())


def test_a_broken_installation_or_a_full_disk_is_not_the_files_fault(command, monkeypatch):
    assert "not at fault" in str(files.blamed(ImportError("no DracoPy")))
    written(".dae")
    monkeypatch.setattr(isolation.sys, "executable", "/bin/false")
    assert "not at fault" in command("info scan.dae", 1)

    def full(*arguments, **options):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(isolation.tempfile, "mkdtemp", full)
    assert "not at fault" in command("info scan.dae", 1)


def test_a_failed_write_leaves_the_old_file_whole(tmp_path, monkeypatch):
    def full_disk(path, export):
        def chunks():
            yield b"ply"
            raise OSError(28, "No space left on device")

        return {path: chunks()}

    (tmp_path / "out.ply").write_text("old")
    monkeypatch.setattr(ply_writer, "write", full_disk)
    with pytest.raises(BurnishError, match="No space"):
        save(tmp_path / "out.ply", picture(*grid(2)))
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_on_windows_a_folders_read_only_attribute_forbids_nothing(tmp_path, monkeypatch):
    def refuse(*_, **__):
        raise PermissionError

    monkeypatch.setattr(sys, "platform", "win32")
    with monkeypatch.context() as patch:
        patch.setattr(os, "access", lambda *_: False)
        files.require_replaceable(tmp_path / "out.ply")
        assert not any(tmp_path.iterdir())
    monkeypatch.setattr(Path, "touch", refuse)
    with pytest.raises(BurnishError, match="read-only"):
        files.require_replaceable(tmp_path / "out.ply")


@pytest.mark.parametrize(("package", "advice"), [("DracoPy", "without Draco"), ("h5py", "as VTU")])
def test_a_package_that_is_not_made_for_this_computer_gets_advice(package, advice, monkeypatch):
    monkeypatch.setitem(sys.modules, package, None)
    with pytest.raises(ImportError) as missing:
        __import__(package)
    assert advice in str(files.blamed(missing.value))
