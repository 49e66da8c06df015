"""Bring the document of an older project up to date, one version at a time."""

from typing import Any

import numpy as np

_COPIED, _UNSEEN, _ADDED = 1, 2, 3  # version 2's numbers for what became of a triangle
_SETTINGS = {
    "method": "tgv",
    "alpha1": None,
    "alpha0": None,
    "units": "relative",
    "fill_only": False,
    "tolerance": 1e-3,
}


def upgraded(document: dict[str, Any]) -> dict[str, Any]:
    if document["version"] == 1:
        document = _version_2(document)
    if document["version"] == 2:
        document = _version_3(document)
    return document


def _version_2(document: dict[str, Any]) -> dict[str, Any]:
    settings = document["settings"] or [_SETTINGS]
    recipe = {"mask": document["mask"], "settings": settings[0], "fill": "smooth", "hints": []}
    return document | {"version": 2, "texels": None, "recipe": recipe, "other_settings": settings[1:]}


def _version_3(document: dict[str, Any]) -> dict[str, Any]:
    """Version 2 made its patches and charts part of the input, and masked them. They stay so."""
    old, source = document["recipe"], document["source"]
    repairs = {"denoise": old["settings"] | {"fill": old["fill"], "hints": old["hints"]}}
    if old.get("level_seams") and document["kind"] == "texture":
        repairs["level_seams"] = {}
    painted = {name: old[name] for name in ("protected", "boosted", "seams") if old.get(name) is not None}
    recipe = {"repairs": repairs, "painted": {"mask": old["mask"]} | painted}
    if old["settings"]["fill_only"] and ("level_seams" in repairs or "seams" in painted):
        # Fill only used to level too. No strength gives that same result.
        unfilled = {"fill_only": False, "alpha1": 0.0, "alpha0": 0.0}
        repairs["denoise"] |= unfilled
        document = document | {"other_settings": [settings | unfilled for settings in document["other_settings"]]}
    return document | {"version": 3, "source": source | {"edit": _edit_in(source)}, "recipe": recipe}


def _edit_in(source: dict[str, Any]) -> dict[str, Any]:
    if (mended := source.get("mended")) is None:
        return {}
    if mended.dtype.kind not in "iu" or (np.diff((mended == _ADDED).astype(int)) < 0).any():
        raise ValueError("its record of new triangles is not valid")
    recharted = mended != 0
    if source["uvs"] is None:
        recharted[:] = False
    else:
        recharted &= np.isfinite(source["uvs"]).all(axis=(1, 2))
    return {
        "recharted": recharted if recharted.any() else None,
        "copied": mended == _COPIED,
        "unseen": mended == _UNSEEN,
        "added_points": source["added_points"],
        "added_triangles": int(np.count_nonzero(mended == _ADDED)),
    }
