"""`explain`: where a landmark set loses its points, and what to try next."""

import io
import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from lmbench.base.console import progress
from lmbench.base.errors import LmbenchError
from lmbench.base.threads import map_on_threads
from lmbench.engine.arcs import checked_vertices
from lmbench.engine.hierarchy.index import Hierarchy
from lmbench.engine.scoring.best_swaps import best_swaps
from lmbench.engine.scoring.draws import Draw, draw_of
from lmbench.engine.scoring.leaving_out import (
    SetBounds,
    own_bounds,
    pair_distances,
    points_of,
    with_exact_bounds,
)
from lmbench.formats.landmark_files import File, read_landmarks
from lmbench.graph.model import Graph
from lmbench.results.rules import whole_number
from lmbench.runs.graphs import GraphLike, TripsLike, load_graph, split_trips
from lmbench.trials.limits import MAX_PAIRS, MAX_SEED

_SWAPS = 5
# So many pairs get their true distance. Across a core, each of them costs a search.
_EXACT_PAIRS, _EXACT_PAIRS_WITH_A_CORE = 30_000, 1000


class Swap(NamedTuple):
    """The score rises by `gain` if the landmark `out` gives way to the vertex `into`."""

    out: int
    into: int
    gain: float
    standard_error: float


@dataclass(frozen=True, eq=False)
class Explanation:
    """The `score` on so many `pairs`, and what it would be if either bound were exact.

    `losses` has the points that the score loses without each of the `landmarks`, which are in
    rising order of that. The `swaps` were chosen on other pairs, unless they are `in_sample`.
    For each vertex, `start_shares` has the share of the trips that start there, and `start_scores`
    their score, or NaN. `trips` says which trips those are, if they are not uniform.
    """

    score: float
    if_lower_exact: float
    if_upper_exact: float
    swaps: list[Swap]
    landmarks: np.ndarray
    losses: np.ndarray
    pairs: int
    trips: str | None
    in_sample: bool
    graph: Graph = field(repr=False)
    start_shares: np.ndarray = field(repr=False)
    start_scores: np.ndarray = field(repr=False)

    def as_dict(self) -> dict[str, Any]:
        """What `--format json` prints. It calls vertices what the graph's file does."""
        labels = self.graph.labels
        return {
            "graph": self.graph.name,
            "trips": self.trips,
            "pairs": self.pairs,
            "score": self.score,
            "if_lower_exact": self.if_lower_exact,
            "if_upper_exact": self.if_upper_exact,
            "landmarks": [
                {"landmark": label, "loss": loss}
                for label, loss in zip(labels(self.landmarks), self.losses.tolist(), strict=True)
            ],
            "swaps": [
                {
                    "out": labels([out])[0],
                    "in": labels([into])[0],
                    "gain": gain,
                    "standard_error": error,
                }
                for out, into, gain, error in self.swaps
            ],
            "in_sample": self.in_sample,
        }


def explain(
    graph: GraphLike,
    landmarks: File | Iterable[int],
    *,
    pairs: int = 1_000_000,
    seed: int = 1,
    threads: int | None = None,
    directed: bool = False,
    trips: TripsLike | None = None,
    hold_out: float | None = None,
) -> Explanation:
    """Say where `landmarks`, a landmark file or vertex indices, lose points of the MIDAS score.

    Everything is measured on the pairs of `evaluate`. The swaps are chosen on other pairs, or on
    the training part of the `trips`.

    >>> import lmbench
    >>> road = lmbench.Graph.from_edges([0, 1, 2, 3], [1, 2, 3, 4])
    >>> found = lmbench.explain(road, [0, 0], pairs=1000)
    >>> found.if_upper_exact, found.swaps[0].into
    (100.0, 3)
    """
    pairs = whole_number("pairs", pairs, 1, MAX_PAIRS)
    seed = whole_number("seed", seed, 0, MAX_SEED)
    graph = load_graph(graph, directed=directed)
    vertices = _vertices(landmarks, graph)
    training, held_out = split_trips(trips, graph, hold_out, seed)
    draw = draw_of(graph, pairs, seed, held_out)
    bounds = _bounds_of(graph, vertices, draw, threads)
    lower, upper = bounds.best()
    points, losses = points_of(lower, upper), bounds.losses(draw.weights)
    order = np.argsort(losses, kind="stable")

    def measured(slot: int, vertex: int) -> Swap:
        below, above = bounds.without(slot)
        own_lower, own_upper = own_bounds(pair_distances(graph, vertex, draw.pairs))
        after = points_of(np.maximum(below, own_lower), np.minimum(above, own_upper))
        gain = draw.summary(after - points)
        return Swap(
            int(vertices[slot]), vertex, float(gain["score"]), float(gain["standard_error"])
        )

    hierarchy = Hierarchy(graph, threads=threads, hasty=True)
    with progress("Explaining", 3) as advance:
        few = min(pairs, _EXACT_PAIRS_WITH_A_CORE if hierarchy.core_size else _EXACT_PAIRS)
        first = draw_of(graph, few, seed, held_out)
        lengths = hierarchy.distance_pairs(*first.pairs.T, threads=threads)
        advance(1)
        # `draw` has another stream of random numbers, so the swaps do not depend on its pairs.
        rng = np.random.default_rng([seed, 2])
        chosen = best_swaps(hierarchy, vertices[order], _SWAPS, rng, training, threads)
        advance(1)
        swaps = [measured(order[place], vertex) for place, vertex in chosen]
        advance(1)
    score, (start_shares, start_scores) = draw.mean(points), _by_start(graph, draw, points)
    return Explanation(
        score,
        *with_exact_bounds(score, lower[:few], lengths, upper[:few], first.weights),
        swaps=sorted(swaps, key=lambda swap: -swap.gain),
        landmarks=vertices[order],
        losses=losses[order],
        pairs=len(points),
        trips=None if held_out is None else held_out.origin.name,
        in_sample=held_out is not None and held_out.origin.hold_out == 0,
        graph=graph,
        start_shares=start_shares,
        start_scores=start_scores,
    )


def _vertices(landmarks: Any, graph: Graph) -> np.ndarray:
    if isinstance(landmarks, str | os.PathLike | io.IOBase):
        landmarks = read_landmarks(landmarks, graph).landmarks  # type: ignore[arg-type]
    if not len(vertices := checked_vertices(landmarks, graph.n)):
        raise LmbenchError("there are no landmarks to explain: give at least one.")
    return vertices


def _bounds_of(graph: Graph, vertices: np.ndarray, draw: Draw, threads: int | None) -> SetBounds:
    bounds = SetBounds(len(draw.pairs))
    with progress("Scoring", len(vertices)) as advance:
        for own in map_on_threads(
            lambda v: own_bounds(pair_distances(graph, v, draw.pairs)), vertices.tolist(), threads
        ):
            bounds.add(*own)
            advance(1)
    return bounds


def _by_start(graph: Graph, draw: Draw, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    weights = np.full(len(points), 1 / len(points)) if draw.weights is None else draw.weights
    shares, sums = (np.bincount(draw.pairs[:, 0], w, graph.n) for w in (weights, weights * points))
    return shares, np.divide(sums, shares, out=np.full(graph.n, np.nan), where=shares > 0)
