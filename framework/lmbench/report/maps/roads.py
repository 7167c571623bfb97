"""Rasterises roads. A graph has too many for any vector format."""

import math
from typing import NamedTuple

import numpy as np

from lmbench.base.jit import inlined, lean_kernel
from lmbench.base.threads import map_on_threads
from lmbench.engine.scoring.stream import random_vertices
from lmbench.engine.structure.reaches import reach_from
from lmbench.graph.model import Graph
from lmbench.report.maps.layout import Frame

# From this many vertices on, a search takes a good part of a second, so a page makes fewer.
CONTINENT = 5_000_000

_TREES, _TREES_ON_A_CONTINENT = 10, 4
# The share of a frame that streets may cover before they are drawn thinner.
_STREET_COVER = 0.075


class Roads(NamedTuple):
    """Straight segments from `starts` to `ends`, and their `widths`, all in pixels."""

    starts: np.ndarray
    ends: np.ndarray
    widths: np.ndarray

    def only(self, chosen: np.ndarray) -> "Roads":
        return Roads(self.starts[chosen], self.ends[chosen], self.widths[chosen])


def edges_of(graph: Graph) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The tails, heads and weights of the edges, each once. A one-way road is an edge too."""
    graph = graph.two_way()
    tails = np.repeat(np.arange(graph.n, dtype=np.int32), np.diff(graph.indptr))
    is_forward = tails < graph.indices
    return tails[is_forward], graph.indices[is_forward], graph.weights[is_forward]


def weights_along(graph: Graph, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
    """The weight of the arc from each tail to its head, or infinity where there is none."""
    arcs = np.repeat(np.arange(graph.n), np.diff(graph.indptr)) * graph.n + graph.indices
    wanted = tails.astype(np.int64) * graph.n + heads
    found = np.searchsorted(arcs, wanted).clip(max=len(arcs) - 1)
    return np.where(arcs[found] == wanted, graph.weights[found], np.inf)


def roads_of(
    graph: Graph, pixels: np.ndarray, frame: Frame, reaches: np.ndarray | None = None
) -> Roads:
    """A segment for each of `edges_of`. The higher its reach, the wider, as in a road atlas.

    Without `reaches`, a few shortest-path trees give an estimate.
    """
    graph = graph.two_way()
    if reaches is None:
        roots = random_vertices(graph, _TREES if graph.n < CONTINENT else _TREES_ON_A_CONTINENT)
        halves = map_on_threads(
            lambda half: reach_from(graph, half), np.array_split(roots, 2), None
        )
        reaches = np.maximum(*halves)
    tails, heads, _ = edges_of(graph)
    starts, ends = pixels[tails], pixels[heads]
    is_visible = ((starts >= 0) & (starts <= (frame.width, frame.height))).all(axis=1)
    length = float(np.hypot(*(ends - starts)[is_visible].T).sum())
    area = frame.width * frame.height
    pen = math.sqrt(area) / 1000
    street = min(_STREET_COVER * area / max(length, 1.0), 1.8 * pen)
    prominence = np.minimum(reaches[tails], reaches[heads]) / max(int(reaches.max()), 1)
    return Roads(starts, ends, (street + 2.2 * pen * prominence**0.8).astype(np.float32))


def rasterise(roads: Roads, frame: Frame) -> np.ndarray:
    """How much of each pixel the roads cover, from 0 to 1, with a row for each y."""
    ink = np.zeros((frame.height, frame.width), np.float32)
    starts, ends, widths = (np.ascontiguousarray(array, np.float32) for array in roads)
    _draw(starts, ends, widths, ink)
    # Ink that piles up saturates gently, so a city's centre keeps its texture.
    return np.tanh(1.25 * ink)


@lean_kernel
def _draw(starts: np.ndarray, ends: np.ndarray, widths: np.ndarray, ink: np.ndarray) -> None:
    for i in range(len(widths)):
        x0, y0, x1, y1 = starts[i, 0], starts[i, 1], ends[i, 0], ends[i, 1]
        if abs(x1 - x0) >= abs(y1 - y0):
            _stroke(x0, y0, x1, y1, widths[i], ink.T)
        else:
            _stroke(y0, x0, y1, x1, widths[i], ink)


@inlined
def _stroke(u0: float, v0: float, u1: float, v1: float, width: float, ink: np.ndarray) -> None:
    """Add to ink[u, v] the area that a segment covers there. It runs mainly along u."""
    if u0 == u1:
        return
    slope = (v1 - v0) / (u1 - u0)
    half = width / 2 * math.sqrt(1 + slope * slope)
    first, last = max(min(u0, u1), 0.0), min(max(u0, u1), ink.shape[0])
    if first >= last:
        return
    for u in range(int(first), math.ceil(last)):
        near, far = max(first, u), min(last, u + 1)
        middle = v0 + slope * ((near + far) / 2 - u0)
        low, high = max(middle - half, 0.0), min(middle + half, ink.shape[1])
        if low < high:
            for v in range(int(low), math.ceil(high)):
                ink[u, v] += (far - near) * (min(high, v + 1) - max(low, v))
