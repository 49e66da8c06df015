"""COLLADA as exporters write it."""

import re
from pathlib import Path

import numpy as np
import pytest

import burnish
from handmade import DAE, SQUARE, assert_red_and_blue, halves

pytestmark = pytest.mark.usefixtures("command", "in_this_process")

SURFACE = '<newparam sid="s"><surface type="2D"><init_from>i</init_from></surface></newparam>'
TRIANGLES = "<p>0 1 2 0 2 3</p></triangles>"
UVS = '<input semantic="TEXCOORD" source="#u" offset="0" set="0"/>'
MOVE = "<translate>0 0 5</translate>"


def source(name, numbers, stride):
    return (
        f'<source id="{name}"><float_array id="{name}a">{numbers}</float_array><technique_common>'
        f'<accessor source="#{name}a" stride="{stride}"/></technique_common></source><vertices'
    )


def loaded(changes, encoding="utf-8", **options):
    text = DAE
    for old, new in changes.items():
        assert old in text
        text = text.replace(old, new)
    Path("my skin.png").write_bytes(halves())
    Path("scan.dae").write_text(text, encoding)
    return burnish.load("scan.dae", **options)


def primitive(tag, lists):
    return {"<triangles": f"<{tag}", TRIANGLES: f"{lists}</{tag}>"}


@pytest.mark.parametrize(
    "changes",
    [
        {"lambert": "constant", "diffuse": "emission"},
        {"diffuse>": "ambient>", "<lambert>": "<lambert><diffuse><color>0 0 0 1</color></diffuse>"},
        {"my%20skin.png": "\n   my%20skin.png\n  "},
        {"my%20skin.png": "file:///C:/Users/somebody/my%20skin.png"},
        {'texture="t"': 'texture="i"'},
        {
            "2005/11": "2008/03",
            "1.4.1": "1.5.0",
            SURFACE: "",
            "<source>s</source>": '<instance_image url="#i"/>',
            "my%20skin.png": "<ref>my%20skin.png</ref>",
        },
        {"my%20skin.png": f'<hex format="PNG">{halves().hex()}</hex>'},
        {
            "<vertices": source("l", "0 0 " * 4, 2),
            UVS: UVS.replace("#u", "#l") + UVS.replace('set="0"', 'set="1"').replace('offset="1"', 'offset="0"'),
            '"#m"/>': '"#m"><bind_vertex_input semantic="UV" input_set="1"/></instance_material>',
        },
        {UVS: "", "</vertices>": '<input semantic="TEXCOORD" source="#u"/></vertices>'},
        {UVS: UVS.replace('offset="0"', 'offset="1"'), "0 1 2 0 2 3": "0 0 1 1 2 2 0 0 2 2 3 3"},
        primitive("polylist", "<vcount>4</vcount><p>0 1 2 3</p>"),
        primitive("polygons", "<p>0 1 2</p><p>0 2 3</p>"),
        primitive("tristrips", "<p>1 2 0 3</p>"),
        primitive("trifans", "<p>0 1 2 3</p>"),
        {">0 0 1 0 1 1 0 1<": ">0,0 0,0 1,0 0,0 1,0 1,0 0,0 1,0<"},
        {
            "<library_visual_scenes>": '<library_controllers><controller id="c"><skin source="#g"/></controller>'
            "</library_controllers><library_visual_scenes>",
            '_geometry url="#g"': '_controller url="#c"',
            "</instance_geometry>": "</instance_controller>",
        },
    ],
    ids=lambda changes: re.sub(r"\W+", " ", list(changes.values())[-1])[:30],
)
def test_each_spelling_gives_the_same_scan(changes):
    surface = loaded(changes)
    assert_red_and_blue(surface)
    points, triangles = surface.source.points, surface.source.triangles
    assert np.array_equal(points, np.add(SQUARE, (0, 0, 5)))
    assert np.cross(*np.diff(points[triangles], axis=1).transpose(1, 0, 2)).tolist() == [[0, 0, 1]] * 2


@pytest.mark.parametrize("encoding", ["utf-16", "utf-8-sig", "cp1252"])
def test_any_encoding(encoding):
    assert loaded({"Example": "Société"}, encoding).source.credits == {"copyright": "Société & Co"}


def test_survey_coordinates_keep_their_digits():
    far = np.add(SQUARE * 0.25, (512345.678, 5412345.123, 300.0), dtype=float)
    changes = {"0 0 0 1 0 0 1 1 0 0 1 0": " ".join(map(repr, far.ravel().tolist())), MOVE: ""}
    assert np.array_equal(loaded(changes).source.points, far)


def test_vertices_stay_shared_and_in_order_across_primitives():
    colour = '<input semantic="COLOR" source="#c" offset="0"/>'
    second = f'<triangles><input semantic="VERTEX" source="#v" offset="0"/>{colour}<p>0 2 3</p></triangles>'
    changes = {"<vertices": source("c", "1 0 0 1 0 1 0 1 0 0 1 1 1 1 0 1", 4), UVS: colour}
    read = loaded(changes | {TRIANGLES: f"<p>2 0 1</p></triangles>{second}"}).source
    assert read.triangles.tolist() == [[2, 0, 1], [0, 2, 3]]
    assert read.vertex_colours.tolist() == [[1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 0]]


def test_nodes_place_the_mesh_and_turn_its_normals():
    changes = {
        "<vertices": source("n", "0 0 1 " * 4, 3),
        UVS: f'{UVS}<input semantic="NORMAL" source="#n" offset="0"/>',
    }
    changes |= {"<node>": '<node id="a">', MOVE: f"{MOVE}<rotate>1 0 0 90</rotate><scale>2 3 1</scale>"}
    again = '<node><matrix>1 0 0 10 0 1 0 0 0 0 1 0 0 0 0 1</matrix><instance_node url="#a"/></node></visual_scene>'
    read = loaded(changes | {"</visual_scene>": again}).source
    wall = np.array([[0, 0, 5], [2, 0, 5], [2, 0, 8], [0, 0, 8]])
    assert np.allclose(read.points, [*wall, *np.add(wall, (10, 0, 0))]) and np.allclose(read.vertex_data["ny"], -1)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"0 2 3</p>": "0 2 9</p>"}, "out of range"),
        ({'url="#g"': 'url="other.dae#g"'}, "not in the file"),
        (primitive("polylist", "<vcount>5</vcount><p>0 1 2 3</p>"), "do not add up"),
        ({"</visual_scene>": '<node id="a"><instance_node url="#a"/></node></visual_scene>'}, "loop"),
    ],
)
def test_what_is_wrong_is_named(changes, cause, monkeypatch):
    monkeypatch.setattr("burnish.formats.collada.reader.MOST_NODES", 50)
    with pytest.raises(burnish.BurnishError, match=cause):
        loaded(changes)
