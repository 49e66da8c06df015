"""The program's one door into the library. Unlike `burnish.__all__`, these names may change with any release."""

from burnish import masks
from burnish.compiled import thread_count
from burnish.formats import READERS, WRITERS, handler, load_project, require_writable, save, write_export
from burnish.formats.archive import Archive
from burnish.formats.files import naming, same_file, write_atomically
from burnish.formats.masks import read_mask, save_mask
from burnish.formats.project.closing import closing_holes, closing_notes
from burnish.formats.project.document import read_project, save_edits, save_project
from burnish.formats.project.masking import (
    masked_triangles,
    masking,
    masking_colour,
    masking_patch,
    unmasking_triangles,
    unseen_triangles,
    with_charts_for,
)
from burnish.formats.project.model import SUFFIX, Project
from burnish.formats.reference import load_reference
from burnish.formats.writing.export import Export
from burnish.formats.writing.losses import jpeg_sizes, loss_note
from burnish.formats.writing.record import record_files, require_record
from burnish.limits import MAX_TRIANGLES
from burnish.masks import Mask
from burnish.mesh.geometry import Geometry, area_vectors
from burnish.mesh.rims import Rim
from burnish.mesh.source import ADDED
from burnish.models import MODELS
from burnish.noise.words import NoiseFound
from burnish.pictures import PICTURE_SUFFIXES
from burnish.pictures.colour import to_srgb
from burnish.progress import Progress, checked, checkpoint, stage, watched
from burnish.repairs import Outcome, repairer_for
from burnish.repairs.denoise.texels import TexelRepairer
from burnish.repairs.denoise.triangles import TriangleRepairer
from burnish.repairs.recipe import Hint, Recipe
from burnish.repairs.values import (
    Values,
    at_vertices,
    cell_points,
    has_cells,
    own_values,
    scores,
    values_at,
    with_values,
)
from burnish.samples import DEFAULT, SAMPLES, make_sample
from burnish.samples.sample import add_noise
from burnish.samples.vase import showcase
from burnish.scan.conversion import has_texels
from burnish.scan.fields import choices_of
from burnish.scan.pages import MORE_DETAIL, page_names
from burnish.scan.surface import Surface
from burnish.scan.texel_surface import TexelSurface
from burnish.scan.vertices import touching, vertex_means
from burnish.solver.preview import LARGEST_PREVIEW
from burnish.solver.result import CONVERGED, ITERATION_LIMIT, Result
from burnish.solver.units import in_units, relative_alphas
from burnish.texture.atlas import Atlas
from burnish.texture.charts import Charts, texel_at, wrapped
from burnish.texture.lookup import texels_at
from burnish.texture.selection import TexelMask
from burnish.texture.store import Texels, Tiling, white_of
from burnish.workflow import Diagnosis, Preparation, diagnose, levelled_on_triangles, noise_note

__all__ = [
    "ADDED",
    "CONVERGED",
    "DEFAULT",
    "ITERATION_LIMIT",
    "LARGEST_PREVIEW",
    "MAX_TRIANGLES",
    "MODELS",
    "MORE_DETAIL",
    "PICTURE_SUFFIXES",
    "READERS",
    "SAMPLES",
    "SUFFIX",
    "WRITERS",
    "Archive",
    "Atlas",
    "Charts",
    "Diagnosis",
    "Export",
    "Geometry",
    "Hint",
    "Mask",
    "NoiseFound",
    "Outcome",
    "Preparation",
    "Progress",
    "Project",
    "Recipe",
    "Result",
    "Rim",
    "Surface",
    "TexelMask",
    "TexelRepairer",
    "TexelSurface",
    "Texels",
    "Tiling",
    "TriangleRepairer",
    "Values",
    "add_noise",
    "area_vectors",
    "at_vertices",
    "cell_points",
    "checked",
    "checkpoint",
    "choices_of",
    "closing_holes",
    "closing_notes",
    "diagnose",
    "handler",
    "has_cells",
    "has_texels",
    "in_units",
    "jpeg_sizes",
    "levelled_on_triangles",
    "load_project",
    "load_reference",
    "loss_note",
    "make_sample",
    "masked_triangles",
    "masking",
    "masking_colour",
    "masking_patch",
    "masks",
    "naming",
    "noise_note",
    "own_values",
    "page_names",
    "read_mask",
    "read_project",
    "record_files",
    "relative_alphas",
    "repairer_for",
    "require_record",
    "require_writable",
    "same_file",
    "save",
    "save_edits",
    "save_mask",
    "save_project",
    "scores",
    "showcase",
    "stage",
    "texel_at",
    "texels_at",
    "thread_count",
    "to_srgb",
    "touching",
    "unmasking_triangles",
    "unseen_triangles",
    "values_at",
    "vertex_means",
    "watched",
    "white_of",
    "with_charts_for",
    "with_values",
    "wrapped",
    "write_atomically",
    "write_export",
]
