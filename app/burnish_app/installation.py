"""The launcher and file types on a Linux desktop, and the licences of what is installed."""

import os
import re
import shutil
import subprocess
import sys
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path

from burnish.errors import FileError

_PLACES = {
    "burnish.desktop": "applications",
    "burnish.svg": "icons/hicolor/scalable/apps",
    "burnish.xml": "mime/packages",
}


def resource(name: str) -> Path:
    in_checkout = Path(__file__).resolve().parents[2] / "resources" / name
    package = find_spec("burnish_resources")
    if in_checkout.is_file() or package is None or not package.submodule_search_locations:
        return in_checkout
    return Path(next(iter(package.submodule_search_locations)), name)


def manual_page(name: str) -> Path:
    """A checkout's own pages come first: the copy that an editable install made of them goes stale."""
    root = Path(__file__).resolve().parents[2]
    return (root / "docs" if (root / "app" / "burnish_app").is_dir() else resource("docs")) / name


def set_up_desktop(remove: bool = False) -> list[Path]:
    """Returns the files that were written or removed. They are this user's alone."""
    from burnish.formats import write_atomically

    data = Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share")
    files = {data / folder / name: resource(name).read_bytes() for name, folder in _PLACES.items()}
    # The desktop entry specification escapes twice: for the command line, and for the file.
    python = re.sub(r'(["`$\\])', r"\\\1", sys.executable).replace("\\", "\\\\").replace("%", "%%")
    command = f'Exec="{python}" -P -m burnish_app %f'.encode()
    try:
        for path in files:
            path.unlink(missing_ok=True) if remove else path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FileError(f"Cannot change {error.filename}: {error.strerror}.") from error
    if not remove:
        write_atomically({path: [text.replace(b"Exec=burnish %f", command)] for path, text in files.items()})
    for tool, folder in (("update-mime-database", "mime"), ("update-desktop-database", "applications")):
        if shutil.which(tool):
            subprocess.run([tool, data / folder], capture_output=True, check=False)
    return list(files)


def licence_table() -> str:
    """The licences of Burnish and of everything that it needs at run time, as their own metadata states them."""
    from packaging.requirements import Requirement

    found = dict[str, tuple[str, str]]()
    waiting = ["burnish"]
    while waiting:
        try:
            package = metadata.distribution(waiting.pop())
        except metadata.PackageNotFoundError:
            continue
        if package.name not in found:
            found[package.name] = package.version, _licence(package.metadata)
            needs = map(Requirement, package.requires or ())
            waiting += [need.name for need in needs if need.marker is None or need.marker.evaluate({"extra": ""})]
    return "\n".join(f"{name:<22}{found[name][0]:<18}{found[name][1]}" for name in sorted(found, key=str.casefold))


def _licence(entries: metadata.PackageMetadata) -> str:
    classified = [
        line.split(" :: ")[-1] for line in entries.get_all("Classifier") or () if line.startswith("License ::")
    ]
    stated = [text.strip() for key in ("License-Expression", "License") for text in entries.get_all(key) or ()]
    short = [text for text in stated if 0 < len(text) < 100 and "\n" not in text]
    return (
        next(iter(short), "") or ", ".join(classified) or next(iter(stated), "").partition("\n")[0] or "see its files"
    )
