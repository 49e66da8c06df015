"""Masks: boolean selections of triangles."""

import numpy as np
from numpy.typing import ArrayLike

from burnish.errors import InputError
from burnish.mesh.surface import Surface


def checked_mask(surface: Surface, mask: ArrayLike | None) -> np.ndarray:
    """A boolean copy of `mask`."""
    count = len(surface.faces)
    if mask is None:
        return np.zeros(count, bool)
    try:
        array = np.asarray(mask)
    except ValueError as error:
        raise InputError("The mask must be an array of one boolean per triangle.") from error
    if array.shape != (count,):
        raise InputError(
            f"The mask has the shape {array.shape}; it needs one boolean for each of {count:,} triangles."
        )
    if array.dtype != bool and not (array.dtype.kind in "iuf" and np.isin(array, (0, 1)).all()):
        raise InputError("The mask must be boolean: true where data is missing.")
    return array.astype(bool)


def missing_triangles(surface: Surface, mask: ArrayLike | None) -> np.ndarray:
    """The masked triangles and those with a NaN."""
    missing = checked_mask(surface, mask)
    unset = np.isnan(surface.required_values())
    if unset.any():
        missing |= unset.reshape(len(missing), -1).any(axis=1)
    if missing.all():
        raise InputError(
            "Every triangle is masked or has no value, so there is no data to fill from. Unmask some."
        )
    return missing
