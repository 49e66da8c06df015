"""What the three panels show: the document's values and results as colours and captions."""

from collections.abc import Callable
from typing import Any

import numpy as np
from PySide6.QtCore import QObject, Signal

from burnish.solver.result import CONVERGED
from burnish_app.document.engine import INPUT, Engine
from burnish_app.view import palette
from burnish_app.view.captions import INPUT_TITLE, TITLES, score_caption

PANELS = 3
RESULT, REMOVED, ERROR = "result", "removed", "error"


class Scene(QObject):
    changed = Signal()

    def __init__(self, engine: Engine) -> None:
        super().__init__()
        self.engine, self.document = engine, engine.document
        self.mode = RESULT
        self.edges = self.shading = False
        self.specks: tuple[np.ndarray, np.ndarray] | None = None  # a mask, and the specks that were added to make it
        self.colour_map = "viridis"
        self.flipped: tuple[int, ...] = ()  # panels that show the input for the moment
        self._cache: dict[object, tuple[tuple[Any, ...], Any]] = {}
        engine.updated.connect(self.changed)
        self.document.opened.connect(self._reset)
        self.document.changed.connect(self.changed)

    def set(self, **options: Any) -> None:
        for name, value in options.items():
            setattr(self, name, value)
        self.changed.emit()

    def _reset(self) -> None:
        self._cache, self.mode = {}, RESULT

    def _remember(self, name: object, inputs: tuple[Any, ...], make: Callable[[], Any]) -> Any:
        """`make()`, again only when one of the inputs is another object."""
        known = self._cache.get(name)
        if known is None or any(a is not b for a, b in zip(known[0], inputs, strict=True)):
            known = self._cache[name] = inputs, make()
        return known[1]

    def method(self, panel: int) -> str:
        return self.document.state.methods[panel - 1] if panel else INPUT

    def title(self, panel: int) -> str:
        return TITLES[self.method(panel)] if panel else INPUT_TITLE

    def values(self, panel: int) -> np.ndarray:
        output = self.engine.outputs.get(self.method(panel))
        return self.document.state.surface.required_values() if output is None else output.values

    @property
    def shown_mode(self) -> str:
        return RESULT if self.mode == ERROR and self.document.state.reference is None else self.mode

    def scale(self, mode: str | None = None) -> palette.Scale:
        surface, mode = self.document.state.surface, mode or self.shown_mode
        if mode != RESULT:
            return palette.removed_scale(surface) if mode == REMOVED else palette.error_scale(surface)
        return self._remember(
            "scale", (surface, self.colour_map), lambda: palette.value_scale(surface, self.colour_map)
        )

    def colour_maker(self, panel: int) -> Callable[[np.ndarray], np.ndarray]:
        """From a panel's values to its colours as things stand now; safe to call in the worker."""
        unlit, surface = self._unlit_maker(panel), self.document.state.surface
        if not self.shading:
            return unlit
        light = self._remember("light", (surface,), lambda: palette.lighting(surface)[:, None])
        return lambda values: (unlit(values) * light).astype(np.uint8)

    def _unlit_maker(self, panel: int) -> Callable[[np.ndarray], np.ndarray]:
        state, mode = self.document.state, self.shown_mode
        if mode == ERROR and (reference := state.reference) is not None:
            return lambda values: palette.error_scale(state.surface).colours(palette.error_sizes(values, reference))
        if mode == REMOVED and panel:
            return lambda values: palette.removed_scale(state.surface).colours(state.surface.required_values() - values)
        return self.scale(RESULT).colours

    def colours(self, panel: int) -> np.ndarray:
        """The same array for as long as nothing changes."""
        state = self.document.state
        if state.surface.values is None:
            return self._remember("bare", (state.surface,), lambda: palette.bare_colours(state.surface))
        panel = 0 if panel in self.flipped else panel
        inputs = (
            state.surface,
            self.engine.outputs.get(self.method(panel)),
            self.shown_mode,
            self.colour_map,
            self.shading,
            state.reference,
        )
        plain = self._remember(("plain", panel), inputs, lambda: self.colour_maker(panel)(self.values(panel)))
        marked = self.marked(panel)
        return (
            plain
            if marked is None
            else self._remember(("tinted", panel), (plain, marked), lambda: palette.tinted(plain, marked))
        )

    def marked(self, panel: int) -> np.ndarray | None:
        """The masked triangles to tint: all in the input, and in a result those not filled yet."""
        mask, panel = self.document.state.mask, 0 if panel in self.flipped else panel
        output = self.engine.outputs.get(self.method(panel))
        filled = None if output is None else output.mask

        def unfilled() -> np.ndarray | None:
            marked = mask if filled is None else mask & ~filled
            return marked if marked.any() else None

        return self._remember(("marked", panel), (mask, filled), unfilled)

    def status(self, panel: int) -> str:
        method = self.method(panel)
        if not self.document.has_values:
            return ""
        if panel in self.flipped:
            return "showing the input"
        if panel and not self.engine.is_current(method):
            if self.engine.problem:
                return "no result"
            if not self.engine.worker.busy and not self.document.painting:
                return "preview, stopped"
            return "preview" if method in self.engine.outputs else "solving…"
        if panel and self.engine.outputs[method].status != CONVERGED:
            return "not converged"
        fill_only = "fill only   " * (panel > 0 and self.document.state.fill_only)
        return (fill_only + score_caption(self.engine.scores.get(method))).strip()

    def readout(self, triangle: int) -> str:
        if not self.document.has_values:
            return f"Triangle {triangle}"
        is_field = self.document.state.surface.is_field
        parts = [f"Triangle {triangle}" + " (masked)" * bool(self.document.state.mask[triangle])]
        for panel in range(PANELS):
            value = np.atleast_1d(self.values(panel)[triangle])
            text = f"{value[0]:.6g}" if is_field else ", ".join(f"{255 * level:.0f}" for level in value)
            parts.append(f"{self.title(panel)}: {text}")
        return "     ".join(parts)
