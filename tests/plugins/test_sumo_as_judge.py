"""The `sumo` loader and exporters against SUMO's own programs."""

import re
from xml.etree import ElementTree

import numpy as np
import pytest

import lmbench
from lmbench_plugins.generators.search_aware import search_aware
from lmbench_plugins.loaders._sumo.network import Network, network_file
from lmbench_plugins.loaders._sumo.places import Location
from support.sumo import street_pairs, table_rows

# Weights have four decimals, so each street of a route may be off by half of the last.
SECONDS_A_STREET = 0.00005 + 1e-6
TYPES = """<types>
  <type id="road" numLanes="2" speed="35"><restriction vClass="truck" speed="17"/></type>
</types>"""
RANDOM = "--rand --rand.iterations 45 --random-lanenumber --random-priority -L 3"
NETWORKS = {
    "lights": "--grid --grid.number 4 --grid.attach-length 50 -L 2 --tls.guess --turn-lanes 1",
    "left-hand": "--spider --lefthand -j right_before_left --no-turnarounds",
    "stops": "--grid --grid.number 4 -j allway_stop --numerical-ids",
    "no internal lanes": f"{RANDOM} --no-internal-links --seed 3",
    "one-way": f"{RANDOM} --rand.bidi-probability 0.6 --seed 2",
    "crossings": f"{RANDOM} --sidewalks.guess --crossings.guess --seed 5",
    "cycle lanes": f"{RANDOM} --bikelanes.guess --bikelanes.guess.min-speed 13",
}
# In these, SUMO searches by one way across a junction and reports the time of another.
WITH_PARALLEL_WAYS = ("cycle lanes", "mixed", "bad-hersfeld")


def generated(sumo, name):
    path = sumo.folder / f"{name}.net.xml"
    if not path.exists():
        sumo.run("netgenerate", *NETWORKS[name].split(), "-o", path)
    return path


@pytest.fixture(scope="module")
def mixed(sumo):
    """Crossings, footpaths, bus lanes, turns closed to some, and a speed limit for trucks."""
    sumo.run("netconvert", "-s", generated(sumo, "crossings"), "-p", "plain")
    rng = np.random.default_rng(1)
    rules = [{"allow": "pedestrian bicycle"}, {"allow": "bus"}, {"disallow": "truck"}]
    edges, turns = (ElementTree.parse(sumo.folder / f"plain.{x}.xml") for x in ("edg", "con"))
    for edge in edges.iter("edge"):
        edge.set("type", "road")
        edge.set("speed", str(rng.choice([8, 14, 40])))
        if rng.random() < 0.15:
            rule = rules[rng.integers(3)]
            for part in [edge, *edge.iter("lane")]:
                part.attrib = {k: v for k, v in part.items() if "allow" not in k} | rule
    for turn in turns.iter("connection"):
        if rng.random() < 0.05:
            turn.set("disallow", "passenger bicycle")
    edges.write(sumo.folder / "plain.edg.xml")
    turns.write(sumo.folder / "plain.con.xml")
    (sumo.folder / "types.xml").write_text(TYPES)
    files = "-n plain.nod.xml -e plain.edg.xml -x plain.con.xml -t types.xml --ignore-errors"
    sumo.run("netconvert", *files.split(), "--walkingareas", "-o", "mixed.net.xml.gz")
    return sumo.folder / "mixed.net.xml.gz"


def assert_costs_are_distances(sumo, path, *options, vclass="passenger", settings=""):
    graph = lmbench.load_graph(path, loader=f"sumo:vclass={vclass}{settings}", directed=True)
    network = Network(*network_file(graph))
    pairs, streets = street_pairs(graph, 200)
    routed = sumo.route(path, streets, *options, vclass=vclass)
    weights = graph.to_scipy()
    for number, (source, target) in enumerate(pairs):
        route = list(map(graph.index_of, routed.routes[number]))
        cost = routed.costs[number] - network.seconds_along(network.edges[streets[number][0]])
        rounding = SECONDS_A_STREET * len(route)
        assert weights[route[:-1], route[1:]].sum() == pytest.approx(cost, abs=rounding)
        distance = lmbench.distances(graph, source)[target] / 10**graph.decimals
        assert path.name.startswith(WITH_PARALLEL_WAYS) or cost - distance <= rounding
        assert distance - cost <= rounding


@pytest.mark.parametrize("name", NETWORKS)
def test_distances_on_generated_networks(sumo, name):
    assert_costs_are_distances(sumo, generated(sumo, name))


@pytest.mark.parametrize("name", ["bologna", "bad-hersfeld"])
def test_distances_on_real_networks(sumo, data_file, name):
    assert_costs_are_distances(sumo, data_file(f"{name}.net.xml.gz"))


@pytest.mark.parametrize("vclass", ["passenger", "bus", "truck", "bicycle", "moped", "ignoring"])
def test_distances_for_each_class(sumo, mixed, vclass):
    assert_costs_are_distances(sumo, mixed, vclass=vclass)


def test_distances_with_other_penalties(sumo):
    options = "--weights.minor-penalty 4 --weights.tls-penalty 9 --weights.turnaround-penalty 0"
    settings = ":minor_penalty=4:tls_penalty=9:turnaround_penalty=0"
    assert_costs_are_distances(sumo, generated(sumo, "lights"), *options.split(), settings=settings)


def exported(sumo, path, vclass="passenger"):
    """The graph, with its list, its table and the sorted network written."""
    graph = lmbench.load_graph(path, loader=f"sumo:vclass={vclass}", directed=True)
    landmarks = np.random.default_rng(1).choice(graph.n, 4, replace=False)
    lmbench.export(graph, landmarks, "sumo", sumo.folder / "list.txt")
    to = f"sumo-table:network={sumo.folder / 'sorted.net.xml'}"
    return graph, lmbench.export(graph, landmarks, to, sumo.folder / "table.txt.gz")


@pytest.mark.parametrize("name", [*NETWORKS, "mixed", "bologna"])
def test_the_table_is_the_one_that_sumo_saves(sumo, name, request):
    if name == "bologna":
        path = request.getfixturevalue("data_file")("bologna.net.xml.gz")
    else:
        path = request.getfixturevalue("mixed") if name == "mixed" else generated(sumo, name)
    ours = table_rows(exported(sumo, path)[1])
    theirs = table_rows(sumo.own_table("sorted.net.xml", "list.txt").read_text())
    assert list(ours) == list(theirs)
    ours, theirs = (np.array(list(rows.values())) for rows in (ours, theirs))
    assert ((ours < 0) == (theirs < 0)).all()
    # SUMO saves six digits.
    rounding = 6e-6 * np.abs(theirs) + 1e-9
    assert (ours <= theirs + rounding).all()
    assert name in WITH_PARALLEL_WAYS or (ours >= theirs - rounding).all()


@pytest.mark.parametrize(
    "vclass", ["passenger", "bus", "truck", "bicycle", "passenger+bus+bicycle"]
)
def test_the_table_changes_no_cost_and_loses_no_route(sumo, mixed, vclass):
    exported(sumo, mixed, vclass)
    for one in vclass.split("+"):
        graph = lmbench.load_graph(mixed, loader=f"sumo:vclass={one}", directed=True)
        streets = [street.id for street in Network(*network_file(graph)).streets]
        pairs = np.random.default_rng(2).choice(streets, (400, 2)).tolist()
        plain = sumo.route(mixed, pairs, vclass=one)
        guided = sumo.route("sorted.net.xml", pairs, vclass=one, landmarks="table.txt.gz")
        assert guided.costs == pytest.approx(plain.costs, abs=1e-5)
        assert guided.explored < plain.explored


def test_the_table_changes_no_cost_beside_cycle_lanes(sumo):
    graph, _ = exported(sumo, path := generated(sumo, "cycle lanes"))
    pairs = street_pairs(graph, 1000)[1]
    guided = sumo.route(path, pairs, landmarks="table.txt.gz")
    assert guided.costs == pytest.approx(sumo.route(path, pairs).costs, abs=1e-5)


def test_sumo_loads_no_table_among_crossings(sumo):
    """Should a later SUMO load its own, the refusal can go."""
    graph, _ = exported(sumo, path := generated(sumo, "crossings"))
    with pytest.raises(lmbench.FileError, match="not even its own"):
        lmbench.export(graph, [0], "sumo-table")
    saved = sumo.own_table(path, "list.txt")
    asked = f"-r asked.xml -o NUL --routing-algorithm astar --astar.landmark-distances {saved.name}"
    assert "unordered edge" in sumo.run("duarouter", "-n", path, *asked.split(), succeeds=False)
    assert sorted(path.read_text().split()) == sorted(
        (sumo.folder / "sorted.net.xml").read_text().split()
    )
    sumo.run("sumo", "-n", "sorted.net.xml", "-r", "asked.xml", "--end", 5)


def test_training_spares_sumo_work_on_demand_that_ends_on_the_fringe(sumo):
    path = sumo.folder / "fringe.net.xml"
    grid = "--grid --grid.number 6 --grid.attach-length 150 --no-turnarounds"
    sumo.run("netgenerate", *grid.split(), "-o", path)
    core = lmbench.load_graph(path, directed=True)
    whole = lmbench.load_graph(path, loader="sumo:fringe=keep", directed=True)
    fringe, rng = core.dropped.names.tolist(), np.random.default_rng(1)
    entries = [id for id in fringe if id[0].islower()]
    exits = [id for id in fringe if id[0].isupper()][:9]
    pairs = np.c_[rng.choice(entries, 60), rng.choice(exits, 60)].tolist()
    trips = lmbench.Trips(*np.vectorize(whole.index_of)(pairs[:30]).T, complete=True)
    explored = []
    for task in (lmbench.Task(core, 3), lmbench.Task(whole, 3, trips=trips)):
        landmarks = search_aware(task, rounds=1, router="sumo")
        lmbench.export(task.graph, landmarks, "sumo-table", sumo.folder / "table.txt")
        explored.append(sumo.route(path, pairs[30:], landmarks="table.txt").explored)
    assert explored[1] < 0.9 * explored[0]


def test_flows_have_as_many_vehicles_as_sumo_makes(sumo):
    graph = lmbench.load_graph(path := generated(sumo, "stops"), directed=True)
    sizes = [
        'number="7" end="50"',
        'period="7" end="100"',
        'period="10" end="100"',
        'vehsPerHour="700" end="0:10:30"',
        'perHour="3"',
        'period="0.3" end="3"',
    ]
    flows = "".join(
        f'<flow id="f{n}" begin="0" from="{graph.names[n]}" to="{graph.names[-1]}" {size}/>'
        for n, size in enumerate(sizes)
    )
    (demand := sumo.folder / "flows.xml").write_text(f"<routes>{flows}</routes>")
    sumo.run("duarouter", "-n", path, "-r", demand, "-o", "made.xml")
    for name in ("made.xml", "made.alt.xml"):
        made = lmbench.load_trips(sumo.folder / name, graph)
        assert made.count == (sumo.folder / name).read_text().count("<vehicle ")
        assert lmbench.load_trips(demand, graph).digest == made.digest


@pytest.mark.parametrize("place", [(9.7, 50.9), (-70.7, -33.4), (179.9, 71.0), (-122.4, 0.01)])
def test_degrees_are_those_that_netconvert_projected(sumo, place):
    x, y = place
    nodes = f'<node id="a" x="{x}" y="{y}"/><node id="b" x="{x + 0.01}" y="{y + 0.01}"/>'
    (sumo.folder / "n.xml").write_text(f"<nodes>{nodes}</nodes>")
    (sumo.folder / "e.xml").write_text('<edges><edge id="ab" from="a" to="b"/></edges>')
    sumo.run("netconvert", "-n", "n.xml", "-e", "e.xml", "--proj.utm", "-o", "utm.net.xml")
    text = (sumo.folder / "utm.net.xml").read_text()
    offset, projection = re.search(r'netOffset="(.*?)".*projParameter="(.*?)"', text).groups()
    point = re.search(r'<junction id="a".*? x="(.*?)" y="(.*?)"', text).groups()
    location = Location(projection, tuple(map(float, offset.split(","))))
    assert location.in_degrees(np.array([point], float))[0] == pytest.approx(place, abs=5e-7)
