"""A made-up road network of any size, for trying things without a download."""

import math

import numpy as np

from lmbench.base.console import progress
from lmbench.base.errors import LmbenchError
from lmbench.datasets.demo.neighbours import neighbour_pairs
from lmbench.datasets.demo.places import Roads, roads, streets
from lmbench.datasets.demo.terrain import Terrain
from lmbench.graph import assembly
from lmbench.graph.directions import strong_components
from lmbench.graph.model import Graph, trusted_graph
from lmbench.graph.sphere import METRES_PER_DEGREE

_KM_BETWEEN_VERTICES = 0.35
_VERTICES_PER_TOWN = 110
_SHARE_IN_TOWNS, _MOST_ON_ROADS = 0.45, 0.25
_SHARE_OF_LANES_CLOSED = 0.19
_SHARE_OF_LANES_ONE_WAY = 0.3
_LANE_SPEED, _AVENUE_SPEED = 30, 50
_STRIP_KM = 2.0
_MILLISECONDS_PER_HOUR = 3_600_000


def demo_graph(n: int, seed: int = 1, *, directed: bool = False) -> Graph:
    """Towns, country lanes and faster roads on exactly `n` vertices, weighed in milliseconds."""
    if n < 2:
        raise LmbenchError(f"a demo graph needs at least 2 vertices, not {n}.")
    rng = np.random.default_rng(seed)
    terrain = Terrain(_KM_BETWEEN_VERTICES * math.sqrt(n), rng)
    with progress(f"Building demo:{n}", n) as advance:
        (points, road_pairs, road_speeds), on_avenue = _settle(n, terrain, rng)
        lanes = neighbour_pairs(points, advance=advance)
    lanes = _open_lanes(points, lanes, on_avenue, road_pairs, terrain, rng)
    lane_speeds = np.where(on_avenue[lanes].all(axis=1), _AVENUE_SPEED, _LANE_SPEED)
    pairs, speeds = np.concatenate([road_pairs, lanes]), np.concatenate([road_speeds, lane_speeds])
    hours = _lengths(points, pairs) / speeds * rng.uniform(1, 1.15, len(pairs))
    weights = np.ceil(hours * _MILLISECONDS_PER_HOUR).astype(np.int64)
    # The map is centred on the equator, where a degree is square, in the empty Atlantic.
    degrees = (points - terrain.side / 2) * (1000 / METRES_PER_DEGREE) + [-25, 0]
    if directed:
        is_lane = np.arange(len(pairs)) >= len(road_pairs)
        arcs = _with_one_way_streets(assembly.EdgeList(*_ends(pairs), weights), is_lane, n, rng)
        arrays = assembly.leaving(assembly.lightest_arcs(arcs, n), n)
    else:
        edges, _ = assembly.merge(assembly.EdgeList(*_ends(pairs), weights), n, directed=False)
        arrays = assembly.adjacency(edges, n)
    return trusted_graph(
        *arrays,
        np.arange(1, n + 1),
        degrees.round(6),
        f"demo:{n}",
        unit_seconds=0.001,
        directed=directed,
    )


def _with_one_way_streets(
    edges: assembly.EdgeList, is_lane: np.ndarray, n: int, rng: np.random.Generator
) -> assembly.EdgeList:
    """Both arcs of each edge, less one for some lanes. Every vertex still reaches every other."""
    arcs = edges.both_ways()
    is_one_way = is_lane & (rng.random(len(is_lane)) < _SHARE_OF_LANES_ONE_WAY)
    is_forward = rng.random(len(is_lane)) < 0.5
    is_open = ~np.concatenate([is_one_way & ~is_forward, is_one_way & is_forward])
    labels = strong_components(arcs.tails[is_open], arcs.heads[is_open], n)
    return arcs.where(is_open | (labels[arcs.tails] != labels[arcs.heads]))


def _settle(n: int, terrain: Terrain, rng: np.random.Generator) -> tuple[Roads, np.ndarray]:
    """All `n` points with the roads among them, and which points are on avenues."""
    centres = terrain.scatter(1 + n // _VERTICES_PER_TOWN, rng)
    network = roads(centres, int(_MOST_ON_ROADS * n), terrain, rng)
    corners, on_avenue = streets(centres, int(_SHARE_IN_TOWNS * n), terrain, rng)
    farms = terrain.scatter(n - len(network.points) - len(corners), rng)
    points = np.concatenate([network.points, corners, farms])
    on_avenue = np.pad(on_avenue, (len(network.points), len(farms)))
    # Numbering back and forth along strips keeps neighbours near in memory, as real files do.
    strip = points[:, 1] // _STRIP_KM
    along = np.where(strip % 2, -points[:, 0], points[:, 0])
    order = np.argsort(4 * terrain.side * strip + along, kind="stable")
    index = np.empty(n, np.int32)
    index[order] = np.arange(n)
    return Roads(points[order], index[network.pairs], network.speeds), on_avenue[order]


def _open_lanes(
    points: np.ndarray,
    lanes: np.ndarray,
    on_avenue: np.ndarray,
    road_pairs: np.ndarray,
    terrain: Terrain,
    rng: np.random.Generator,
) -> np.ndarray:
    """The lanes that stay on land, less some to make dead ends, plus what connects the rest."""
    is_dry = np.ones(len(lanes), np.bool_)
    for along in (0.25, 0.5, 0.75):
        is_dry &= terrain.is_dry(along * points[lanes[:, 0]] + (1 - along) * points[lanes[:, 1]])
    is_wanted = (rng.random(len(lanes)) > _SHARE_OF_LANES_CLOSED) | on_avenue[lanes].all(axis=1)
    opened = [lanes[is_dry & is_wanted]]
    roots = assembly.components(*_ends(np.concatenate([road_pairs, opened[0]])), len(points))

    def connect_by(spares: np.ndarray) -> None:
        spares = spares[np.argsort(_lengths(points, spares), kind="stable")]
        opened.append(spares[assembly.join(roots, *_ends(spares))])

    # Closed lanes are tried first, then bridges, and last of all ferries between consecutive ids.
    connect_by(lanes[is_dry & ~is_wanted])
    connect_by(lanes[~is_dry])
    connect_by(np.flatnonzero(np.diff(roots))[:, None] + [0, 1])
    return np.concatenate(opened)


def _ends(pairs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return pairs[:, 0].astype(np.int32), pairs[:, 1].astype(np.int32)


def _lengths(points: np.ndarray, pairs: np.ndarray) -> np.ndarray:
    return np.hypot(*(points[pairs[:, 0]] - points[pairs[:, 1]]).T)
