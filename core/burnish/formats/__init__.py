"""Reading and writing files. The extension picks the format."""

from burnish.formats.files import naming, same_file, write_atomically
from burnish.formats.masks import read_mask, read_triangle_list, save_mask
from burnish.formats.project.document import name_in, read_project, save_edits, save_project
from burnish.formats.reader import load_project
from burnish.formats.reference import load_reference
from burnish.formats.solved import fetch_solved, keep_solved
from burnish.formats.table import READERS, SUFFIX, UNREAD_MODELS, WRITERS, handler
from burnish.formats.writer import require_writable, write_export
from burnish.formats.writing.export import Export
from burnish.formats.writing.losses import jpeg_sizes, loss_note
from burnish.formats.writing.record import record_files, require_record

__all__ = [
    "READERS",
    "SUFFIX",
    "UNREAD_MODELS",
    "WRITERS",
    "Export",
    "fetch_solved",
    "handler",
    "jpeg_sizes",
    "keep_solved",
    "load_project",
    "load_reference",
    "loss_note",
    "name_in",
    "naming",
    "read_mask",
    "read_project",
    "read_triangle_list",
    "record_files",
    "require_record",
    "require_writable",
    "same_file",
    "save_edits",
    "save_mask",
    "save_project",
    "write_atomically",
    "write_export",
]
