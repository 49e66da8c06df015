"""Cutting polygons into triangles."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from burnish import load

SEEDS = st.integers(0, 10**6)


@given(SEEDS)
def test_concave_polygons_keep_their_area_and_facing(tmp_path, seed):
    rng = np.random.default_rng(seed)
    count = rng.integers(4, 12)
    x, y = (rng.uniform(0.2, 1, count) * np.exp(2j * np.pi * np.arange(count) / count)).view(float).reshape(-1, 2).T
    turn = np.linalg.qr(rng.normal(size=(3, 3)))[0]
    lines = [f"v {a} {b} {c}" for a, b, c in np.column_stack([x, y, 0 * x]) @ turn]
    (tmp_path / "star.obj").write_text("\n".join([*lines, "f " + " ".join(map(str, range(1, count + 1)))]))
    surface = load(tmp_path / "star.obj")
    a, b, c = (surface.points @ turn.T)[surface.faces].transpose(1, 0, 2)
    signed = np.cross(b - a, c - a)[:, 2] / 2
    assert len(signed) == count - 2 and (signed > 0).all()
    assert signed.sum() == pytest.approx((x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2)
