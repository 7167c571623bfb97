"""The demo graph's towns, and the roads between them. Points are complex here: x + iy, in km."""

import math
from typing import NamedTuple

import numpy as np

from lmbench.datasets.demo.neighbours import neighbour_pairs
from lmbench.datasets.demo.terrain import Terrain

_BLOCK_KM = 0.12
_BLOCKS_BETWEEN_AVENUES = 6
_LARGEST_TOWN = 150_000
# Each class joins the largest towns: one in so many, with a vertex every so many km, at km/h.
_ROAD_CLASSES = ((1, 0.4, 60), (6, 0.5, 85), (26, 0.7, 120), (1000, 1.5, 135))


class Roads(NamedTuple):
    """`points` start with the towns' centres; `pairs` index them, and have `speeds` in km/h."""

    points: np.ndarray
    pairs: np.ndarray
    speeds: np.ndarray


def streets(
    centres: np.ndarray, count: int, terrain: Terrain, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """At most `count` street corners in towns of Zipf sizes, and which of them are on avenues."""
    shares = np.arange(2, len(centres) + 2) ** -0.95
    sizes = np.minimum(count * shares / shares.sum(), _LARGEST_TOWN).astype(np.int64)
    town, rank = _groups(sizes)
    corners = _lattice(int(sizes[0]))[rank]
    on_avenue = (corners.real % _BLOCKS_BETWEEN_AVENUES) * (
        corners.imag % _BLOCKS_BETWEEN_AVENUES
    ) == 0
    # Each grid is turned its own way, bends a little, and loosens into lobes at the outskirts.
    turn = np.exp(2j * np.pi * rng.random(len(centres)))[town]
    corners += rng.normal(0.5, 0.06, 2 * len(town)).view(complex)
    lobes = 1 + 0.7 * np.sin(3 * np.angle(corners * turn))
    corners *= turn * np.exp(0.25j * np.sin(np.abs(corners) / 9))
    corners *= _BLOCK_KM * (1 + 0.6 * lobes * (rank / sizes[town]) ** 2)
    points = _rows(corners + _complex(centres)[town])
    is_dry = terrain.is_dry(points)
    return points[is_dry], on_avenue[is_dry]


def roads(centres: np.ndarray, budget: int, terrain: Terrain, rng: np.random.Generator) -> Roads:
    """Winding roads of each class between neighbouring towns, with up to `budget` new points."""
    points, pairs, speeds = [centres], [np.empty((0, 2), np.int64)], [np.empty(0, np.uint8)]
    for one_in, step, speed in _ROAD_CLASSES:
        ends = neighbour_pairs(centres[: len(centres) // one_in], detours=0.5)
        road, bends = _bends(_complex(centres)[ends], step, rng)
        at_sea = np.bincount(road, terrain.is_sea(bends), len(ends)) > 2
        is_built = ~at_sea & (np.cumsum(np.bincount(road, minlength=len(ends))) <= budget)
        road, bends = road[is_built[road]], bends[is_built[road]]
        pairs.append(_chains(ends, road, sum(map(len, points))))
        speeds.append(np.full(len(pairs[-1]), speed, np.uint8))
        points.append(bends)
        budget -= len(bends)
    return Roads(np.concatenate(points), np.concatenate(pairs), np.concatenate(speeds))


def _bends(
    ends: np.ndarray, step: float, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Points along each road, at least one, in order: their roads and their positions."""
    span = ends[:, 1] - ends[:, 0]
    counts = np.ceil(np.abs(span) / step).astype(np.int64).clip(1)
    road, rank = _groups(counts)
    along = (rank + 1) / (counts[road] + 1)
    aside = sum(
        rng.normal(0, 0.07 / wave**1.4, len(ends))[road] * np.sin(wave * np.pi * along)
        for wave in (1, 2, 3, 5)
    )
    return road, _rows(ends[road, 0] + span[road] * (along + 1j * aside))


def _chains(ends: np.ndarray, road: np.ndarray, first: int) -> np.ndarray:
    """The edges from town to town through bends that are numbered from `first`."""
    bend = first + np.arange(len(road))
    starts, stops = np.diff(road, prepend=-1) != 0, np.diff(road, append=-1) != 0
    before = np.where(starts, ends[road, 0], bend - 1)
    return np.column_stack([np.r_[before, bend[stops]], np.r_[bend, ends[road[stops], 1]]])


def _groups(sizes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For items laid out group after group: each one's group, and its rank in the group."""
    group = np.repeat(np.arange(len(sizes)), sizes)
    return group, np.arange(len(group)) - (np.cumsum(sizes) - sizes)[group]


def _lattice(count: int) -> np.ndarray:
    """At least `count` points with whole coordinates, nearest the origin first."""
    reach = math.isqrt(count) + 1
    steps = np.arange(-reach, reach + 1)
    points = (steps + 1j * steps[:, None]).ravel()
    return points[np.argsort(points.real**2 + points.imag**2, kind="stable")]


def _complex(rows: np.ndarray) -> np.ndarray:
    return rows[:, 0] + 1j * rows[:, 1]


def _rows(points: np.ndarray) -> np.ndarray:
    return np.column_stack([points.real, points.imag])
