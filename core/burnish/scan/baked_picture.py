"""Values on triangles or vertices as a temporary picture, for work that needs a grid."""

import numpy as np

from burnish.mesh.source import Material, Source
from burnish.scan.surface import Origin, Surface
from burnish.scan.texel_surface import TexelSurface
from burnish.texture.atlas import Atlas
from burnish.texture.lookup import texels_at
from burnish.texture.new_charts import as_uvs, bake, flatten, pack
from burnish.texture.store import Texels, Tiling


class Baking:
    """A layout for the triangles of a `region`. Cells are the vertices if the values live there, else the triangles."""

    def __init__(self, surface: Surface, region: np.ndarray, texels_for_each_value: float) -> None:
        self._surface = surface
        geometry = surface.geometry
        self.on_vertices = surface.origin.vertex_values is not None
        area = (
            np.mean(geometry.weights[region])
            * geometry.mesh.spacing**2
            * (2 if self.on_vertices or surface.raster else 1)
        )
        flat, _, self._shape = pack(
            *flatten(geometry, region, np.full(len(region), np.sqrt(texels_for_each_value / area)))
        )
        uvs = np.full((len(surface.faces), 3, 2), np.nan, np.float32)
        uvs[region] = as_uvs(flat, self._shape)
        material = Material(texture_name="baked", texture=b"", wrap=("clamp", "clamp"))
        self._source = Source(
            geometry.points,
            geometry.faces,
            uvs=uvs,
            materials=(material,),
            material_numbers=np.zeros(len(uvs), np.int32),
        )
        self.atlas = Atlas(self._source, geometry, {0: 0}, Tiling([self._shape]))

    def baked(self, cells: np.ndarray, blends: bool) -> TexelSurface:
        """The picture of `cells`, which is (n, channels). Unless it `blends`, each texel takes its nearest vertex."""
        surface = self._surface
        picture = np.full((*self._shape, cells.shape[1]), np.nan)

        def values_at(owners: np.ndarray, weights: np.ndarray) -> np.ndarray:
            if self.on_vertices and blends:
                return np.einsum("nk,nkc->cn", weights, cells[surface.faces[owners]])
            return cells[surface.faces[owners, weights.argmax(axis=1)] if self.on_vertices else owners].T

        bake(self.atlas, 0, picture, values_at)
        origin = Origin(self._source, surface.origin.kind)
        return TexelSurface.build(surface.geometry, surface.required_values(), origin, self.atlas, Texels.of([picture]))

    def spots(self, region: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Cells, and a texel at each. A welded vertex is listed once for each of its triangles."""
        places = self.atlas.charts.corners[region]
        centres = places.mean(axis=1, keepdims=True)
        if not self.on_vertices:
            return region, texels_at(self.atlas.charts, region, centres[:, 0])
        near_corners = (0.85 * places + 0.15 * centres).reshape(-1, 2)
        vertices = self._surface.geometry.welded[self._surface.faces[region]].ravel()
        return vertices, texels_at(self.atlas.charts, region.repeat(3), near_corners)
