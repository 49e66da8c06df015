"""Run a reader in a process of its own. Some native libraries crash, hang or exit on a damaged file."""

import errno
import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import closing, suppress
from importlib import import_module
from pathlib import Path

import psutil

from burnish import errors
from burnish.compiled import POLL_SECONDS
from burnish.formats.archive import Archive, pack
from burnish.formats.files import blamed, naming
from burnish.formats.reading.companions import Companions
from burnish.formats.stored_source import describe_source, rebuild_source
from burnish.limits import available_memory
from burnish.mesh.source import Source
from burnish.progress import checkpoint

_CANNOT_ANSWER = 74
_MARK = "BURNISH_ISOLATED_READER"
PATIENCE = (60, 2e-6)  # seconds, and seconds for each byte of the file


def inside() -> bool:
    return _MARK in os.environ


def read(module: str, path: Path, companions: Companions) -> Source:
    """`module.read(path, companions)`, in the other process."""
    # XDMF keeps its bulk in other files, so its size says nothing.
    seconds = PATIENCE[0] * (10 if module.endswith("xdmf") else 1) + PATIENCE[1] * path.stat().st_size
    with tempfile.TemporaryDirectory(prefix="burnish-") as folder:
        answer = Path(folder, "answer")
        request = json.dumps(
            [
                module,
                str(path),
                str(answer),
                {k: str(v) for k, v in companions.located.items()},
                str(companions.within or ""),
            ]
        )
        command = [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"]
        environment = os.environ | {_MARK: "1", "PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
        environment["TMPDIR"] = folder  # so that nothing is left, however the process ends
        if (status := _run(command, request.encode(), environment, seconds)) == _CANNOT_ANSWER:
            raise OSError(errno.ENOSPC, "There is no room for a temporary file", folder)
        if status != 0 and not answer.with_suffix(".started").exists():
            raise errors.FileError(
                f"The file is not at fault: the process that reads it could not start (status {status}). "
                "Check the installation and the free memory."
            )
        if status != 0:
            raise errors.FileError(
                "The reader stopped on this file: it is damaged, or too large for the memory. Copy or export it again."
            )
        with closing(Archive(answer)) as archive:
            document = archive.document()
    if "error" in document:
        raise getattr(errors, document["error"])(document["message"])
    companions.files[:], companions.notes[:] = document["files"], document["notes"]
    return rebuild_source(document["source"])


def _run(command: list[str], request: bytes, environment: dict[str, str], seconds: float) -> int:
    """The exit status. The process does not outlive a cancellation."""
    deadline = time.monotonic() + seconds
    silent = subprocess.DEVNULL
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=silent, stderr=silent, env=environment) as process:
        try:
            unsent: bytes | None = request
            while time.monotonic() < deadline:
                with suppress(subprocess.TimeoutExpired):
                    process.communicate(unsent, POLL_SECONDS)
                    return process.returncode
                unsent = None
                checkpoint()
        finally:
            process.kill()
    raise errors.FileError("Reading never ended: the file is damaged. Copy or export it again.")


def serve() -> None:
    module, name, answer, located, within = json.load(sys.stdin)
    reader = import_module(module)
    companions = Companions(Path(name), located, Path(within) if within else None)
    _answer(Path(answer).with_suffix(".started"), b"")
    if hasattr(psutil, "RLIMIT_AS"):  # a count that lies then fails at once, and does not fill the memory
        process = psutil.Process()
        cap = process.memory_info().vms + available_memory()
        process.rlimit(psutil.RLIMIT_AS, (cap, process.rlimit(psutil.RLIMIT_AS)[1]))
    try:
        with naming(Path(name)):
            try:
                source = describe_source(reader.read(Path(name), companions))
            except MemoryError:
                raise errors.LimitError(
                    "The file declares more than fits in the memory: it is too large, or its counts are wrong."
                ) from None
            except (Exception, SystemExit) as error:
                raise blamed(error) from None
        document = {"source": source, "files": companions.files, "notes": companions.notes}
    except errors.BurnishError as error:
        document = {"error": type(error).__name__, "message": str(error)}
    _answer(Path(answer), pack(document, compress=False))


def _answer(path: Path, data: bytes | memoryview) -> None:
    try:
        path.write_bytes(data)
    except OSError:
        sys.exit(_CANNOT_ANSWER)
