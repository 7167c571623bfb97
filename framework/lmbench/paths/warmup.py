"""Compiles the whole engine ahead of any clock."""

import contextlib
import hashlib
from pathlib import Path

import numpy as np

from lmbench.graph.model import Graph
from lmbench.jit import kernel_folder, toolchain


def compile_engine() -> None:
    """Put every kernel of the public API in the disk cache, unless a marker says it is there.

    A generator's own warm-up reaches only the kernels that a tiny graph needs.
    """
    hasher = hashlib.sha256(toolchain().encode())
    for source in sorted(Path(__file__).parent.rglob("*.py")):
        hasher.update(source.read_bytes())
    marker = kernel_folder() / f"engine-{hasher.hexdigest()[:32]}.compiled"
    if not marker.exists():
        _exercise_engine()
        with contextlib.suppress(OSError):
            marker.touch()


def _exercise_engine() -> None:
    from lmbench.paths import (
        guides,
        hierarchy,
        labels,
        reaches,
        route_search,
        sampled,
        scoring,
        search,
    )

    rng = np.random.default_rng(0)
    # Sweeps, tables and labels are compiled once for 32-bit distances and once for 64-bit.
    for graph in (_triangle(1), _triangle(2**40)):
        search.nearest(graph, 0)
        scoring.score(graph, [0], pairs=1)
        reaches.reach_from(graph, [0])
        index = hierarchy.Hierarchy(graph, threads=1)
        index.route(0, 1)
        index.distance(0, 1)
        index.distances([0])
        reaches.reach(index, [0], threads=1)
        for sampler in (sampled.SampledPairs, sampled.SampledSearches):
            sample = sampler(index, rng, vertices=1, partners=1)
            sample.place([0])
            sample.gains([1])
        hub_labels = labels.HubLabels(index)
        hub_labels.distance(0, 1)
        hub_labels.route(0, 1)
        table = guides.landmark_table(graph, [0])
        for bidirectional in (False, True):
            route_search.RouteSearch(graph, table=table, bidirectional=bidirectional).route(0, 1)


def _triangle(weight: int) -> Graph:
    heads = np.array([1, 2, 0, 2, 0, 1])
    return Graph(np.arange(0, 7, 2), heads, np.full(6, weight), np.arange(3))
