"""From the steps across seams to the logarithm of a gain at each corner of each triangle.

First each chart gets a quadratic, for its exposure and vignetting. What is left of a step then fades out beside it.
Both are held to zero as firmly as the steps that were measured allow, so a sound scan stays and a site cannot drift.
"""

from typing import Any, NamedTuple

import numpy as np

from burnish.mesh.adjacency import weld
from burnish.mesh.geometry import area_vectors, unit_vectors
from burnish.pictures.colour import opponent_basis
from burnish.progress import checkpoint
from burnish.repairs.seams.steps import Steps, plausibility, usual_size
from burnish.repairs.seams.survey import SeamSurvey
from burnish.scan.texel_surface import TexelSurface
from burnish.scan.unseen import shared_texels
from burnish.texture.charts import signed_areas

SURELY_PLAUSIBLE = 0.5  # of the limits of an exposure, where all other seams are level
# A chart of so few texels often shows something else than its neighbours. Matching their colour would only dye it.
SCRAP = 100
SCRAP_TINT = 0.15
CREASE = 0.08  # the real difference in shading across a right angle; gentler bends have their share of it
SHARED_DOUBT = 0.012  # what all segments between two charts may be wrong by together
OUTLIER = 2.0  # doubts
WIDEST_SPREADS = np.array([0.3, 0.06, 0.06, 0.03, 0.03, 0.03])  # of a chart's terms: what cameras do at most
LEAST_HOLD = 0.05  # on the smallest chart, over that on a typical one
# The usual step over its doubt, and the share of it that the charts' terms leave. Sound scans lie outside these.
SIGNIFICANT = (0.8, 1.8)
UNDENIABLE = (2.5, 5.0)
UNEXPLAINED = (0.42, 0.6)
LEAST_SPREAD = 0.002
OWN_SPREAD = 0.5  # a chart that is clearly off may be so, however level the others are
ROUNDS = 5
FADING = 0.03  # of the side of a square that holds all used texels
SUPPLENESS = 1.2  # of the fading part, over the steps that are left for it
MARGIN = 1.3  # seams are resampled twice, so even sound ones differ a little more than edges inside charts


class _Part(NamedTuple):
    channels: slice  # of the opponent colours
    share: float  # of the widest spreads
    doubt: float  # over that of a step; detail is mostly in brightness


_PARTS = _Part(slice(0, 1), 1.0, 1.0), _Part(slice(1, 3), 0.15, 0.5)


class Gains(NamedTuple):
    corners: np.ndarray  # (triangles, 3, channels)
    left: Steps  # as the fit expects them
    evidence: float  # from 0 to 1: how surely the steps come from exposures


def find_gains(surface: TexelSurface, survey: SeamSurvey) -> Gains:
    charts = surface.atlas.charts
    areas = np.abs(signed_areas(charts.corners))
    usable = survey.usable
    steps = survey.across
    inside = survey.inside.usual()
    nodes = _Nodes(surface, usable, areas)
    jumps = nodes.jumps(steps)
    doubts = _doubts(surface, steps)
    trust = plausibility(steps.ratios / np.clip(6 * steps.usual(), SURELY_PLAUSIBLE, 1))
    # A chart that shares its texels cannot have a gain of its own.
    free = np.bincount(charts.numbers[usable], (areas * shared_texels(surface, usable))[usable], len(nodes.chart_areas))
    free = (free < 0.25 * nodes.chart_areas)[nodes.charts]
    checkpoint(0.4)
    fit = _ChartFit(nodes, free, jumps, steps, doubts, trust, charts.numbers[steps.triangles])
    fit.improve()
    evidence = _evidence(steps, doubts, fit.slack)
    for number in range(ROUNDS):
        checkpoint(0.4 + 0.4 * number / ROUNDS)
        fit.learn(evidence, inside)
        fit.improve()
    field = fit.field
    left = steps.ratios + jumps @ field
    if (excess := evidence**2 * (usual_size(left, steps.doubts) ** 2 - (MARGIN * inside) ** 2)) > 0:
        field += _fading(nodes, free, jumps, left, doubts, trust, excess)
    brightness = field.mean(axis=1, keepdims=True)
    tints = np.abs(field - brightness).max(axis=1, keepdims=True) * (nodes.chart_areas < SCRAP)[nodes.charts, None]
    field = brightness + (field - brightness) * SCRAP_TINT / np.maximum(tints, SCRAP_TINT)
    gains = np.zeros((len(usable), 3, surface.texels.channels))
    gains[usable] = field[nodes.of_corners[usable]]
    return Gains(gains, steps._replace(ratios=steps.ratios + jumps @ field), evidence)


class _Nodes:
    """A node is a vertex in one chart."""

    def __init__(self, surface: TexelSurface, usable: np.ndarray, areas: np.ndarray) -> None:
        charts = surface.atlas.charts
        keys = np.column_stack([charts.numbers[usable].repeat(3), charts.corners[usable].reshape(-1, 2)])
        firsts, numbers = np.unique(weld(keys), return_inverse=True)
        self.of_corners = np.full(charts.twins.shape, -1)
        self.triangles = numbers.reshape(-1, 3)
        self.of_corners[usable] = self.triangles
        self.charts = keys[firsts, 0].astype(np.int64)
        self.places = keys[firsts, 1:]
        self.areas = np.bincount(numbers, areas[usable].repeat(3) / 3)
        self.chart_areas = np.bincount(self.charts, self.areas)

    def jumps(self, steps: Steps) -> Any:
        """The matrix from values at the nodes to their jumps at the segments."""
        from scipy.sparse import csr_array

        shares = np.column_stack([1 - steps.places, steps.places])[:, None] * [[1], [-1]]
        columns = self.of_corners.ravel()[steps.corners].ravel()
        return csr_array((shares.ravel(), (np.arange(len(shares)).repeat(4), columns)), (len(shares), len(self.areas)))

    def quadratics(self, free: np.ndarray) -> Any:
        """The matrix from six terms for each chart to values at the nodes. All but the first have no mean."""
        from scipy.sparse import csr_array

        def centred(values: np.ndarray) -> np.ndarray:
            return values - (np.bincount(self.charts, values * self.areas) / (self.chart_areas + 1e-300))[self.charts]

        x, y = map(centred, self.places.T)
        square = x * x + y * y
        x, y = np.array([x, y]) / np.sqrt(square - centred(square))[None]
        terms = np.column_stack(
            [np.ones_like(x), x, y, centred(x * x + y * y), centred(x * x - y * y), centred(2 * x * y)]
        )
        places = np.arange(len(x)).repeat(6), (6 * self.charts[:, None] + np.arange(6)).ravel()
        return csr_array(((terms.clip(-3, 3) * free[:, None]).ravel(), places), (len(x), 6 * len(self.chart_areas)))


def _doubts(surface: TexelSurface, steps: Steps) -> np.ndarray:
    normals = unit_vectors(area_vectors(surface.points, surface.faces[steps.triangles.ravel()]))
    return np.hypot(steps.doubts, CREASE * (1 - np.abs((normals[::2] * normals[1::2]).sum(axis=1))))


def _robust(left: np.ndarray, doubts: np.ndarray, slack: float) -> np.ndarray:
    """Cauchy's weights, which give up on a step that no gain explains."""
    return 1 / (1 + (left**2).mean(axis=1) / (OUTLIER**2 * (doubts**2 + slack**2)))


def _evidence(steps: Steps, doubts: np.ndarray, left: float) -> float:
    """From 0 to 1: how surely the steps come from exposures, and not from shadows in creases or from chance."""
    size = usual_size(steps.ratios / doubts[:, None], doubts)
    explained = np.interp(left / max(usual_size(steps.ratios, doubts), 1e-9), UNEXPLAINED, (1, 0))
    return float(max(min(np.interp(size, SIGNIFICANT, (0, 1)), explained), np.interp(size, UNDENIABLE, (0, 1))))


class _ChartFit:
    """Reweighted least squares for the charts' terms, in brightness and in white balance."""

    def __init__(
        self,
        nodes: _Nodes,
        free: np.ndarray,
        jumps: Any,
        steps: Steps,
        doubts: np.ndarray,
        trust: np.ndarray,
        sides: np.ndarray,
    ) -> None:
        sizes = nodes.chart_areas
        channels = steps.ratios.shape[1]
        self._basis = nodes.quadratics(free)
        self._opponent = opponent_basis(channels) / np.sqrt(channels)
        self._design = jumps @ self._basis
        self._pairs = np.unique(np.sort(sides) @ [len(sizes), 1], return_inverse=True)[1]
        self._ratios = steps.ratios
        self._doubts = doubts
        self._trust = trust
        # Many small charts are cut from one photograph, so together they anchor no more than a large one.
        shares = np.maximum(sizes / np.quantile(sizes, 0.5, weights=sizes, method="inverted_cdf"), 1e-3)
        self._holds = np.column_stack([np.maximum(shares, LEAST_HOLD), *[1 / np.sqrt(np.minimum(shares, 1))] * 5])
        self._votes = np.minimum(shares, 1) * (np.bincount(sides.ravel(), trust.repeat(2), len(sizes)) > 0) + 1e-12
        self._parts = _PARTS[: 1 + (channels > 1)]
        self._spreads = [part.share * WIDEST_SPREADS for part in self._parts]
        self._terms = np.zeros((self._design.shape[1], channels))
        self._left = steps.ratios
        self._shared = SHARED_DOUBT
        self.slack = 2 * steps.usual()  # the usual step that is left

    @property
    def _gains(self) -> np.ndarray:
        return self._terms @ self._opponent * len(self._opponent)

    @property
    def field(self) -> np.ndarray:
        return self._basis @ self._gains

    def improve(self) -> None:
        from scipy.sparse import diags_array
        from scipy.sparse.linalg import splu

        weights = self._trust * _robust(self._left, self._doubts, self.slack) / self._doubts**2
        weights /= 1 + self._shared**2 * np.bincount(self._pairs, weights)[self._pairs]
        weighted = self._design.T @ diags_array(weights)
        normal = weighted @ self._design
        pulls = weighted @ self._ratios @ self._opponent.T
        for part, spreads in zip(self._parts, self._spreads, strict=True):
            matrix = (normal + diags_array((self._holds * (part.doubt / spreads) ** 2).ravel())).tocsc()
            factor = splu(matrix, "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
            self._terms[:, part.channels] = -factor.solve(pulls[:, part.channels])
        self._left = self._ratios + self._design @ self._gains
        self.slack = usual_size(self._left, self._doubts)

    def learn(self, evidence: float, inside: float) -> None:
        """How much the charts differ, and how far a seam can mislead: flare, glints and shadows are no gains."""
        for number, part in enumerate(self._parts):
            squares = (self._terms[:, part.channels] ** 2).mean(axis=1).reshape(-1, 6)
            usual = np.quantile(squares, 0.68, axis=0, weights=self._votes, method="inverted_cdf")
            spreads = np.sqrt(LEAST_SPREAD**2 + evidence**2 * usual + OWN_SPREAD**2 * squares)
            self._spreads[number] = np.minimum(spreads, part.share * WIDEST_SPREADS)
        self._shared = SHARED_DOUBT + np.sqrt(max(self.slack**2 - inside**2, 0)) * (3 - 2 * evidence)


def _fading(
    nodes: _Nodes, free: np.ndarray, jumps: Any, left: np.ndarray, doubts: np.ndarray, trust: np.ndarray, excess: float
) -> np.ndarray:
    from scipy.sparse import csr_array, diags_array
    from scipy.sparse.linalg import cg

    count = len(free)
    links = csr_array(
        (np.full(nodes.triangles.size, 0.3), (nodes.triangles.ravel(), nodes.triangles[:, [1, 2, 0]].ravel())),
        (count, count),
    )
    links += links.T
    screening = nodes.areas / (FADING**2 * nodes.areas.sum()) + 1e9 * ~free
    weighted = jumps.T @ diags_array(trust * _robust(left, doubts, 2 * np.sqrt(excess)) / doubts**2)
    matrix = (
        weighted @ jumps + (diags_array(links.sum(axis=1) + screening) - links) / (SUPPLENESS**2 * excess)
    ).tocsr()
    scaling = diags_array(1 / matrix.diagonal())
    channels = [
        cg(matrix, -column, rtol=2e-3, maxiter=500, M=scaling, callback=lambda _: checkpoint(0.8))[0]
        for column in (weighted @ left).T
    ]
    return np.column_stack(channels)
