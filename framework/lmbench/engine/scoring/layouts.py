"""Which pairs a sample has, and where its kernels find their ends."""

from typing import NamedTuple

import numpy as np

from lmbench.engine.hierarchy.index import Hierarchy
from lmbench.engine.lanes import WIDTH
from lmbench.engine.scoring.swap_gains import Pairs
from lmbench.graph.trips import Trips, distinct_vertices

# Trips share their ends less than a uniform sample's pairs do, so they are allowed more.
_ENDS_FOR_A_VERTEX = 4


class Layout(NamedTuple):
    """`pairs` join places in `vertices`. A slot's distances are kept at the places in `columns`,
    where pair `(step - 1) * size + i` leads from column i to column `i + step * stride`.
    """

    vertices: np.ndarray
    pairs: Pairs
    columns: np.ndarray
    size: int
    stride: int


def uniform_layout(
    hierarchy: Hierarchy, rng: np.random.Generator, vertices: int, partners: int
) -> Layout:
    """Each of some uniform vertices is paired with those that follow it."""
    size = -(-vertices // WIDTH) * WIDTH
    # The first vertices come again at the end, so that every vertex has all its partners.
    sample = np.resize(hierarchy.sample(size, rng), size + partners)
    columns = np.arange(len(sample), dtype=np.uint32)
    places = np.lib.stride_tricks.sliding_window_view(columns, size)
    ends = np.lib.stride_tricks.sliding_window_view(sample, size)
    # A small graph pairs some vertices with themselves, which no score does.
    weights = (ends[0] != ends[1:]).astype(np.float32).ravel()
    pairs = Pairs(np.tile(places[0], partners), places[1:].flatten(), weights)
    return Layout(sample, pairs, columns, size, 1)


def listed_layout(sources: np.ndarray, targets: np.ndarray, weights: np.ndarray) -> Layout:
    """Just these pairs, and some without weight to fill the last lanes."""
    size = -(-len(weights) // WIDTH) * WIDTH
    ends = np.concatenate([np.resize(sources, size), np.resize(targets, size)])
    vertices, places = distinct_vertices(ends)
    padded = np.pad(weights / weights.mean(), (0, size - len(weights))).astype(np.float32)
    return Layout(vertices, Pairs(places[:size], places[size:], padded), places, size, size)


def trip_rows(
    trips: Trips, rng: np.random.Generator, vertices: int, partners: int
) -> tuple[np.ndarray, np.ndarray]:
    """The `sampled_rows` that cost about as much as a uniform sample of that size."""
    return trips.sampled_rows(rng, vertices * partners, _ENDS_FOR_A_VERTEX * vertices)
