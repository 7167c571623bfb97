"""OpenStreetMap extracts, as XML or PBF, through osmium."""

from array import array
from typing import Any, Literal

import numpy as np

import lmbench
from lmbench_plugins.loaders._documents import osm_file
from lmbench_plugins.loaders._documents.xml import root_element
from lmbench_plugins.loaders._shared import osm_tags
from lmbench_plugins.loaders._shared.directions import BOTH, arcs


class _Roads:
    """All roads' nodes end to end, and each road's number of nodes and its speeds both ways."""

    def __init__(self, directed: bool) -> None:
        self.ids, self.x, self.y = array("q"), array("d"), array("d")
        self.ways, self.sizes, self.speeds = array("q"), array("q"), array("d")
        self.directed, self.one_way = directed, 0
        self.unused_rules: set[str | None] = set()
        self.unused_limits: set[str | None] = set()

    def add(self, way: Any) -> None:
        tags = way.tags
        self.unused_limits.add(osm_tags.limit_not_understood(tags))
        self.unused_rules.add(osm_tags.not_understood(tags, self.directed))
        if self.directed:
            self.speeds.extend(osm_tags.speeds(tags))
        else:
            self.speeds.extend((osm_tags.speed(tags), 0))
            self.one_way += osm_tags.directions(tags) != BOTH
        self.ways.append(way.id)
        self.sizes.append(len(way.nodes))
        for node in way.nodes:
            place = node.location
            is_known = place.valid()
            self.ids.append(node.ref)
            self.x.append(place.lon if is_known else np.nan)
            self.y.append(place.lat if is_known else np.nan)

    def segment_speeds(self) -> np.ndarray:
        """From each node to the next and back, which is 0 between two roads."""
        road = np.repeat(np.arange(len(self.sizes)), self.sizes)
        return (np.reshape(self.speeds, (-1, 2))[road[1:]] * (road[1:] == road[:-1])[:, None]).T


def read_osm(source: lmbench.Source, weight: Literal["time", "length"] = "time") -> lmbench.Edges:
    """OpenStreetMap: the roads open to cars, in seconds of travel or in metres."""
    osmium = lmbench.require_extra("osmium", "osm")
    with osm_file.opened(source, osmium) as extract:
        roads = _read_roads(source, osmium, extract)
        _place_new_nodes(roads, osmium, extract.file)
    ids, x, y = map(np.asarray, (roads.ids, roads.x, roads.y))
    places, speeds = np.column_stack([x, y]), roads.segment_speeds()
    metres = lmbench.great_circle_metres(places[:-1], places[1:])
    is_open = (speeds > 0) & np.isfinite(metres)
    if not is_open.any():
        raise source.error("no roads open to cars, with their nodes. Is it a complete extract?")
    if lost := np.count_nonzero(speeds.any(axis=0) & ~np.isfinite(metres)):
        source.notice(f"dropped {lost:,} road segments that run off the edge of the extract.")
    if roads.one_way:
        source.notice(f"made {roads.one_way:,} one-way roads two-way. --directed keeps directions.")
    if closed := np.count_nonzero(~np.reshape(roads.speeds, (-1, 2)).any(axis=1)):
        source.notice(
            f"dropped {closed:,} roads that are reversible, or closed in both directions."
        )
    tails, heads, segments = arcs(ids[:-1], ids[1:], *is_open)
    is_time = weight == "time"
    unused = roads.unused_rules | (roads.unused_limits if is_time else set())
    if tags := [*filter(None, unused)]:
        source.notice(osm_tags.unused_notice(tags))
    weights = metres[segments] / (speeds[is_open] / 3.6) if is_time else metres[segments]
    return lmbench.Edges(
        tails,
        heads,
        weights.round(3 if is_time else 2),
        directed=source.directed,
        coordinates=(ids, x, y),
        unit_seconds=1.0 if is_time else None,
    )


def _read_roads(source: lmbench.Source, osmium: Any, extract: osm_file.OsmFile) -> _Roads:
    # Nodes get a pass of their own, because not every file lists them before the ways.
    locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
    locations.ignore_errors()
    with osmium.io.Reader(extract.file, osmium.osm.NODE) as nodes:
        osmium.apply(nodes, locations)
    roads = _roads_in(source, osmium, extract.file, locations)
    if extract.may_be_history or len(set(roads.ways)) < len(roads.ways):
        osm_file.refuse_history(source, osmium, extract.file)
    # The ways may carry their own positions, as after Overpass's `out geom`.
    if extract.may_place_its_ways and np.isnan(roads.x).any():
        own = _roads_in(source, osmium, extract.file)
        for axis, other in ((roads.x, own.x), (roads.y, own.y)):
            np.copyto(np.asarray(axis), other, where=np.isnan(axis))
    return roads


def _roads_in(source: lmbench.Source, osmium: Any, file: Any, *handlers: Any) -> _Roads:
    ways = osmium.FileProcessor(file, osmium.osm.WAY)
    for handler in (osmium.filter.KeyFilter("highway"), *handlers):
        ways = ways.with_filter(handler)
    roads = _Roads(source.directed)
    with lmbench.progress(f"Reading the roads of {source.name}") as advance:
        for way in ways:
            if not way.deleted and osm_tags.is_open_to_cars(way.tags):
                roads.add(way)
                source.check_size(arcs=len(roads.ids))
                advance(1)
    return roads


def _place_new_nodes(roads: _Roads, osmium: Any, file: Any) -> None:
    """An editor gives negative ids to nodes not yet uploaded, and osmium's index omits them."""
    new = np.flatnonzero(np.asarray(roads.ids) < 0).tolist()
    if not new:
        return
    nodes = osmium.FileProcessor(file, osmium.osm.NODE)
    places = {
        node.id: (node.lon, node.lat) for node in nodes if node.id < 0 and node.location.valid()
    }
    for position in new:
        roads.x[position], roads.y[position] = places.get(
            roads.ids[position], (roads.x[position], roads.y[position])
        )


def _recognises(source: lmbench.Source) -> bool:
    return osm_file.is_pbf(source) or root_element(source) == "osm"


@lmbench.hookimpl
def lmbench_loaders() -> list[lmbench.Loader]:
    return [lmbench.Loader("osm", read_osm, recognises=_recognises, extensions=(".osm", ".pbf"))]
