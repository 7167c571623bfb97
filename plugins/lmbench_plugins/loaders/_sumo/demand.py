"""SUMO's demand as trips between the vertices of a graph."""

import numpy as np

import lmbench
from lmbench_plugins.loaders._documents.xml import root_element
from lmbench_plugins.loaders._sumo.classes import classes_in
from lmbench_plugins.loaders._sumo.network import Network, network_file
from lmbench_plugins.loaders._sumo.vehicles import End, Vehicles

_ROOTS = ("routes", "trips", "flows", "additional")
_POSITIONS = ("XY", "LonLat")
_ROUTE_FIRST = (
    "Run duarouter on it with the files that it needs, and give the routes that it writes."
)


def recognises(source: lmbench.Source) -> bool:
    return root_element(source) in _ROOTS


def read_demand(source: lmbench.Source, graph: lmbench.Graph) -> lmbench.TripRows:
    """SUMO's trips, flows and vehicles, each from its first street to its last."""
    vehicles, file = Vehicles(source), network_file(graph)
    _account(source, vehicles, file[1].vclass if file else "ignoring")
    counts = np.array(list(vehicles.counts.values()))
    sides = [[ends[side] for ends in vehicles.counts] for side in (0, 1)]
    ends = {*sides[0], *sides[1]}
    known = set(map(str, graph.labels(range(graph.n))))
    streets: list[dict[End, str]] = [{}, {}]
    network = None
    if file and not all(end.kind == "" and end.text in known for end in ends):
        network = Network(*file)
        streets = [_stand_ins(network, known, backwards) for backwards in (False, True)]
    names = [
        [found.get(end, "" if end.kind else end.text) for end in side]
        for side, found in zip(sides, streets, strict=True)
    ]
    is_moved = [a in streets[0] or b in streets[1] for a, b in vehicles.counts]
    if any(is_moved):
        source.notice(
            f"{counts[is_moved].sum():,.0f} trips start or end at a junction, or on a street that "
            "no round trip passes. Each such end went to the graph's nearest street on the way. "
            "To train for SUMO itself, use --loader sumo:fringe=keep and search-aware:router=sumo."
        )
    lines = list(vehicles.lines.values())
    if network is None or not any(end.kind in _POSITIONS for end in ends):
        return lmbench.TripRows(np.array(names[0]), np.array(names[1]), counts, lines=lines)
    places = dict(zip(graph.labels(range(graph.n)), graph.require_coordinates(), strict=True))
    points = [
        [
            _position(source, end, network, line)
            if end.kind in _POSITIONS
            else places.get(name, (np.nan, np.nan))
            for end, name, line in zip(side, named, lines, strict=True)
        ]
        for side, named in zip(sides, names, strict=True)
    ]
    return lmbench.TripRows(np.array(points[0]), np.array(points[1]), counts, lines=lines)


def _account(source: lmbench.Source, vehicles: Vehicles, vclass: str) -> None:
    """Name all in the file that does not become a trip as it stands."""
    if vehicles.includes:
        source.notice(f"warning: left out {vehicles.includes[0]} and any other file it includes.")
    if not vehicles.counts:
        raise source.error("found no trip, flow or vehicle in this file. Is it the right one?")
    lacking = {
        "lie between zones": sum("Taz" in (start.kind, end.kind) for start, end in vehicles.counts),
        "follow routes that it does not define first": vehicles.with_routes_elsewhere,
    }
    for reason in filter(lacking.get, lacking):
        if all(end.kind == "Taz" or not end.text for _, end in vehicles.counts):
            raise source.error(f"its trips {reason}. {_ROUTE_FIRST}")
        source.notice(f"warning: some trips {reason}, so their ends are empty. {_ROUTE_FIRST}")
    if vehicles.travellers:
        source.notice(f"left out {vehicles.travellers:,} persons, containers and flows of them.")
    if vehicles.with_waypoints:
        source.notice(
            f"took only the two ends of {vehicles.with_waypoints:,} trips or flows that name "
            "stops or streets on the way."
        )
    if vclass != "ignoring" and (others := vehicles.of_class.keys() - classes_in(vclass)):
        listed = ", ".join(f"{vehicles.of_class[name]:,} of {name}" for name in sorted(others))
        source.notice(
            f"warning: the graph is for the class {vclass}, but the trips include {listed}. "
            "They count like the rest. SUMO's table must cover every class that it routes."
        )


def _stand_ins(network: Network, known: set[str], backwards: bool) -> dict[End, str]:
    """For each junction, and each street outside the graph, the nearest street in the graph.

    Most demand enters and leaves a district on streets that cannot be reached again. The streets
    are those that a start leads to or, `backwards`, those that lead to an end.
    """
    from scipy import sparse
    from scipy.sparse.csgraph import dijkstra

    edges = list(network.edges.values())
    tails, heads, across = network.turns()
    weights = across + np.array([network.seconds_along(edge) for edge in edges])[heads]
    arcs = sparse.csr_array((weights, (tails, heads)), (len(edges), len(edges)))
    inside = [street.number for street in network.streets if street.id in known]
    seconds, _, nearest = dijkstra(
        arcs if backwards else arcs.T, indices=inside, min_only=True, return_predecessors=True
    )
    found: dict[End, str] = {}
    for street in sorted(network.streets, key=lambda street: seconds[street.number]):
        if (number := nearest[street.number]) >= 0:
            found.setdefault(End("Junction", street.junctions[backwards]), edges[number].id)
            if street.id not in known:
                found[End("", street.id)] = edges[number].id
    return found


def _position(source: lmbench.Source, end: End, network: Network, line: int) -> np.ndarray:
    """An end in the graph's own coordinates."""
    try:
        x, y, *_ = map(float, end.text.split(","))
    except ValueError:
        raise source.error(f"{end.text!r:.80} is no position. Write X,Y.", line) from None
    point = np.array([[x, y]])
    degrees = network.location.in_degrees(point)
    if end.kind == "LonLat" and degrees is None:
        raise source.error(f"this trip is in degrees, and the graph is not. {_ROUTE_FIRST}", line)
    return point[0] if end.kind == "LonLat" or degrees is None else degrees[0]
