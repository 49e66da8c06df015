"""Signs that a person made a mesh or its look. What would be a fault in a scan is then likely meant."""

import numpy as np

from burnish.scan.surface import Surface
from burnish.scan.survey import BULK, survey_of

MODELLED = 0.7  # the share of triangles that are halves of quadrilaterals; in a scan about half are, by chance


def is_modelled(surface: Surface) -> np.ndarray:
    """For each of the file's triangles, whether its material was laid out in quadrilaterals, as only people do."""
    geometry = surface.file_geometry
    corners = geometry.points[geometry.faces]
    longest = np.linalg.norm(corners[:, [1, 2, 0]] - corners[:, [2, 0, 1]], axis=2).argmax(axis=1)
    numbers = np.arange(len(corners))
    partners = geometry.neighbours[numbers, longest]
    paired = (partners >= 0) & (partners[partners] == numbers)
    assert surface.source.material_numbers is not None
    materials = surface.source.material_numbers + 1
    return np.bincount(materials, paired)[materials] > MODELLED * np.bincount(materials)[materials]


def is_designed(surface: Surface) -> np.ndarray:
    """For each of the file's triangles, whether its material says that someone chose its look."""
    source = surface.source
    missing = source.missing_textures
    flags = [
        material.designed or material.opacity < 1 or material.texture_name in missing for material in source.materials
    ]
    return np.array([*flags, False])[source.material_numbers]


def is_built_of_parts(surface: Surface) -> bool:
    """Whether it is a model of several large pieces. One piece may be a scan that was remeshed or given a finish."""
    source = surface.source
    if source.material_numbers is None or source.missing_textures or (survey := survey_of(surface)).is_empty:
        return False
    if survey.area_by(survey.pieces).max() >= BULK * survey.areas.sum():
        return False
    # By triangles, not by area: a scan may stand on a large modelled floor.
    return bool((is_modelled(surface) | is_designed(surface)).mean() > 0.5)
