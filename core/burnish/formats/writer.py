"""Write an export in any format, with its companions and its record, all or nothing."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path

from burnish.errors import BurnishError, FileError
from burnish.formats.files import naming, require_replaceable, same_file, write_atomically
from burnish.formats.image.writer import require_image
from burnish.formats.table import WRITERS, handler, kind_of
from burnish.formats.usd.scene import require_library
from burnish.formats.writing.export import Export
from burnish.formats.writing.record import FLAGS, record_files
from burnish.scan.surface import Surface


def write_export(path: Path, export: Export, record: Path | None = None) -> list[Path]:
    """Returns the files that were written, `path` last. `record` gets what was invented."""
    with naming(path), _editing(export):
        require_writable(path, export.surface)
        export.keeps_order = record is not None and record.suffix.lower() in FLAGS
        files = import_module(f"burnish.formats.{handler(path, WRITERS, 'write')}").write(path, export)
        records = {} if record is None else record_files(record, export)
        for file in records:
            if file in files or any(same_file(file, name) for name in export.surface.source.files):
                raise FileError(f"The record would replace {file}. Choose another name for it.")
        write_atomically(records | files)
        if export.original(kind_of(path)) and not export.text:
            export.note_size(sum(file.stat().st_size for file in files))
        return list(records | files)


@contextmanager
def _editing(export: Export) -> Iterator[None]:
    """A reader may have forgiven damage that an editor cannot."""
    try:
        yield
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        if isinstance(error, BurnishError) or export.surface.source.original is None:
            raise
        raise FileError(
            f"Burnish could not carry over the original file, which may be damaged ({error!r}). Try another format."
        ) from error


def require_writable(path: Path, surface: Surface | None = None) -> None:
    """Fail now, and not after a long solve, if saving `surface` there cannot work."""
    with naming(path):
        module = handler(path, WRITERS, "write")
        if not path.parent.is_dir():
            raise FileError(f"The folder {path.parent} does not exist. Make it or choose another.")
        require_replaceable(path)
        if module == "image.writer" and surface is not None:
            require_image(path, surface)
        if module in ("obj.writer", "usd.writer") and surface is not None and surface.is_field:
            kind = path.suffix[1:].upper()
            raise FileError(f"{kind} cannot hold a field of measured values. Save it as PLY, VTP or VTU.")
        if module == "usd.writer":
            require_library()
