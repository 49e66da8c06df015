"""Whether a scan's seams need levelling and whether that helps, judged by measuring the levelled texture."""

from functools import cached_property

import numpy as np

from burnish.progress import stage
from burnish.repairs.base import INCURABLE, LIKELY, SOUND, SURE, Finding
from burnish.repairs.seams.exposure import with_gains
from burnish.repairs.seams.gains import Gains, find_gains
from burnish.repairs.seams.steps import PLAIN, Steps, measure_steps
from burnish.repairs.seams.survey import survey_seams
from burnish.scan.handiwork import is_built_of_parts
from burnish.scan.texel_surface import TexelSurface
from burnish.texture.store import Texels

# Excesses over the edges inside charts. Seams are resampled twice, so even sound ones have a little.
WIDESPREAD = 0.02  # of the usual step
LOCAL = 0.04  # of the share that has a plain step
WORTH_A_FIT = 0.01  # of that share: a single chart may be off
FEWEST_SEGMENTS = 8  # that levelling mends; fewer may be chance
# The share of the excess that levelling must remove.
HELPS, CURES = 0.5, 0.75
SURE_EVIDENCE = 0.75
# With fewer charts, or fewer segments for each, some gain explains any steps, whatever their cause.
FEWEST_CHARTS = 6
SEGMENTS_PER_CHART = 3
LEAST_GRAIN = 0.002  # the usual step inside a photograph; flat paint has less
NO_EXPOSURE = "No seams that exposure could explain"


class Levelling:
    """Each costly part is worked out when it is first needed, so a sound scan is only surveyed."""

    def __init__(self, surface: TexelSurface) -> None:
        self._surface = surface
        self._survey = survey_seams(surface)
        self.before = self._survey.across
        self.inside = self._survey.inside

    @cached_property
    def texels(self) -> Texels:
        """The levelled ones."""
        with stage(0, 0.6):
            gains = self._gains.corners
        with stage(0.6, 1):
            return with_gains(self._surface, gains)

    def applied_to(self, surface: TexelSurface) -> Texels:
        """The levelled texels of a surface whose triangles were fitted in their former charts."""
        texels = surface.texels.with_tiles(self.texels.replaced)
        if not (copies := surface.source.copied).any():
            return texels
        atlas, gains = surface.atlas, self._gains.corners[: len(surface.faces)]
        pages = set(atlas.charts.pages[copies].tolist())
        tiles = [tile for tile in atlas.coverage.tiles if atlas.tiling.boxes[tile].page in pages]
        gains = np.pad(gains, ((0, len(surface.faces) - len(gains)), (0, 0), (0, 0)))  # patches have none
        levelled = with_gains(surface, gains, tiles)
        return texels.with_tiles({tile: levelled.replaced[tile] for tile in tiles if tile in levelled.replaced})

    @cached_property
    def after(self) -> Steps:
        return measure_steps(self._surface.cells.with_values(self.texels), self._survey.seams)

    @cached_property
    def verdict(self) -> str:
        has_excess = self._is_widespread or self._local_excess > WORTH_A_FIT
        # The fit flatters itself, so where even that falls short, no texel need be levelled to find out.
        if has_excess and self._removed(self._gains.left) > HELPS and self._removed(self.after) > HELPS:
            return SURE if self._is_sure() else LIKELY
        # Where steps are plain all over the texture, those at the seams cannot be told from them.
        is_rough = len(self.before.doubts) > 0 and max(self.before.usual(), self.inside.usual()) > PLAIN
        return INCURABLE if self._is_widespread or self._local_excess > LOCAL or is_rough else SOUND

    @property
    def mends_a_step(self) -> bool:
        """Whether fewer steps are plain afterwards. Seams that are level as a whole may still have a few."""
        plain = self.before.plain_share()
        return plain > 0 and self._gains.left.plain_share() < plain and self.after.plain_share() < plain

    def finding(self) -> Finding:
        counts = {"seam_steps": {"across": self.before.usual(), "inside": self.inside.usual()}}
        verdict = self.verdict
        if verdict == SURE:
            sentence = f"Steps in exposure: {self._steps('jumps')}"
        elif verdict == LIKELY:
            sentence = f"Steps that may come from exposure: {self._steps('jumps')}"
        elif verdict == SOUND:
            sentence = "The seams are level" if len(self.before.doubts) else NO_EXPOSURE
        # Steps that cannot be levelled are a fault only where they stand out between photographs.
        elif not (self._is_widespread or self._is_local):
            sentence, verdict = "The seams show little more than the texture's own detail", SOUND
        elif self.inside.usual() < LEAST_GRAIN or is_built_of_parts(self._surface):
            sentence, verdict = NO_EXPOSURE, SOUND
        else:
            sentence = f"Levelling cannot help: {self._steps('jumps')}, and most of that would stay"
        return Finding(sentence, verdict, counts)

    def outcome(self) -> str:
        """What levelling achieved."""
        figure = self.after.plain_share() if self._is_local else self.after.usual()
        if self.verdict == INCURABLE:
            return f"Levelling could not remove the steps: {self._steps('jumped')}. The seams now have {figure:.1%}."
        return f"Steps in exposure: {self._steps('jumped')}. Levelled to {figure:.1%}."

    @cached_property
    def _gains(self) -> Gains:
        return find_gains(self._surface, self._survey)

    @property
    def _is_widespread(self) -> bool:
        return self.before.usual() - self.inside.usual() > WIDESPREAD

    @property
    def _local_excess(self) -> float:
        return self.before.plain_share() - self.inside.plain_share()

    @property
    def _is_local(self) -> bool:
        """Whether the steps are at too few of the seams for the usual one to show them."""
        if self._is_widespread:
            return False
        return self.verdict != INCURABLE or self._local_excess > LOCAL

    def _removed(self, left: Steps) -> float:
        """The share of the excess that is gone if these steps are left."""
        if len(self.before.doubts) < FEWEST_SEGMENTS:
            return 0.0
        if self._is_widespread:
            return (self.before.usual() - left.usual()) / (self.before.usual() - self.inside.usual())
        mended = self.before.plain_share() - left.plain_share()
        return mended / self._local_excess if mended * len(self.before.doubts) >= FEWEST_SEGMENTS else 0.0

    def _is_sure(self) -> bool:
        charts = len(np.unique(self._surface.atlas.charts.numbers[self.before.triangles]))
        return (
            self._is_widespread
            and self._removed(self.after) >= CURES
            and self._gains.evidence >= SURE_EVIDENCE
            and FEWEST_CHARTS <= charts <= len(self.before.doubts) / SEGMENTS_PER_CHART
            and self.inside.usual() >= LEAST_GRAIN
        )

    def _steps(self, jumps: str) -> str:
        """The steps before levelling in words, with the verb in the tense given."""
        if self._is_local:
            return f"brightness {jumps} along {self.before.plain_share():.1%} of the seams"
        inside = self.inside.usual()
        elsewhere = f"by {inside:.1%}" if inside >= LEAST_GRAIN else "hardly at all"
        return f"brightness {jumps} by {self.before.usual():.1%} at the seams, and {elsewhere} elsewhere"
