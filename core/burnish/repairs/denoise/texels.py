"""On texels: fill, then denoise tile by tile, in any order, keeping what is still right.

Denoising the filled picture gives the model's joint minimiser: that already agrees with the fill in the holes.
"""

from __future__ import annotations

import copy
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

from burnish.compiled import counted_in_parallel, thread_count
from burnish.errors import InputError
from burnish.models import MODELS
from burnish.noise.auto import complete_settings, level_to_remove
from burnish.noise.spectrum import Spectrum
from burnish.noise.texel_estimate import estimate_texel_noise
from burnish.noise.texel_trial import TexelTrial
from burnish.noise.words import NoiseFound
from burnish.progress import checkpoint, stage
from burnish.quality.search import best_alphas
from burnish.quality.texel_scores import swatch_mssim
from burnish.repairs.base import Convergence, Focus, Interim, Preview
from burnish.repairs.denoise.footprint import Inputs
from burnish.repairs.denoise.inheritance import inherited
from burnish.repairs.denoise.local import Local
from burnish.repairs.denoise.swatches import ADAPTIVE_SHARE, Denoising
from burnish.repairs.denoise.task import Solution, Task
from burnish.repairs.denoise.tiles import SolvedTile, denoise_tile
from burnish.repairs.fill import loose
from burnish.repairs.fill.texels import Filled, Filler, Filling
from burnish.repairs.memory import Memory
from burnish.scan.surface import Surface
from burnish.scan.texel_surface import TexelSurface
from burnish.scan.unseen import find_flat
from burnish.settings import Settings
from burnish.solver.result import CONVERGED, ITERATION_LIMIT
from burnish.solver.stencils.grid import Domain
from burnish.solver.units import solver_alphas, unit_sizes
from burnish.texture.selection import TexelMask
from burnish.texture.store import Texels, white_of
from burnish.texture.windows import inner, mosaic, sample_windows

SEARCH_WINDOWS, SEARCH_RADIUS, SEARCH_MARGIN = 40, 31, 5  # the sample on which the best alphas are sought


class TexelSolver:
    def __init__(self, surface: TexelSurface, earlier: object = None) -> None:
        """It takes over what is still right from the `earlier` solver of another surface."""
        self.surface = surface
        self._fillers: dict[str, Filler] = defaultdict(lambda: Filler(surface))
        self._tiles: dict[str, dict[int, SolvedTile]] = defaultdict(dict)
        if isinstance(earlier, TexelSolver):
            self._tiles.update(inherited(earlier.surface, surface, earlier._tiles.copy()))
        self._shown: dict[str, tuple[Surface, TexelMask]] = {}  # by method: what its last preview started from
        self._measurements, self._compared = Memory(), Memory()
        self._parent: TexelSolver | None = None
        self._adopted = set[str]()  # the methods whose tiles came from the disk, and have not been shown yet
        self.has_news = bool(self.exact_tiles())  # whether it has tiles that are not kept on disk

    def fork(self) -> TexelSolver:
        """It takes whatever this one has solved or goes on to solve."""
        other = TexelSolver(self.surface)
        other._parent, other._measurements = self, self._measurements
        other._fillers.update({method: copy.copy(filler) for method, filler in self._fillers.copy().items()})
        return other

    def keep_only(self, methods: set[str]) -> None:
        for kept in (self._fillers, self._tiles, self._shown):
            for method in kept.keys() - methods - {"texture"}:
                del kept[method]

    def exact_tiles(self) -> list[tuple[int, SolvedTile]]:
        """Of all methods, and for any thread."""
        tiles = (item for solved in self._tiles.copy().values() for item in solved.copy().items())
        return [(tile, solved) for tile, solved in tiles if not (solved.denoising.rough or solved.footprint.outdated)]

    def adopt(self, tiles: Iterable[tuple[int, SolvedTile]]) -> None:
        """Take the `exact_tiles` of a solver whose surface had the same pictures and charts."""
        for tile, solved in tiles:
            self._tiles[solved.denoising.method][tile] = solved
            self._adopted.add(solved.denoising.method)

    @property
    def _found(self) -> NoiseFound:
        surface = self.surface
        return self._measurements.recall(
            "noise", (), lambda: estimate_texel_noise(surface, find_flat(surface) | surface.source.unmeasured)
        )

    @property
    def _noise(self) -> Spectrum:
        assert self._found.spectrum is not None
        return self._found.spectrum

    def noise(self, missing: TexelMask) -> NoiseFound:
        """A mask does not change it, so that a stroke leaves the other tiles as they are."""
        return self._found

    def complete(self, task: Task) -> Settings:
        settings, surface = task.settings, self.surface
        if settings.complete:
            return settings

        def make_trial(_: float) -> TexelTrial:
            return TexelTrial(surface, settings, task.missing | surface.unset, self._noise)

        level = level_to_remove(self._found, settings, surface.is_field, task.cautious)
        sizes = unit_sizes(surface, settings)
        return complete_settings(settings, level, sizes, None if MODELS[settings.method].adapts else make_trial)

    def filled(self, task: Task, rough: bool = False) -> Filled:
        settings, surface = task.model_settings, self.surface
        assert isinstance(task.surface, TexelSurface)
        base = task.surface.texels
        if not (task.missing.any() or surface.unset.any()):
            return Filled(base, task.missing)
        if task.fill == "texture":  # it is the same for every method
            return self._fillers[task.fill].fill(task.missing, Filling.of_texture(task.hints), rough, base)
        alphas = solver_alphas(surface, settings)
        if not alphas.all():
            raise InputError("The smooth fill needs an α0 above zero. Raise it or clear the mask.")
        if MODELS[settings.method].adapts and not settings.fill_only:
            alphas /= ADAPTIVE_SHARE  # a hole has no pilot, so its rim is denoised by plain TGV
        filling = Filling(settings.method, (alphas[0], alphas[1]), settings.fill_only, settings.tolerance)
        return self._fillers[settings.method].fill(task.missing, filling, rough, base)

    def fill(self, task: Task) -> Surface:
        return self.surface.cells.with_values(self.filled(task).texels)

    def _denoising(self, settings: Settings, rough: bool, local: Local) -> Denoising | None:
        """None if there is none."""
        alpha1, alpha0 = solver_alphas(self.surface, settings)
        if settings.fill_only or alpha1 == 0 or (alpha0 == 0 and not MODELS[settings.method].adapts):
            return None
        noise = self._noise if MODELS[settings.method].adapts else None
        return Denoising(settings.method, (alpha1, alpha0), settings.tolerance, noise, rough, local)

    def _inputs(self, task: Task, rough: bool) -> Inputs:
        parts = self.filled(task, rough).texels, task.protected, task.boosted
        return self._compared.recall("inputs", parts, lambda: Inputs(*parts))

    def unsolved(self, task: Task, tiles: Sequence[int], rough: bool = False) -> list[int]:
        """Those of `tiles` that `advance` would solve."""
        inputs, solved = self._inputs(task, rough), self._tiles[task.settings.method]
        if (denoising := self._denoising(task.settings, rough, task.local)) is None:
            solved.clear()
            return []
        rounding = min(0.5 / white_of(page) if page.dtype.kind == "u" else 0.0 for page in self.surface.texels.pages)
        if task.keeps_known or denoising.largest_change < 0.99 * rounding:  # only where more is asked for
            asked = set(inputs.boosted.tiles)
            if task.local.soft_edge > 1:
                asked = set(self.surface.atlas.tiling.with_neighbours(asked))
            for tile in solved.keys() - asked:
                del solved[tile]
            tiles = [tile for tile in tiles if tile in asked]
        return [tile for tile in tiles if not (tile in solved and solved[tile].answers(denoising, inputs))]

    def advance(self, task: Task, tiles: Sequence[int], rough: bool = False) -> TexelSurface:
        """Bring `tiles` up to date. The others come back as they last were."""
        method = task.settings.method
        waiting, solved = self.unsolved(task, tiles, rough), self._tiles[method]
        inputs, denoising = self._inputs(task, rough), self._denoising(task.settings, rough, task.local)

        def solve(tile: int) -> None:
            assert denoising is not None
            known = self._parent._tiles.get(method, {}).get(tile) if self._parent else None
            if known and known.answers(denoising, inputs):
                solved[tile] = known
                return
            earlier = solved.get(tile, known)
            new = solved[tile] = denoise_tile(self.surface, inputs, tile, denoising, earlier)
            if new.progress and (earlier is None or new.stored is not earlier.stored):  # a tile may have no pieces
                self.has_news = True

        counted_in_parallel(solve, waiting[::-1] if self._parent else waiting)  # the two meet in the middle
        # A fresh fill shows better undenoised than not at all.
        current = {t: s.stored for t, s in solved.items() if s.lies_on(t, inputs.texels)}
        return self.surface.cells.with_values(inputs.texels.with_tiles(current))

    def previews(self, task: Task, focus: Callable[[], Focus]) -> Iterator[Preview]:
        """In batches: a sketch of what is in view, then that properly, then the rest."""
        everything = self.surface.atlas.coverage.tiles
        batch = max(2 * thread_count(), len(everything) // 64)

        def next_batch(only_rough: bool = False) -> tuple[int, list[int], bool]:
            lenses, view = ([int(tile) for tile in part] for part in focus())
            rounds = (lenses, True), (view, True), (lenses, False), (view, False), (everything, False)
            for patience, (tiles, rough) in enumerate(rounds):
                if only_rough and not rough:  # looking further makes the exact fill, which a sketch must not wait for
                    return patience, [], False
                if unsolved := self.unsolved(task, tiles, rough):
                    return patience, unsolved[: 8 * batch if rough else batch], rough
            return 0, [], False

        if task.settings.method in self._adopted:  # they lie on the exact fill, so a sketch of it would outdate them
            with stage(0, 0):
                self.filled(task)
            self._adopted.remove(task.settings.method)
        if self._shown.get(task.settings.method) != (task.surface, task.missing):
            with stage(0, 0):
                sketch = self.advance(task, (), rough=True)
                patience = next_batch(only_rough=True)[0]
            self._shown[task.settings.method] = task.surface, task.missing
            yield Preview(sketch, patience)
        done = 0
        planned: tuple[Focus | None, list[int], bool] = None, [], False
        while True:
            checkpoint(done / max(len(everything), 1))
            with stage(0, 0):
                seen, tiles, rough = planned
                if not tiles or seen is not focus():
                    _, tiles, rough = next_batch()
                if not tiles:
                    return
                surface = self.advance(task, tiles, rough)
                seen = focus()
                patience, following, is_rough = next_batch(only_rough=rough)
                planned = seen, following, is_rough
            done += 0 if rough else len(tiles)
            yield Preview(surface, patience)

    def solve(self, task: Task, interim: Interim | None = None) -> Solution:
        filled_by = 0.0
        if task.missing.any():
            filled_by = 1.0 if task.settings.fill_only else 0.25
        with stage(0, filled_by):
            filled = self.filled(task)
        with stage(filled_by, 1):
            surface = self.advance(task, self.surface.atlas.coverage.tiles)
        parts: list[Filled | SolvedTile] = [filled, *self._tiles[task.settings.method].values()]
        distance = max(part.distance for part in parts)
        status = CONVERGED if distance <= task.settings.tolerance else ITERATION_LIMIT
        convergence = Convergence(status, max(part.iterations for part in parts), distance)
        denoised = surface.texels.differs_from(filled.texels)
        return Solution(surface, convergence, denoised, loose.note(filled.stranded, surface.cells.noun))

    def best(self, task: Task, reference: Texels) -> Settings:
        """It searches on a sample."""
        surface, given = self.surface, task.settings
        unset = replace(given, alpha1=given.alpha1 or None, alpha0=given.alpha0 or None)
        task = task._replace(settings=self.complete(task._replace(settings=unset)))
        if given.fill_only:
            return task.settings
        windows = sample_windows(surface.atlas, SEARCH_WINDOWS, SEARCH_RADIUS, surface.atlas.nothing)
        numbers = mosaic(windows, -1)
        domain = Domain(numbers >= 0, mosaic(inner(windows >= 0, SEARCH_MARGIN), False))
        data, clean = surface.read(self.filled(task).texels, numbers), surface.read(reference, numbers)
        offset = surface.centre / surface.value_range

        def quality(settings: Settings) -> float:
            denoising = self._denoising(settings, False, task.local)
            values = data if denoising is None else denoising.apply(data, domain).values
            return swatch_mssim(values, clean, domain.scored, offset)

        return best_alphas(quality, task.settings)
