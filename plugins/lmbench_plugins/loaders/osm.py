"""OpenStreetMap extracts, as XML or PBF, through osmium."""

import re
from array import array
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal

import numpy as np

import lmbench
from lmbench_plugins.loaders import _osm_tags
from lmbench_plugins.loaders._directions import arcs
from lmbench_plugins.loaders._xml import root_element


class _Roads:
    """All roads' nodes end to end, and each road's number of nodes and its speeds both ways."""

    def __init__(self, directed: bool) -> None:
        self.ids, self.x, self.y = array("q"), array("d"), array("d")
        self.sizes, self.speeds = array("q"), array("d")
        self.directed, self.one_way = directed, 0

    def add(self, way: Any) -> None:
        if self.directed:
            self.speeds.extend(_osm_tags.speeds(way.tags))
        else:
            self.speeds.extend((_osm_tags.speed(way.tags), 0))
            self.one_way += not all(_osm_tags.directions(way.tags))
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
    with _opened(source, osmium) as file:
        roads = _read_roads(source, osmium, file)
        _place_new_nodes(roads, osmium, file)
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
    weights = metres[segments] / (speeds[is_open] / 3.6) if is_time else metres[segments]
    return lmbench.Edges(
        tails,
        heads,
        weights.round(3 if is_time else 2),
        directed=source.directed,
        coordinates=(ids, x, y),
        unit_seconds=1.0 if is_time else None,
    )


@contextmanager
def _opened(source: lmbench.Source, osmium: Any) -> Iterator[Any]:
    is_pbf = _is_pbf(source)
    with source.unpacked(text=not is_pbf) as path:
        if not is_pbf:
            _blank_out_encoding(path)
        try:
            yield osmium.io.File(str(path), "pbf" if is_pbf else "osm")
        except lmbench.LmbenchError:
            raise
        except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
            line = re.search(r"at line ([0-9]+)", str(error))
            problem = f"damaged or truncated OpenStreetMap data ({error}). Download it again."
            raise source.error(problem, int(line[1]) if line else None) from error


def _blank_out_encoding(path: Path) -> None:
    """The copy is UTF-8, whatever the original declares."""
    with path.open("r+b") as file:
        if declaration := re.match(rb"\s*<\?xml.*?\?>", file.read(1024)):
            file.seek(0)
            file.write(re.sub(rb"[^\n]", b" ", declaration[0]))


def _read_roads(source: lmbench.Source, osmium: Any, file: Any) -> _Roads:
    ways = osmium.FileProcessor(file, osmium.osm.WAY)
    # Without nodes, the ways may carry their own positions, as after Overpass's `out geom`.
    if _has_nodes(osmium, file):
        # Nodes get a pass of their own, because not every file lists them before the ways.
        locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
        locations.ignore_errors()
        with osmium.io.Reader(file, osmium.osm.NODE) as nodes:
            osmium.apply(nodes, locations)
        ways = ways.with_filter(locations)
    roads = _Roads(source.directed)
    with lmbench.progress(f"Reading the roads of {source.name}") as advance:
        for way in ways.with_filter(osmium.filter.KeyFilter("highway")):
            if not way.deleted and _osm_tags.is_open_to_cars(way.tags):
                roads.add(way)
                source.check_size(arcs=len(roads.ids))
                advance(1)
    return roads


def _has_nodes(osmium: Any, file: Any) -> bool:
    return any(True for _ in osmium.FileProcessor(file, osmium.osm.NODE))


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
        roads.x[position], roads.y[position] = places.get(roads.ids[position], (np.nan, np.nan))


def _is_pbf(source: lmbench.Source) -> bool:
    return b"\x0a\x09OSMHeader" in source.head[:32]


def _recognises(source: lmbench.Source) -> bool:
    return _is_pbf(source) or root_element(source) == "osm"


@lmbench.hookimpl
def lmbench_loaders() -> list[lmbench.Loader]:
    return [lmbench.Loader("osm", read_osm, recognises=_recognises, extensions=(".osm", ".pbf"))]
