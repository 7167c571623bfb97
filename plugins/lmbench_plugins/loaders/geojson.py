"""GeoJSON lines, as QGIS, GeoPandas and Overpass save them."""

import itertools
import re
from typing import Any

import numpy as np

import lmbench
from lmbench_plugins.loaders._coordinates import Places, Units, placed
from lmbench_plugins.loaders._documents.features import Features
from lmbench_plugins.loaders._documents.geojson_lines import Lines, Road, as_text, roads_among
from lmbench_plugins.loaders._shared.labels import numbered
from lmbench_plugins.loaders._tables.choice import Choice, Chooser
from lmbench_plugins.loaders._tables.column import PARTIAL, Column, columns_of
from lmbench_plugins.loaders._tables.one_way import (
    columns_taken,
    directed_edges,
    direction_columns,
    numbers_with_gaps,
)

_SAMPLE = 200
_MOST_PROPERTIES = 1000
_TYPES = re.compile(r'"type"\s*:\s*"(Feature|FeatureCollection|(Multi)?LineString)"|"features"\s*:')
# What the geometry gives, where the properties do not.
_START, _END, _LENGTH = (
    Column(-1, name, ()) for name in ("first position", "last position", "geometry")
)
_ONE_WAY = Column(-1, "oneway", ("yes",))


def read_geojson(
    file: lmbench.Source,
    source: str | None = None,
    target: str | None = None,
    weight: str | None = None,
    direction: str | None = None,
    coordinates: Units = None,
) -> lmbench.Edges:
    """GeoJSON lines, joined by their properties or else where they share a position.

    The parameters name properties. The source `geometry` joins lines by position, and the weight
    `geometry` is a line's length.
    """
    roads = roads_among(file, Features(file))
    if not (sample := list(itertools.islice(roads, _SAMPLE))):
        raise file.error("found no LineString or MultiLineString. Save the layer of roads.")
    chooser = Chooser(file, _columns(sample, [source, target, weight, direction]), "geojson", None)
    chosen = _choose(chooser, sample, source, target, weight)
    directions = direction_columns(chooser, chosen, direction)
    # A line is a two-way road unless it says otherwise, which the first lines may not.
    if direction is None and not any(directions):
        directions = directions._replace(flag=_ONE_WAY)
    wanted = [c for c in (*chosen, *directions) if c and c not in (_START, _END, _LENGTH)]
    lines = Lines(file, itertools.chain(sample, roads), wanted)

    on_plane = coordinates == "plane" or bool((np.abs(lines.points) > (360, 90)).any())
    lengths = _segment_lengths(lines, on_plane)
    join = _join_by_position if chosen.source is _START else _join_by_properties
    values, rows, shares, places, names = join(file, lines, chosen, lengths)
    for column in filter(None, (chosen.weight, *directions[1:])):
        if directions.back:
            codes, texts = lines.texts(column)
            own = numbers_with_gaps(file, codes[:, 0], texts, lines.lines)
        else:
            own = _road_lengths(lines, lengths) if column is _LENGTH else lines.numbers(column)
        values[column] = own[rows] * shares
    if chosen.weight is _LENGTH and not on_plane:
        values[_LENGTH] = values[_LENGTH].round(2)
    taken = columns_taken(chosen, directions)
    if directions.flag:
        codes, texts = lines.texts(directions.flag)
        values[directions.flag] = codes[rows, 0], texts
        if texts == [""]:
            del taken["direction"]
    _say_what_was_taken(file, taken, on_plane)
    edges = directed_edges(file, chosen, directions, values, lines.lines[rows])
    return lmbench.Edges(
        **edges,
        **placed(places, coordinates or "degrees"),
        names=names,
        columns={role: str(column.name) for role, column in taken.items()},
        unit_seconds=chosen.unit_seconds,
    )


def _columns(sample: list[Road], given: list[str | None]) -> list[Column]:
    keys = list(dict.fromkeys(key for road in sample for key in road.properties))
    keys = [key for i, key in enumerate(keys) if i < _MOST_PROPERTIES or key in given]
    rows = [[as_text(road.properties.get(key)) for key in keys] for road in sample]
    return columns_of(keys, rows)


def _choose(
    chooser: Chooser, sample: list[Road], source: str | None, target: str | None, weight: str | None
) -> Choice:
    """Only a property that every line has is taken unasked, since tags come and go."""
    named = None if weight in (None, "none", "geometry") else chooser.named(weight or "")
    complete = chooser.among([c for c in chooser.columns if len(c.present) == len(sample)])
    tail = head = None
    if source != "geometry":
        tail, head = (chooser if source or target else complete).ends(source, target, named)
    if not (tail and head and (source or target or _fit_the_geometry(sample, tail, head))):
        tail, head = _START, _END
    if weight is None:
        usual = [c for c in complete.columns if c.is_numeric and c.as_weight]
        usual = [c for c in usual if c.as_weight and c.as_weight[1] != PARTIAL]
        named = chooser.among(usual).weight(tail, head)
    return Choice(tail, head, None if weight == "none" else named or _LENGTH)


def _fit_the_geometry(sample: list[Road], tail: Column, head: Column) -> bool:
    """`from` and `to` may be house numbers or streets. Lines that share a real end touch."""
    seen: dict[str, set[str]] = {}
    touching = []
    for road, *ends in zip(sample, tail.values, head.values, strict=True):
        places = {_roughly(road.parts[0][0]), _roughly(road.parts[-1][-1])}
        touching += [bool(places & seen[end]) for end in ends if end in seen]
        seen |= dict.fromkeys(ends, places)
    return 2 * sum(touching) >= len(touching) or tail.key in ("u", "source", "fromnodeid")


def _roughly(position: Any) -> str:
    is_sound = isinstance(position, list) and all(isinstance(x, float) for x in position[:2])
    return str([round(x, 3) for x in position[:2]] if is_sound else position)


def _segment_lengths(lines: Lines, on_plane: bool) -> np.ndarray:
    starts, ends = lines.points[lines.segments], lines.points[lines.segments + 1]
    return np.hypot(*(ends - starts).T) if on_plane else lmbench.great_circle_metres(starts, ends)


def _road_lengths(lines: Lines, lengths: np.ndarray) -> np.ndarray:
    return np.bincount(lines.road_of_point[lines.segments], lengths)


# The ends of the edges, the road of each, its share of that road's weight, places and names.
_Joined = tuple[dict[Column, Any], np.ndarray, Any, Places, Any]


def _join_by_position(
    file: lmbench.Source, lines: Lines, chosen: Choice, lengths: np.ndarray
) -> _Joined:
    """Each distinct position is a vertex, numbered from 1 in the file's order."""
    keys = lines.points[:, 0] + 1j * lines.points[:, 1]
    _, firsts, codes = np.unique(keys, return_index=True, return_inverse=True)
    ids = np.argsort(np.argsort(firsts)) + 1
    ends = {_START: ids[codes[lines.segments]], _END: ids[codes[lines.segments + 1]]}
    rows = lines.road_of_point[lines.segments]
    totals, counts = _road_lengths(lines, lengths)[rows], np.bincount(rows)[rows]
    shares = np.divide(lengths, totals, out=1 / counts, where=totals > 0)
    return ends, rows, shares, Places(ids, *lines.points[firsts].T), None


def _join_by_properties(
    file: lmbench.Source, lines: Lines, chosen: Choice, lengths: np.ndarray
) -> _Joined:
    """Each feature is an edge, and a vertex lies at an end of its lines."""
    codes, labels = lines.texts(chosen.source, chosen.target)
    if "" in labels:
        line = lines.lines[(codes == labels.index("")).any(axis=1).argmax()]
        problem = f"this line lacks {chosen.source} or {chosen.target}."
        raise file.error(f"{problem} Mend it, or use --loader geojson:source=geometry.", line)
    ids, names = numbered(labels)
    rows = np.arange(len(codes))
    bounds = np.searchsorted(lines.road_of_point, np.column_stack([rows, rows + 1])) - (0, 1)
    places = Places(ids[codes].ravel(), *lines.points[bounds.ravel()].T)
    ends = {chosen.source: ids[codes[:, 0]], chosen.target: ids[codes[:, 1]]}
    return ends, rows, 1, places, names


def _say_what_was_taken(file: lmbench.Source, taken: dict[str, Column], on_plane: bool) -> None:
    if taken["source"] is _START:
        file.notice("joined the lines where they share a position, and numbered those from 1.")
    if taken.get("weight") is _LENGTH:
        unit = "the units of the coordinates" if on_plane else "metres"
        file.notice(f"each line weighs its length, in {unit}.")
    properties = {role: c for role, c in taken.items() if c not in (_START, _END, _LENGTH)}
    if properties:
        file.notice(f"took {', '.join(f'{c} as the {role}' for role, c in properties.items())}.")
    if file.directed and not {"direction", "weight back"} & taken.keys():
        file.notice("took no directions from the properties.")


def _recognises(source: lmbench.Source) -> bool:
    text = source.head_text.lstrip(" \t\n\x1e")
    return text.startswith(("{", "[", "//", "```")) and bool(_TYPES.search(text))


@lmbench.hookimpl
def lmbench_loaders() -> list[lmbench.Loader]:
    extensions = (".geojson", ".geojsonl", ".geojsons")
    return [lmbench.Loader("geojson", read_geojson, recognises=_recognises, extensions=extensions)]
