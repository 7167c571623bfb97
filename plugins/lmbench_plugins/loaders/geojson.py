"""GeoJSON lines, as QGIS, GeoPandas and Overpass save them."""

import contextlib
import functools
import re
from typing import Any, NamedTuple

import numpy as np

import lmbench
from lmbench_plugins.loaders._coordinates import Places, Units, placed
from lmbench_plugins.loaders._documents.features import Features
from lmbench_plugins.loaders._documents.geojson_lines import Lines
from lmbench_plugins.loaders._documents.junctions import Junctions, TooCrowded
from lmbench_plugins.loaders._shared.directions import BOTH
from lmbench_plugins.loaders._shared.labels import numbered
from lmbench_plugins.loaders._tables import ends, lengths
from lmbench_plugins.loaders._tables.attributes import Records
from lmbench_plugins.loaders._tables.column import Column
from lmbench_plugins.loaders._tables.roads import Roads, matters
from lmbench_plugins.loaders._tables.ways import ColumnOrNone, Traffic, Wishes
from lmbench_plugins.loaders._tables.weight import Candidates, plainly_named

_TYPES = re.compile(r'"type"\s*:\s*"(Feature|FeatureCollection|(Multi)?LineString)"|"features"\s*:')
# What the geometry gives, where the properties do not.
_START, _END = (Column(-1, name, ()) for name in ("first position", "last position"))


class _Joined(NamedTuple):
    """The ends of the edges, the road of each, and its share of that road's weight."""

    tails: np.ndarray
    heads: np.ndarray
    rows: Any
    shares: Any
    places: Places
    names: Any = None


def read_geojson(
    file: lmbench.Source,
    source: str | None = None,
    target: str | None = None,
    weight: ColumnOrNone = None,
    direction: ColumnOrNone = None,
    coordinates: Units = None,
    join: float | None = None,
    traffic: Traffic = None,
    meanings: str | None = None,
    reverse: str | None = None,
) -> lmbench.Edges:
    """GeoJSON lines, joined by their properties or else where they share a position.

    The parameters name properties. The source `geometry` joins lines by position, and the weight
    `geometry` is a line's length. `join` also joins the ends within so many metres of a line.
    """
    if join is not None and not (0 <= join < 1e30 and source in (None, "geometry") and not target):
        raise file.error("join is a distance of 0 or more, and goes only with source=geometry.")
    given = (source, target, weight, direction, reverse)
    lines = Lines(file, Features(file), functools.partial(matters, given=given))
    table = lines.properties
    on_plane = coordinates == "plane" or bool((np.abs(lines.points) > (360, 90)).any())
    tail, head = _ends(table, lines, source if join is None else "geometry", target)
    junctions = _junctions(file, lines, on_plane, join) if tail is _START else None
    spans = lengths.spans(lines.points[lines.segments], lines.points[lines.segments + 1], on_plane)
    drawn = np.bincount(lines.road_of_point[lines.segments], spans)
    geometry = table.add("the length of each line", drawn)
    wishes = Wishes(direction, meanings, reverse, traffic)
    roads = Roads(table, _weights(table, tail, weight, geometry), wishes, BOTH)
    if junctions:
        joined = _join_by_position(lines, junctions, spans, drawn)
        if join is None:
            with contextlib.suppress(TooCrowded):
                junctions.warn_of_gaps(spans, roads.is_road[joined.rows])
    else:
        joined = _join_by_properties(table, lines, tail, head, drawn, on_plane)
    edges = roads.edges(*joined[:4])
    taken = {"source": tail, "target": head, **roads.taken}
    _say_what_was_taken(file, taken, geometry, on_plane)
    if file.directed and not (
        roads.changed_directions or taken.keys() & {"direction", "weight back"}
    ):
        file.notice("took no directions from the properties.")
    roads.account((tail, head))
    columns = {role: str(column.name) for role, column in taken.items()}
    if roads.weight is geometry:
        columns["weight"] = "geometry"
        edges["weights"] = edges["weights"] if on_plane else edges["weights"].round(2)
    elif roads.weight and lengths.is_length(roads.weight):
        is_straight = (np.bincount(lines.road_of_point) == 2) & (not junctions)
        lengths.check_against_lines(table, roads.weight, drawn, is_straight, on_plane)
    return lmbench.Edges(
        **edges,
        **placed(joined.places, coordinates or "degrees"),
        directed=True,
        names=joined.names,
        columns=columns,
        unit_seconds=ends.unit_seconds(tail, roads.weight),
        other_reading=(
            f"If lines stop short of each other, {table.flag('join=DISTANCE')} joins them. Lines "
            "that only cross must be split there first."
            if junctions
            else f"{table.flag('source=geometry')} joins the lines by position instead."
        ),
    )


def _ends(
    table: Records, lines: Lines, source: str | None, target: str | None
) -> tuple[Column, Column]:
    """Only properties that the first lines all have are taken unasked, since tags come and go."""
    if source == "geometry":
        return _START, _END
    columns = [column for column in table.columns if source or target or column.is_full]
    tail, head = ends.by_name(table, columns, source, target)
    if not (tail and head):
        return _START, _END
    if source or target:
        return tail, head
    if _fit_the_geometry(lines, tail, head):
        _doubt_the_ids(table, lines, tail, head)
        return tail, head
    flag = table.flag(ends.parameters(tail, head).rstrip(":"))
    table.file.notice(f"did not use {tail} and {head}, which do not fit the lines. {flag} does.")
    return _START, _END


def _weights(table: Records, tail: Column, weight: str | None, geometry: Column) -> Candidates:
    if weight == "none":
        return []
    if weight is not None:
        return [[geometry if weight == "geometry" else table.named(weight)]]
    return [*plainly_named(table, tail), [geometry]]


def _fit_the_geometry(lines: Lines, tail: Column, head: Column) -> bool:
    """`from` and `to` may be house numbers or streets. Lines that share a real end touch."""
    seen: dict[str, set[tuple[float, ...]]] = {}
    touching = []
    outer = _outer_points(lines, len(tail.values)).round(3).tolist()
    for points, *own in zip(outer, tail.values, head.values, strict=True):
        places = {*map(tuple, points)}
        touching += [bool(places & seen[end]) for end in own if end in seen]
        seen |= dict.fromkeys(own, places)
    return 2 * sum(touching) >= len(touching) or tail.key in ("u", "source", "fromnodeid")


def _doubt_the_ids(table: Records, lines: Lines, tail: Column, head: Column) -> None:
    """Under a name such as `start`, ids that outnumber their places may well be mileposts."""
    places = {*map(tuple, _outer_points(lines, len(tail.values)).reshape(-1, 2).tolist())}
    _, rank = tail.as_end(0) or (0, 0)
    if rank and len({*tail.values, *head.values}) > len(places):
        table.file.notice(
            f"warning: some lines end in one place, but {tail} and {head} do not join them. If "
            f"those are no ids, use {table.flag('source=geometry')}."
        )


def _outer_points(lines: Lines, count: int) -> np.ndarray:
    """The first and the last position of so many roads."""
    bounds = np.searchsorted(lines.road_of_point, np.arange(count + 1))
    return lines.points[np.column_stack([bounds[:-1], bounds[1:] - 1])]


def _junctions(file: lmbench.Source, lines: Lines, on_plane: bool, join: float | None) -> Junctions:
    junctions = Junctions(file, lines, on_plane)
    try:
        return junctions.joined(join) if join else junctions
    except TooCrowded:
        raise file.error(f"too many positions lie within {join:g}. Give a smaller join.") from None


def _join_by_position(
    lines: Lines, junctions: Junctions, spans: np.ndarray, drawn: np.ndarray
) -> _Joined:
    rows = lines.road_of_point[lines.segments]
    totals, counts = drawn[rows], np.bincount(rows)[rows]
    shares = np.divide(spans, totals, out=1 / counts, where=totals > 0)
    places = Places(np.arange(1, len(junctions.points) + 1), *junctions.points.T)
    return _Joined(junctions.tails + 1, junctions.heads + 1, rows, shares, places)


def _join_by_properties(
    table: Records, lines: Lines, tail: Column, head: Column, drawn: np.ndarray, on_plane: bool
) -> _Joined:
    """Each feature is an edge, and a vertex lies at an end of its lines."""
    codes, labels = table.shared_texts(tail, head)
    if "" in labels:
        row = int((codes == labels.index("")).any(axis=1).argmax())
        problem = f"this line lacks {tail} or {head}."
        raise table.error(f"{problem} Mend it, or use {table.flag('source=geometry')}.", row)
    ids, names = numbered(labels)
    outer = _outer_points(lines, len(codes))
    _check_positions(table, codes, labels, outer, float(np.median(drawn)) / 2, on_plane)
    places = Places(ids[codes].ravel(), *outer.reshape(-1, 2).T)
    return _Joined(ids[codes[:, 0]], ids[codes[:, 1]], slice(None), None, places, names)


def _check_positions(
    table: Records,
    codes: np.ndarray,
    labels: list[str],
    outer: np.ndarray,
    near: float,
    on_plane: bool,
) -> None:
    """All the lines of one id should have an end in one place, whichever way they are drawn."""
    own, points = codes.ravel(), outer.reshape(-1, 2)
    firsts = np.flatnonzero(np.diff(np.maximum.accumulate(own), prepend=-1))[own]
    mentions = np.flatnonzero((points != points[firsts]).any(axis=1))
    # A mention's number with its last bit flipped is that of the line's other end.
    gaps = [
        lengths.spans(points[mentions ^ one], points[firsts[mentions] ^ other], on_plane)
        for one in (0, 1)
        for other in (0, 1)
    ]
    if len(stray := mentions[np.min(gaps, axis=0) > near]):
        here, there = table.place(stray[0] // 2), table.place(firsts[stray[0]] // 2)
        table.file.notice(
            f"warning: {len(np.unique(own[stray])):,} of the ids are in more than one place, such "
            f"as {labels[own[stray[0]]][:40]} on {there} and {here}. "
            f"{table.flag('source=geometry')} joins the lines by position instead."
        )


def _say_what_was_taken(
    file: lmbench.Source, taken: dict[str, Column], geometry: Column, on_plane: bool
) -> None:
    if taken["source"] is _START:
        file.notice("joined the lines where they share a position, and numbered those from 1.")
    if taken.get("weight") is geometry:
        unit = "the units of the coordinates" if on_plane else "metres"
        file.notice(f"each line weighs its length, in {unit}.")
    if properties := {role: column for role, column in taken.items() if column.position >= 0}:
        file.notice(f"took {', '.join(f'{c} as the {role}' for role, c in properties.items())}.")


def _recognises(source: lmbench.Source) -> bool:
    text = source.head_text.lstrip(" \t\n\x1e")
    return text.startswith(("{", "[", "//", "```")) and bool(_TYPES.search(text))


@lmbench.hookimpl
def lmbench_loaders() -> list[lmbench.Loader]:
    extensions = (".geojson", ".geojsonl", ".geojsons")
    return [lmbench.Loader("geojson", read_geojson, recognises=_recognises, extensions=extensions)]
