import json
import math

import pytest

import lmbench
from lmbench.formats.source import Source
from support.files import arcs_of, edges_of, load, refused

STEP = round(6_371_009 * math.radians(0.01), 2)


def line(*latitudes, **properties):
    geometry = {"type": "LineString", "coordinates": [[5, y / 100, 0] for y in latitudes]}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def collection(*features):
    rows = ",\n".join(map(json.dumps, features))
    return f'{{"name": "roads", "features": [\n{rows}\n], "type": "FeatureCollection"}}'.encode()


def test_lines_meet_where_they_share_any_position(tmp_path, capsys):
    point = {"type": "Feature", "properties": None, "geometry": {"type": "Point"}}
    text = collection(line(1, 2, 3, source="survey"), point, line(2, 4, destination="Town"))
    graph = load(tmp_path, "a.json", text)
    assert {ends: float(w) for ends, w in edges_of(graph).items()} == pytest.approx(
        {(1, 2): STEP, (2, 3): STEP, (2, 4): 2 * STEP}
    )
    assert graph.coordinates[3].tolist() == [5, 0.04]
    assert "passed over 1 of the features" in capsys.readouterr().err


def test_a_weight_is_shared_among_a_lines_segments(tmp_path):
    graph = load(tmp_path, "a.geojson", collection(line(1, 2, 5, duration_s="8")))
    assert (edges_of(graph), graph.unit_seconds) == ({(1, 2): 2, (2, 3): 6}, 1)


def test_one_way_tags_count_wherever_they_first_appear(tmp_path):
    features = [line(1, 2)] * 300 + [line(2, 3, oneway="yes"), line(1, 3, oneway=-1)]
    graph = load(tmp_path, "a.geojson", collection(*features), directed=True)
    assert set(arcs_of(graph)) == {(1, 2), (2, 1), (2, 3), (3, 1)}


def test_ends_may_be_names_and_house_numbers_are_no_ends(tmp_path):
    named = collection(line(1, 2, u="a", v="b"), line(2, 3, u="b", v="c"))
    assert load(tmp_path, "a.geojson", named).names.tolist() == ["a", "b", "c"]
    houses = [line(y, y + 1, **{"from": 1, "to": 99}) for y in (1, 4, 2, 5, 3)]
    assert load(tmp_path, "a.geojson", collection(*houses)).n == 6


def test_a_projected_multi_line_is_measured_on_its_plane(tmp_path):
    parts = [[[500000, 0], [500003, 4]], [[500003, 4], [500003, 10]]]
    text = json.dumps({"type": "MultiLineString", "coordinates": parts})
    graph = load(tmp_path, "a.geojson", text)
    assert (edges_of(graph), graph.on_plane) == ({(1, 2): 5, (2, 3): 6}, True)


@pytest.mark.parametrize("size", [1, 7, 64])
def test_chunks_may_end_anywhere(tmp_path, monkeypatch, size):
    text = collection(line(1, 2, u=1, v=2, length=5.25), line(2, 3, u=2, v=3, length=1e2))
    text = text.replace(b'"roads"', b"123456.5e%d" % size)
    pieces = [text[at : at + size] for at in range(0, len(text), size)]
    monkeypatch.setattr(Source, "text_chunks", lambda self: iter(pieces))
    assert edges_of(load(tmp_path, "a.geojson", text)) == {(1, 2): 5.25, (2, 3): 100}


@pytest.mark.parametrize(
    ("text", "at", "cause"),
    [
        (collection(line(1, 2), line(2, 3))[:-60], 3, "truncated"),
        (collection(line(1, 2), line(2, 3)).replace(b"0.03", b'"x"'), 3, "position"),
        (collection(*[line(1, 2, time=5)] * 200, line(2, 3)), 202, "missing in 'time'"),
        (collection(*[line(1, 2, u=1, v=2)] * 200, line(2, 3)), 202, "lacks 'u' or 'v'"),
        (collection(), None, "no LineString"),
        (b'{"features": [' + b"[" * 100_000, 1, "too deep"),
    ],
    ids=range(6),
)
def test_faults_name_their_line(tmp_path, text, at, cause):
    error = refused(tmp_path, "a.geojson", text)
    assert (error.line, cause in error.problem) == (at, True), error


def test_a_route_that_lmbench_drew_loads_again(tmp_path):
    from lmbench.report.maps import geojson
    from lmbench.report.text.tables import as_json

    demo = lmbench.load_graph("demo:500")
    path = lmbench.RouteSearch(demo).route(0, 499).path
    text = as_json(geojson.collection([geojson.line(demo.coordinates[path], {})]))
    assert load(tmp_path, "a.geojson", text).n == len(path)
