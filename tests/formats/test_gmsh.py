"""Gmsh files whose tags are in no order, in each version and encoding."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from burnish import BurnishError, load
from burnish.formats.gmsh.sections import read_contents
from meshes import curved

VARIANTS = [(version, binary) for version in ("2.2", "4.0", "4.1") for binary in (False, True)]


def msh(version, binary, seed=0):
    """A line and some triangles, with x on the nodes, on the triangles and at their corners."""
    rng = np.random.default_rng(seed)
    points, faces = curved(3, seed=seed)
    nodes, cells = 3 * rng.permutation(len(points)) + 2, rng.permutation(len(faces)) + 2

    def row(kinds, *numbers):
        typed = [np.array(n, {"i": "<i4", "u": "<u8", "f": "<f8"}[k]) for k, n in zip(kinds, numbers, strict=True)]
        return (
            b"".join(t.tobytes() for t in typed) if binary else f"{' '.join(str(t.item()) for t in typed)}\n".encode()
        )

    def view(name, rows):
        return [f'1\n"{name}"\n1\n0\n3\n0\n1\n{len(rows)}\n'.encode(), *(rows[k] for k in rng.permutation(len(rows)))]

    listed = [row("ifff", tag, *point) for tag, point in zip(nodes, points, strict=True)]
    triangles, x = list(zip(cells, nodes[faces], strict=True)), points[faces, 0]
    if version == "2.2":
        vertices = [b"%d\n" % len(points), *listed]
        elements = [b"%d\n" % (2 * len(faces) + 1)]
        # Each triangle is in two physical groups.
        for tag, kind, group, corners in [(1, 1, 1, nodes[:2])] + [
            (tag + 100 * group, 2, 7 + group, corners) for tag, corners in triangles for group in (0, 1)
        ]:
            numbers = [*((kind, 1, 2, tag) if binary else (tag, kind, 2)), group, 1, *corners]
            elements.append(row("i" * len(numbers), *numbers))
    else:
        new, index = version == "4.1", "u" if version == "4.1" else "i"
        vertices = [row("uuuu", 1, len(points), 2, max(nodes)) if new else row("uu", 1, len(points))]
        vertices += [row("iiiu", *((2, 1) if new else (1, 2)), 0, len(points))]
        vertices += [*(row("u", tag) for tag in nodes), *(row("fff", *p) for p in points)] if new else listed
        elements = [row("uuuu", 2, len(faces) + 1, 1, max(cells)) if new else row("uu", 2, len(faces) + 1)]
        elements += [row("iiiu", 1, 1, 1, 1), row(index * 3, 1, *nodes[:2])]
        elements += [row("iiiu", *((2, 1) if new else (1, 2)), 2, len(faces))]
        elements += [row(index * 4, tag, *corners) for tag, corners in triangles]
    sections = {
        "MeshFormat": [f"{version} {int(binary)} 8\n".encode(), row("i", 1) * binary],
        "Nodes": vertices,
        "Elements": elements,
        "NodeData": view("u", [row("if", tag, point[0]) for tag, point in zip(nodes, points, strict=True)]),
        "ElementData": view("T", [row("if", tag, at.mean()) for tag, at in zip(cells, x, strict=True)]),
        "ElementNodeData": view("S", [row("iifff", tag, 3, *at) for tag, at in zip(cells, x, strict=True)]),
    }
    parts = [b"$%s\n%s\n$End%s\n" % (name.encode(), b"".join(body), name.encode()) for name, body in sections.items()]
    return b"".join(parts), points, faces


@pytest.mark.parametrize(("version", "binary"), VARIANTS)
@pytest.mark.usefixtures("in_this_process")
def test_values_land_where_their_tags_say(tmp_path, version, binary):
    data, points, faces = msh(version, binary)
    (tmp_path / "a.msh").write_bytes(data)
    surface = load(tmp_path / "a.msh")
    assert np.array_equal(surface.points, points) and np.array_equal(surface.faces, faces)
    assert surface.origin.field == "T" and np.array_equal(surface.source.vertex_data["u"], points[:, 0])
    for values in (surface.values, surface.source.face_data["S"]):
        np.testing.assert_allclose(values, points[faces, 0].mean(axis=1))


@pytest.mark.slow
@settings(max_examples=200)
@pytest.mark.filterwarnings("ignore:invalid value")
@given(st.sampled_from(VARIANTS), st.floats(0, 1), st.sampled_from([b"", b"-", b"9", b"0", b"\n", b"\xff\xff\xff\x7f"]))
def test_damage_gives_contents_or_an_error_that_the_readers_process_reports(variant, place, inserted):
    data = bytearray(msh(*variant)[0])
    data[int(place * len(data)) : int(place * len(data)) + 1] = inserted
    try:
        contents = read_contents(bytes(data))
    except (BurnishError, ValueError):
        return
    assert len(contents.points) == len(contents.node_tags)


@pytest.mark.slow
def test_a_truncated_file_is_refused(tmp_path):
    (tmp_path / "a.msh").write_bytes(msh("4.1", False)[0][:-40])
    with pytest.raises(BurnishError, match="truncated"):
        load(tmp_path / "a.msh")
