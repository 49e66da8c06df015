"""The only place where repairs are run."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial, reduce
from typing import Any

from burnish.errors import InputError
from burnish.noise.words import NoiseFound
from burnish.progress import checked, checkpoint, stage
from burnish.project.outcome import Outcome
from burnish.project.project import Project
from burnish.project.recipe import Recipe, carried_selection
from burnish.repairs.base import FOUND, MISSING, Done, Finding, Focus, Repair, Work
from burnish.repairs.denoise import Denoise
from burnish.repairs.denoise.task import Solver
from burnish.repairs.masks import MaskPainted
from burnish.repairs.memory import Memory
from burnish.repairs.table import REPAIRS
from burnish.scan.cells import Mask, Values
from burnish.scan.conversion import carried_mask, carried_reference
from burnish.scan.surface import Surface

HELD_BACK = "Nothing was levelled, because --fill-only keeps all known data exactly."
Watcher = Callable[[int, Callable[[], Outcome]], None]


class Pipeline:
    """Runs recipes on one surface. A step runs again only when its input, settings or selections have changed."""

    def __init__(self, surface: Surface) -> None:
        self.surface = surface
        self._memories: dict[str, Memory] = {}  # each repair's own, by its name
        self._kept = Memory()

    def fork(self) -> Pipeline:
        """One for another thread, which starts from all that this one has worked out."""
        other = Pipeline(self.surface)
        other._memories = {name: memory.fork() for name, memory in self._memories.copy().items()}
        other._kept = self._kept.fork()
        return other

    def following(self, surface: Surface) -> Pipeline:
        """One for a surface that an edit has made of this one's. The repairs take over what is still right."""
        other = Pipeline(surface)
        if self.surface.on_texels and surface.on_texels:
            other._memories = self._memories
        return other

    def examine(self, recipe: Recipe, kinds: Iterable[type[Repair]] = REPAIRS) -> dict[str, Finding]:
        """What is wrong with the surface as it came, by the repair that would mend it."""
        start = replace(self._start(recipe), missing=recipe.mask)
        findings = {}
        for kind in checked(kinds):
            repair = recipe.repairs.get(kind.name, kind())
            if finding := repair.examine(self._work(repair, start), self._memory(repair)):
                findings[kind.name] = finding
        return findings

    def one_click(self, project: Project, choices: Mapping[str, Any]) -> tuple[Project, dict[str, Finding]]:
        """The project with the usual repairs and then the user's `choices`, and what was found in deciding."""
        undecided = [
            kind
            for kind in REPAIRS
            if not (kind.always or kind.name in project.recipe.repairs)
            and choices.get(kind.name) is None
            and not kind().unfit(self.surface)
        ]
        findings = self.examine(project.recipe, undecided)
        asked = project.with_choices({"fill_only": choices.get("fill_only")})
        return asked.with_usual_repairs(findings).with_choices(choices), findings

    def prepare(self, recipe: Recipe) -> Outcome:
        """The mesh and what is missing on it, before any value is changed."""
        return self._through(recipe, [repair for repair in recipe.steps() if not repair.recolours])

    def run(self, recipe: Recipe, interim: Watcher | None = None, until: str = "") -> Outcome:
        """`interim` hears of each iteration of a long solve, and can ask for the outcome so far."""
        return self._through(recipe, recipe.steps(until), interim)

    def previews(self, recipe: Recipe, focus: Callable[[], Focus], until: str = "") -> Iterator[tuple[Outcome, float]]:
        """Quick looks at what `run` will give, each with the patience for the next. Their work is kept for it."""
        outcome = self._start(recipe)
        steps = recipe.steps(until)
        for repair in steps:
            work = self._work(repair, outcome)
            if not (repair.unfit(work.surface) or self._kept.has(repair.name, (repair, work.surface), _strokes(work))):
                for surface, patience in repair.previews(work, self._memory(repair), focus):
                    yield replace(outcome, surface=surface), patience
            if repair is not steps[-1]:
                with stage(0, 0):
                    outcome = self._after(repair, outcome)

    def completed(self, recipe: Recipe) -> Recipe:
        """With the unset alphas chosen from the data."""
        return recipe.with_repair(recipe.denoise.completed(*self._denoising(self.prepare(recipe))))

    def best(self, recipe: Recipe, reference: Values) -> Recipe:
        """With the alphas that maximise MSSIM against a reference for this pipeline's surface."""
        steps = recipe.steps()
        outcome = self._through(recipe, steps[: steps.index(recipe.denoise)])
        if (clean := carried_reference(self.surface, outcome.before, reference)) is None:
            raise InputError("Closing holes refines this mesh anew, so the reference no longer fits. Leave them open.")
        return recipe.with_repair(recipe.denoise.best(*self._denoising(outcome), clean))

    def noise(self, recipe: Recipe) -> NoiseFound:
        return recipe.denoise.noise(*self._denoising(self.prepare(recipe)))

    def keep_only(self, recipe: Recipe, methods: set[str]) -> None:
        """Free what is kept for solving the recipe by other methods."""
        Denoise.solver(*self._denoising(self.prepare(recipe))).keep_only(methods)

    @property
    def latest_solver(self) -> Solver | None:
        """The one that denoising has last used. Asking for it waits for nothing."""
        solver: Solver | None = self._memory(Denoise()).latest("solver")
        return solver

    def _denoising(self, outcome: Outcome) -> tuple[Work, Memory]:
        return self._work(outcome.denoise, outcome), self._memory(outcome.denoise)

    def _memory(self, repair: Repair) -> Memory:
        return self._memories.setdefault(repair.name, Memory())

    def _start(self, recipe: Recipe) -> Outcome:
        return Outcome(Project(self.surface, recipe), self.surface, self.surface, self._nothing())

    def _nothing(self) -> Mask:
        """The same object each time, so that it counts as unchanged."""
        return self._kept.recall("nothing", (), lambda: self.surface.cells.nothing)

    def _work(self, repair: Repair, outcome: Outcome) -> Work:
        def selection(name: str) -> Mask:
            if name == MISSING:
                return outcome.missing
            if name == FOUND:
                return self._found(outcome)
            if (mask := outcome.project.recipe.painted.get(name)) is None:
                mask = self._nothing()
            carry = partial(carried_selection, name, self.surface, outcome.before, mask)
            return self._kept.recall(f"{repair.name} reads {name}", (outcome.before,), carry, (mask,))

        return Work(outcome.surface, outcome.before, {name: selection(name) for name in repair.reads})

    def _found(self, outcome: Outcome) -> Mask:
        steps = outcome.steps.items()
        marks = [(d.surface, d.missing) for name, d in steps if d.missing is not None and name != MaskPainted.name]

        def joined() -> Mask:
            carried = (carried_mask(surface, outcome.before, mask) for surface, mask in marks)
            return reduce(operator.or_, carried, outcome.before.cells.nothing)

        return self._kept.recall(FOUND, (outcome.before, *marks), joined)

    def _through(
        self,
        recipe: Recipe,
        steps: Sequence[Repair],
        interim: Watcher | None = None,
    ) -> Outcome:
        outcome = self._start(recipe)
        total = sum(repair.cost for repair in steps) or 1.0
        spent = 0.0
        for repair in steps:
            with stage(spent / total, (spent + repair.cost) / total):
                checkpoint()
                outcome = self._after(repair, outcome, interim)
            spent += repair.cost
        return outcome

    def _after(self, repair: Repair, outcome: Outcome, interim: Watcher | None = None) -> Outcome:
        def relay(iteration: int, surface: Callable[[], Surface]) -> None:
            assert interim is not None
            interim(iteration, lambda: replace(outcome, surface=surface()))

        work = self._work(repair, outcome)._replace(interim=relay if interim else None)
        if reason := repair.unfit(work.surface):
            done = Done(work.surface, reason)
        elif outcome.project.recipe.holds_back(type(repair)):
            is_asked = not repair.always or any(mask.any() for mask in work.painted.values())
            done = Done(work.surface, HELD_BACK if is_asked else "")
        else:
            apply = partial(repair.apply, work, self._memory(repair))
            done = self._kept.recall(repair.name, (repair, work.surface), apply, _strokes(work))

        project, before, missing = outcome.project, outcome.before, outcome.missing
        if not repair.recolours:
            before = done.surface
            update = partial(_missing_after, done, work.surface, missing)
            masks = done.missing, done.known, missing
            missing = self._kept.recall(f"missing after {repair.name}", (done.surface,), update, masks)
        if done.chosen is not None:
            project = project.with_recipe(project.recipe.with_repair(done.chosen))
        return Outcome(project, before, done.surface, missing, {**outcome.steps, repair.name: done})


def _strokes(work: Work) -> tuple[object, ...]:
    return tuple(work.painted.values())


def _missing_after(done: Done, surface: Surface, missing: Mask) -> Mask:
    missing = carried_mask(surface, done.surface, missing)
    if done.missing is not None:
        missing = missing | done.missing if missing.any() else done.missing
    return missing if done.known is None else missing - done.known
