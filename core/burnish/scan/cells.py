"""The one interface over triangles and texels. A cell is whichever of the two holds a surface's values."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Protocol, Self

import numpy as np
from numpy.typing import ArrayLike

from burnish.texture.store import Texels

if TYPE_CHECKING:
    from burnish.scan.surface import Surface

Values = np.ndarray | Texels  # an array with a row for each triangle, or texels


class Mask(Protocol):
    """An immutable set of cells. It combines only with masks of the same surface."""

    def __or__(self, other: Any) -> Self: ...

    def __and__(self, other: Any) -> Self: ...

    def __xor__(self, other: Any) -> Self: ...

    def __sub__(self, other: Any) -> Self: ...

    def __getitem__(self, cells: Any) -> np.ndarray: ...

    def any(self) -> bool: ...

    def sum(self) -> int: ...

    def numbers(self) -> np.ndarray: ...

    def painted(self, cells: np.ndarray, flag: bool = True) -> Self:
        """A mask with `cells` added or taken out; this very mask if that changes nothing."""


class Cells(Protocol):
    """A surface's triangles or texels, as `surface.cells`. The masks and values that it takes are of its own kind."""

    @property
    def noun(self) -> str:
        """Triangle, texel or pixel."""

    @property
    def values(self) -> Values: ...

    @property
    def nothing(self) -> Mask: ...

    @property
    def everything(self) -> Mask:
        """Every cell that the mesh shows."""

    @property
    def unset(self) -> Mask:
        """The cells whose value is NaN."""

    @property
    def spacing(self) -> float:
        """About the side of a cell, in the mesh's units."""

    def name_of(self, cell: int) -> str: ...

    def holds(self, cells: np.ndarray) -> bool:
        """Whether all these numbers are cells. Kernels take that on trust."""

    def points_of(self, cells: np.ndarray) -> np.ndarray:
        """The centres of cells that the mesh shows."""

    def read(self, values: Any, cells: np.ndarray) -> np.ndarray:
        """The values at `cells`, as (*cells.shape, channels)."""

    def with_values(self, values: Any) -> Surface:
        """The surface with values that were made for it. They are neither checked nor copied."""

    def only_shown(self, mask: Any) -> Mask:
        """The part of a mask that the mesh shows."""

    def of_triangles(self, flags: np.ndarray) -> Mask: ...

    def triangles_of(self, mask: Any) -> np.ndarray:
        """A flag for each triangle that has a masked cell."""

    def grown(self, mask: Any, steps: int = 1) -> Mask:
        """The mask grown by texels or by rings of triangles. Negative steps shrink it."""

    def similar(self, value: ArrayLike, tolerance: float) -> Mask:
        """The cells where every channel is within `tolerance`, a share of the value range, of `value`."""

    def connected(self, mask: Any, cell: int) -> Mask:
        """The part of a mask that hangs together with a cell."""

    def with_rim(self, mask: Any, value: ArrayLike, tolerance: float) -> Mask:
        """A mask by colour with its rim, where that colour and the good ones mix. A fill would copy that inwards."""
