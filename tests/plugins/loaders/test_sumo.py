"""SUMO's networks and demand, on files small enough to work out by hand."""

import pickle

import pytest

import lmbench
from support.sumo import small_network

UTM = '<location netOffset="-500000,0" projParameter="+proj=utm +zone=32 +ellps=WGS84"/>'


@pytest.fixture
def net(tmp_path):
    return small_network(tmp_path / "ring.net.xml")


def arcs(graph):
    return {(a, b): w for a, b, w in graph.to_networkx().edges(data="weight")}


def test_streets_are_vertices_and_turns_are_arcs(net, capsys):
    graph = lmbench.load_graph(net, directed=True)
    assert arcs(graph) == {("a", "b"): 13.5, ("b", "c"): 10, ("c", "a"): 10}
    assert graph.on_plane and graph.coordinates[0].tolist() == [100, 50]
    assert "5 streets that are open to the class passenger" in capsys.readouterr().err
    assert pickle.loads(pickle.dumps(graph)).file.path == net
    assert graph.without_coordinates().file is None


def test_the_vehicle_decides_streets_and_times(net):
    graph = lmbench.load_graph(net, loader="sumo:vclass=bus:max_speed=4", directed=True)
    assert (arcs(graph)["a", "bus"], arcs(graph)["a", "b"]) == (25, 25 + 2.5 + 1.5)


def test_without_directions_it_warns(net, capsys):
    lmbench.load_graph(net)
    assert "not how SUMO routes" in capsys.readouterr().err


def test_only_utm_becomes_degrees(tmp_path, capsys):
    graph = lmbench.load_graph(small_network(tmp_path / "a.xml", location=UTM), directed=True)
    assert graph.coordinates[0] == pytest.approx([9.0008987, 0.0004524], abs=1e-7)
    other = small_network(tmp_path / "b.xml", location=UTM.replace("utm", "lcc"))
    assert lmbench.load_graph(other, directed=True).on_plane
    assert "stay on its own plane" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("</net>", "", "truncated"),
        ("<net ", '<!DOCTYPE net [<!ENTITY a "b">]><net ', "entities"),
        ("</net>", "<a>" * 200, "nest past"),
        ('speed="5"', 'speed="fast"', "line 3.*faulty number"),
        ('speed="5"', 'speed="nan"', "faulty number"),
        ('speed="5"', "", "lane has no 'speed'"),
        ('id="out"', 'id="c"', "second edge"),
        ('to="out"', 'to="away"', "no edge 'away'"),
        ('toLane="0"', 'toLane="1"', "no lane 1"),
        ('speed="10"', 'disallow="all" speed="10"', "no turn is open"),
    ],
)
def test_faulty_networks(net, old, new, message):
    net.write_text(net.read_text().replace(old, new))
    with pytest.raises(lmbench.FileError, match=message):
        lmbench.load_graph(net, directed=True)


@pytest.mark.parametrize(
    "setting", ["vclass=car", "vclass=pedestrian", "max_speed=0", "tls_penalty=-1"]
)
def test_faulty_parameters(net, setting):
    with pytest.raises(lmbench.LmbenchError, match=setting.split("=")[0]):
        lmbench.load_graph(net, loader=f"sumo:{setting}")


def test_a_plugin_that_was_called_sumo_keeps_its_name(net, tmp_path):
    (plugin := tmp_path / "mine.py").write_text(
        "import lmbench\n@lmbench.hookimpl\ndef lmbench_loaders():\n"
        "    return [lmbench.Loader('sumo', lambda source: lmbench.Edges([1], [2]))]\n"
    )
    assert lmbench.load_graph(net, loader="sumo", plugins=[plugin]).n == 2


def trips_of(net, text):
    graph = lmbench.load_graph(net, directed=True)
    (demand := net.with_name("demand.xml")).write_text(f"<routes>{text}</routes>")
    trips = lmbench.load_trips(demand, graph)
    ends = map("".join, zip(graph.labels(trips.sources), graph.labels(trips.targets), strict=True))
    return dict(zip(ends, trips.weights.tolist(), strict=True))


ROUTES = '<route id="r" edges="a b c"/><route id="s" edges="b c a"/>'


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('<trip from="a" to="c" via="b"/><trip from="a" to="c"/>', {"ac": 2}),
        ('<trip from="in" to="out"/>', {"ab": 1}),
        ('<trip fromJunction="B" toJunction="A"/>', {"bc": 1}),
        ('<trip fromXY="290,40" to="a"/>', {"ca": 1}),
        ('<trip from="a"><stop lane="b_0"/><stop edge="c"/></trip>', {"ac": 1}),
        ('<vehicle><route edges="c a b "/></vehicle><person><walk from="a"/></person>', {"cb": 1}),
        (ROUTES + '<vehicle route="r"/><flow route="s" number="4"/>', {"ac": 1, "ba": 4}),
        ('<flow from="a" to="b" end="100" probability="0.2"/>', {"ab": 20}),
        ('<flow from="a" to="b" begin="50" end="100" period="exp(2)"/>', {"ab": 100}),
        ('<interval begin="0" end="60"><flow from="a" to="b" period="2"/></interval>', {"ab": 30}),
        (
            ROUTES + '<routeDistribution id="d"><route refId="r" probability="3"/>'
            '<route edges="c a"/></routeDistribution><flow route="d" number="8"/>',
            {"ac": 6, "ca": 2},
        ),
        (
            ROUTES + '<routeDistribution id="d" routes="r s" probabilities="1 4"/>'
            '<flow route="d" number="5"/>',
            {"ac": 1, "ba": 4},
        ),
    ],
)
def test_demand(net, text, expected):
    assert trips_of(net, text) == expected


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ('<vType id="t" vClass="truck"/><trip type="t" from="a" to="b"/>', "1 of truck"),
        ('<trip fromTaz="1" toTaz="2"/>', "between zones"),
        ('<vehicle route="elsewhere"/>', "does not define"),
        ('<include href="more.xml"/>', "more.xml"),
        ('<trip from="a" to="bus"/>', "not in the graph"),
        ('<trip from="a" via="c" to="b"/>', "only the two ends"),
        ("<person/>", "1 persons"),
    ],
)
def test_demand_names_what_it_does_not_use(net, text, said, capsys):
    trips_of(net, '<flow from="a" to="b" number="5"/>' + text)
    assert said in capsys.readouterr().err


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no trip, flow or vehicle"),
        ('<trip fromTaz="1" toTaz="2"/>', "between zones. Run duarouter"),
        ('<flow from="a" to="b"/>', "no 'number, period"),
        ('<flow from="a" to="b" number="-1"/>', "faulty number"),
        ('<trip fromLonLat="9,50" to="b"/>', "in degrees"),
        ('<trip from="x" to="y"/>', "no vertex 'x'"),
    ],
)
def test_faulty_demand(net, text, message):
    with pytest.raises(lmbench.FileError, match=message):
        trips_of(net, text)


def test_a_kept_fringe_changes_no_distance_and_is_never_exported(net):
    graph = lmbench.load_graph(net, loader="sumo:fringe=keep", directed=True)
    start, end, outside = map(graph.index_of, ["in", "out", ":outside"])
    assert graph.in_file_units(lmbench.distances(graph, start)[end]) == 33.5
    assert graph.in_file_units(lmbench.distances(graph, end)[start]) > 2 * 43.5
    assert lmbench.export(graph, [end, outside], "sumo") == "out\n"
