"""What came of a recipe, and the report on it."""

from __future__ import annotations

import copy
import operator
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from burnish.project.advice import advised
from burnish.project.project import Project
from burnish.project.recipe import Recipe
from burnish.repairs.base import SOUND, Convergence, Done, Finding
from burnish.repairs.denoise import Denoise
from burnish.repairs.denoise.task import Solution
from burnish.repairs.table import REPAIRS
from burnish.scan.cells import Mask
from burnish.scan.conversion import carried_mask
from burnish.scan.surface import Surface, checked_values
from burnish.scan.triangle_cells import TriangleMask
from burnish.solver.result import CONVERGED, Result


@dataclass(frozen=True, eq=False)
class Outcome:
    """It is also what `burnish.repair` returns. Only `notes` and `status` are public."""

    project: Project  # that makes it, with the settings that were chosen
    before: Surface  # the mesh as the repairs have left it, with the values that it came with
    surface: Surface  # and with the repaired ones
    missing: Mask  # all that was marked to be filled
    steps: Mapping[str, Done] = field(default_factory=dict)  # by name, in the order of work
    findings: Mapping[str, Finding] = field(default_factory=dict)  # of the input, where one click looked at it

    @classmethod
    def unrepaired(cls, surface: Surface) -> Outcome:
        return cls(Project.of(surface), surface, surface, surface.cells.nothing)

    @classmethod
    def of_values(cls, surface: Surface, values: ArrayLike) -> Outcome:
        """For values on its triangles that came from elsewhere."""
        checked = checked_values(values, len(surface.faces), False)
        if surface.values is None or surface.values.shape != checked.shape:
            surface = surface.with_values(checked)
        elif np.array_equal(checked, surface.values, equal_nan=True):
            return cls(Project.of(surface), surface, copy.copy(surface), surface.cells.nothing)
        changed = surface.cells.with_values(checked)
        return cls(Project.of(changed), surface, changed, surface.cells.nothing)

    @classmethod
    def of_result(cls, surface: Surface, result: Result) -> Outcome:
        """For what `burnish.denoise` returns."""
        outcome = cls.of_values(surface, result.values)
        denoise = Denoise().with_settings(result.settings)
        convergence = Convergence(result.status, result.iterations, result.distance)
        denoised = not (denoise.fill_only or denoise.alpha1 == 0)
        missing = TriangleMask(result.mask)
        done = denoise.done(Solution(outcome.surface, convergence, denoised, result.notes), missing.sum())
        project = Project(outcome.before, Recipe.of(missing, denoise))
        return replace(outcome, project=project, missing=missing, steps={denoise.name: done})

    @property
    def asked(self) -> Mask:
        """All that was to be filled: what is missing, and what the steps have filled themselves."""
        steps = self.steps.values()
        applied = (
            carried_mask(done.surface, self.before, done.invented) for done in steps if done.invented is not None
        )
        return reduce(operator.or_, applied, self.missing)

    @cached_property
    def filled(self) -> Mask:
        """The cells whose values were invented."""
        cells = self.before.cells
        if Denoise.name not in self.steps or self.before.values is None:
            return cells.nothing
        return cells.only_shown(self.asked | cells.unset)

    @property
    def denoise(self) -> Denoise:
        return self.project.recipe.denoise

    @property
    def convergence(self) -> Convergence:
        """That of the solve that is furthest from its exact result."""
        solves = [done.convergence for done in self.steps.values() if done.convergence]
        return max(solves, key=lambda solve: (solve.status != CONVERGED, solve.distance), default=Convergence())

    @property
    def status(self) -> str:
        return self.convergence.status

    @property
    def notes(self) -> tuple[str, ...]:
        """What was done, and then what was found and left."""
        said = [text for done in self.steps.values() for text in (done.sentence, *done.notes)]
        said += [advised(name, finding) for name, finding in self.left.items()]
        return tuple(dict.fromkeys(filter(None, said)))

    @property
    def left(self) -> dict[str, Finding]:
        """What no step has dealt with. That all is sound is said only for the repairs that one click would make."""
        usual = {kind.name for kind in REPAIRS if kind.usual}
        untouched = {
            name: finding
            for name, finding in self.findings.items()
            if name not in self.steps and (finding.verdict != SOUND or name in usual)
        }
        return untouched | {
            name: done.left for name, done in self.steps.items() if done.left and done.left.verdict != SOUND
        }

    @property
    def changes(self) -> dict[str, Done]:
        """The steps that changed something."""
        return {name: done for name, done in self.steps.items() if done.summary}

    @property
    def summary(self) -> str:
        return ", ".join(done.summary for done in self.changes.values()) or "nothing changed"

    @property
    def comment(self) -> str:
        """For the header of an export."""
        if not self.changes:
            return "Written by Burnish"
        filled = self.filled.sum()
        verb = "Denoised" if list(self.changes) == [Denoise.name] and not filled else "Repaired"
        stamps = {name: done.stamp or name for name, done in self.changes.items()}
        words = [stamps.pop(Denoise.name)] if Denoise.name in stamps else []
        words += [*stamps.values(), f"status={self.status}"]
        words.append(f"masked_texels={filled}" if self.surface.on_texels else f"masked={filled}")
        if added := int(self.surface.source.patches.sum()):
            words.append(f"added_faces={added}")
        return f"{verb} by Burnish: {' '.join(words)}"

    def report(self) -> list[dict[str, Any]]:
        """The `steps` of `--json`: those that have anything to say."""
        repairs = self.project.recipe.repairs
        return [
            {
                "name": name,
                "changed": bool(done.summary)
                or any(mask.any() for mask in (done.missing, done.known) if mask is not None),
                "sentence": done.sentence,
                "notes": list(done.notes),
                "settings": {key: getattr(repairs[name], key) for key in repairs[name].declared()},
                "counts": dict(done.counts),
            }
            for name, done in self.steps.items()
            if done.sentence or done.notes
        ]
