"""From a reader's rows to `Trips`: finds each end's vertex, and accounts for the rest."""

import re
import unicodedata
from typing import Any

import numpy as np

from lmbench.formats.source import Source
from lmbench.graph.model import Graph
from lmbench.graph.sphere import METRES_PER_DEGREE, on_sphere
from lmbench.graph.trips import MAX_TRIP_ROWS, MAX_TRIPS, TripRows, Trips

# What an end has in place of a vertex.
_UNKNOWN, _DROPPED, _MISSING = -1, -2, -3
_WHOLE_NUMBER = re.compile(r"([-+]?[0-9]{1,18})([.,]00?)?")
_EARTH_METRES = np.degrees(METRES_PER_DEGREE)
# A position belongs to its nearest vertex up to the greatest of these and that vertex's roads.
_WALK_METRES, _WALK_IN_MEDIAN_ROADS = 500, 5


def trips_in(source: Source, rows: TripRows, graph: Graph) -> Trips:
    """The trips that have both ends in `graph`. `source` is told of the others."""
    sides = [_as_ends(rows.sources), _as_ends(rows.targets)]
    size = len(sides[0][0] if isinstance(sides[0], tuple) else sides[0])
    lines = None if rows.lines is None else np.asarray(rows.lines)

    def line_of(marked: np.ndarray) -> int | None:
        return None if lines is None else int(lines[marked.argmax()])

    if size > MAX_TRIP_ROWS:
        raise source.error(
            f"{size:,} rows of trips is past the limit of {MAX_TRIP_ROWS:,}. Keep a random part, "
            "or give each pair of ends once with a count."
        )
    counts = np.ones(size) if rows.counts is None else np.asarray(rows.counts, float)
    if (bad := ~((counts >= 0) & (counts <= MAX_TRIPS))).any():
        problem = f"{counts[bad][0]:g} is no count of trips. Write a number of 0 or more."
        raise source.error(problem, line_of(bad))
    if not (total := counts.sum()):
        raise source.error("found no trips. Is it the right file?")
    starts, ends = _vertices(source, sides, graph)
    worse = np.where(counts > 0, np.minimum(starts, ends), 0)
    lost = {fate: counts[worse == fate].sum() for fate in (_UNKNOWN, _DROPPED, _MISSING)}
    # A spreadsheet's row of totals has no ends, and weighs as much as all the trips together.
    has_few_gaps = 2 * np.count_nonzero(worse == _MISSING) <= np.count_nonzero(counts)
    if has_few_gaps:
        total -= lost.pop(_MISSING)
    if sum(lost.values()) > total / 2:
        fate = max(lost, key=lambda fate: lost[fate])
        row = int((worse == fate).argmax())
        cause = _likely_cause(fate, sides[int(starts[row] != fate)], row, graph)
        problem = f"{sum(lost.values()) / total:.0%} of the trips miss {graph.name}. {cause}"
        raise source.error(problem, line_of(worse == fate))
    reasons = {
        "with an end that is not in the graph": worse == _UNKNOWN,
        "with an end on a part that was dropped from the graph": worse == _DROPPED,
        "with an end that is empty or unreadable": worse == _MISSING,
        "from a vertex to itself": (starts == ends) & (starts >= 0) & (counts > 0),
    }
    for reason, marked in reasons.items():
        if marked.any():
            first = "" if lines is None else f" The first is on line {line_of(marked)}."
            amount = f"{_amount(counts[marked].sum())} of {_amount(counts.sum())}"
            source.notice(f"left out {amount} trips, {reason}.{first}")
    if graph.names is None and graph.ids[0] == 1 and _counts_from_zero(sides, graph):
        source.notice("warning: its ids start at 0 and the graph's at 1. Are they all one too low?")
    if not (kept := (starts >= 0) & (ends >= 0) & (starts != ends) & (counts > 0)).any():
        raise source.error("every trip ends where it starts. Are these the right columns?")
    trips = Trips(starts[kept], ends[kept], counts[kept])
    if (trips.weights != trips.counts).any():
        source.notice(
            f"the counts have fractions, and add up to {_amount(trips.weights.sum())}. They weigh "
            f"as they are, and are split as {trips.count:,} whole trips."
        )
    return trips


def _amount(trips: float) -> str:
    return f"{trips:,.{2 if trips >= 1 else 6}f}".rstrip("0").rstrip(".")


def _as_ends(given: Any) -> Any:
    """An array of ids or of positions, or codes with their names."""
    if isinstance(given, tuple) and len(given) == 2 and np.ndim(given[0]) == 1:
        return np.asarray(given[0]), np.asarray(given[1], str)
    if (array := np.asarray(given)).dtype.kind in "OU":
        names, codes = np.unique(array.astype(str), return_inverse=True)
        return codes, names
    return array


def _vertices(source: Source, sides: list[Any], graph: Graph) -> list[np.ndarray]:
    if isinstance(sides[0], tuple):
        return [_by_name(names, graph)[codes] for codes, names in sides]
    if sides[0].ndim == 1:
        return [_by_id(ids, graph) for ids in sides]
    if graph.coordinates is None:
        raise source.error(
            f"these trips are positions, and {graph.name} has no coordinates. Put its .co file "
            "beside it, or give the trips by the ids of vertices."
        )
    return _by_position(source, sides, graph)


def _by_id(ids: np.ndarray, graph: Graph) -> np.ndarray:
    if graph.names is not None:
        distinct, codes = np.unique(ids, return_inverse=True)
        return _by_name(distinct.astype(str), graph)[codes]
    if graph.ids[-1] - graph.ids[0] == graph.n - 1:  # Most files number without gaps.
        places = (ids - graph.ids[0]).clip(0, graph.n - 1).astype(np.int32)
    else:
        places = np.searchsorted(graph.ids, ids).clip(max=graph.n - 1).astype(np.int32)
    absent = np.flatnonzero(graph.ids[places] != ids)
    dropped = ids[:0] if graph.dropped is None else graph.dropped.ids
    places[absent] = np.where(np.isin(ids[absent], dropped), _DROPPED, _UNKNOWN)
    return places


def _by_name(names: np.ndarray, graph: Graph) -> np.ndarray:
    if graph.names is None:
        numbers = [_WHOLE_NUMBER.fullmatch(name) for name in names.tolist()]
        ids = np.array([int(found[1]) if found else 0 for found in numbers], np.int64)
        vertices = np.where(list(map(bool, numbers)), _by_id(ids, graph), _UNKNOWN)
    else:
        dropped = None if graph.dropped is None else graph.dropped.names
        known = dict.fromkeys(map(_composed, [] if dropped is None else dropped.tolist()), _DROPPED)
        known |= {_composed(name): vertex for vertex, name in enumerate(graph.names.tolist())}
        vertices = np.array([known.get(_composed(name), _UNKNOWN) for name in names.tolist()])
    return np.where(names == "", _MISSING, vertices).astype(np.int32)


def _composed(name: str) -> str:
    """macOS and some exports write an accent as a character of its own."""
    return unicodedata.normalize("NFC", name)


def _by_position(source: Source, sides: list[np.ndarray], graph: Graph) -> list[np.ndarray]:
    from scipy.spatial import KDTree

    def in_space(points: np.ndarray) -> np.ndarray:
        return points if graph.on_plane else _EARTH_METRES * on_sphere(points)

    points = in_space(graph.require_coordinates())
    tails = np.repeat(np.arange(graph.n), np.diff(graph.indptr))
    roads = np.linalg.norm(points[tails] - points[graph.indices], axis=1)
    walk = max(_WALK_IN_MEDIAN_ROADS * np.median(roads), 0 if graph.on_plane else _WALK_METRES)
    reaches = np.maximum.reduceat(roads, graph.indptr[:-1]).clip(min=walk)
    tree = KDTree(points, balanced_tree=False)
    cut_off = None if graph.dropped is None else graph.dropped.coordinates
    cut_off = np.empty((0, 2)) if cut_off is None else cut_off[np.isfinite(cut_off).all(axis=1)]
    found, moves = [], []
    for side in sides:
        vertices = np.full(len(side), _MISSING, np.int32)
        given = np.flatnonzero(np.isfinite(side).all(axis=1))
        places = in_space(side[given])
        away, nearest = tree.query(places, distance_upper_bound=np.nextafter(reaches.max(), np.inf))
        is_near = away <= reaches.take(nearest, mode="clip")
        vertices[given] = nearest
        to_cut_off, _ = KDTree(in_space(cut_off)).query(places[~is_near], distance_upper_bound=walk)
        vertices[given[~is_near]] = np.where(np.isfinite(to_cut_off), _DROPPED, _UNKNOWN)
        found.append(vertices)
        moves.append(away[is_near])
    if len(moved := np.concatenate(moves)):
        unit = "" if graph.on_plane else " m"
        source.notice(
            f"moved each end to the nearest vertex: half of them by {_amount(np.median(moved))}"
            f"{unit} or less, and none by more than {_amount(moved.max())}{unit}."
        )
    return found


def _counts_from_zero(sides: list[Any], graph: Graph) -> bool:
    if isinstance(sides[0], tuple) or sides[0].ndim > 1:
        return False
    return min(map(np.min, sides)) == 0 and max(map(np.max, sides)) < graph.ids[-1]


def _likely_cause(fate: int, side: Any, row: int, graph: Graph) -> str:
    """Why most trips are lost, going by this end of the first of them."""
    if fate == _MISSING:
        return "Their ends are empty or unreadable. Are these the right columns?"
    if fate == _DROPPED:
        cure = "Leave out --directed, or use" if graph.directed else "Use"
        return (
            "They lie on parts that were dropped, as they are cut off from the largest. "
            f"{cure} a graph that has only their part."
        )
    if isinstance(side, tuple) or side.ndim == 1:
        end = (side[1][side[0][row]] if isinstance(side, tuple) else side[row]).item()
        first, last = graph.labels([0, graph.n - 1])
        own = f"ids from {first} to {last}" if graph.names is None else f"names such as {first!r}"
        return (
            f"It has no vertex {end!r:.80}, only {own}. Are these the numbers or names of zones, "
            "of stations or of another graph's vertices? Give the graph's own, or positions."
        )
    points = graph.require_coordinates()
    low, high, place = points.min(axis=0), points.max(axis=0), side[row]
    if ((low <= place[::-1]) & (place[::-1] <= high)).all():
        return "An end's coordinates are swapped. Correct their columns' names, or give LON+LAT."
    box = " to ".join(f"({x:.7g}, {y:.7g})" for x, y in (low, high))
    cure = "Are they of another region?"
    if graph.on_plane or (np.abs(place) > (360, 90)).any():
        system = "on a plane" if graph.on_plane else "longitudes and latitudes"
        cure = f"The graph's coordinates are {system}: give the trips in the same system."
    return f"It lies from {box}, and this end at ({place[0]:.7g}, {place[1]:.7g}). {cure}"
