"""Compiles the whole engine ahead of any clock."""

import contextlib
import functools
import math
from collections.abc import Callable
from pathlib import Path

import numpy as np

from lmbench.base.console import progress
from lmbench.base.hashing import code_digest, digest_of
from lmbench.base.jit import kernel_folder, toolchain
from lmbench.engine.ceiling.tightening import limits
from lmbench.engine.hierarchy.index import Hierarchy
from lmbench.engine.hierarchy.labels import HubLabels
from lmbench.engine.hierarchy.skeleton import Skeleton
from lmbench.engine.scoring.exact import score, score_in_blocks
from lmbench.engine.scoring.sampled import SampledPairs
from lmbench.engine.scoring.sampled_bounds import SampledLowerBounds, SampledSearches
from lmbench.engine.search.one_to_all import nearest
from lmbench.engine.search.point_to_point import RouteSearch
from lmbench.engine.search.potentials import landmark_table
from lmbench.engine.structure.reaches import reach, reach_from
from lmbench.graph.model import Graph, trusted_graph


def compile_engine() -> None:
    """Compile in this process every kernel of the public API that is not in the disk cache."""
    missing = {name: step for name, step in engine_steps().items() if not marker(name).exists()}
    with progress("Compiling the engine", len(missing), shown=bool(missing)) as advance:
        for name, step in missing.items():
            step()
            mark_compiled(name)
            advance(1)


@functools.cache
def engine_steps() -> dict[str, Callable[[], object]]:
    """Between them, these call every kernel. Others build on the first few, so those come first.

    Sweeps, tables and labels are compiled once for "narrow" distances of 32 bits, and once for
    "wide" ones. Directed graphs use the same kernels as undirected ones, and a few more.
    """
    narrow, wide = _triangle(1, directed=True), _triangle(2**40)
    return {
        "hierarchy": lambda: Hierarchy(narrow, threads=1).route(0, 1),
        "scoring": lambda: score_in_blocks(narrow, [0], pairs=1),
        "trees": lambda: reach_from(narrow, [0]),
        **{f"narrow {number}": step for number, step in enumerate(_exercises(narrow))},
        **{f"wide {number}": step for number, step in enumerate(_exercises(wide))},
    }


def marker(step: str) -> Path:
    """The file which says that a step's kernels are in the cache."""
    return kernel_folder() / f"step-{digest_of(step, _version())[:32]}.compiled"


def mark_compiled(step: str) -> None:
    with contextlib.suppress(OSError):
        kernel_folder().mkdir(parents=True, exist_ok=True)
        marker(step).touch()


@functools.cache
def _version() -> str:
    return digest_of(toolchain(), code_digest("engine"), code_digest("graph"))


@functools.cache
def compile_ceiling() -> None:
    """The kernels that a ceiling runs. No trial needs its own, so they are not in the above."""
    for weight in (1, 2**40):
        list(limits(_triangle(weight), 1, 0, 1, math.inf, 1))


def _exercises(graph: Graph) -> list[Callable[[], object]]:
    hierarchy = functools.cache(lambda: Hierarchy(graph, threads=1))
    labels = functools.cache(lambda: HubLabels(hierarchy()))

    def price(sampler: type[SampledPairs]) -> None:
        sample = sampler(hierarchy(), np.random.default_rng(0), vertices=1, partners=1)
        sample.place([0])
        sample.gains([1])

    def shrink() -> None:
        skeleton = Skeleton(graph, np.random.default_rng(0))
        skeleton.add_roots([0])
        skeleton.hierarchy(threads=1)

    def route(bidirectional: bool) -> None:
        RouteSearch(graph, table=landmark_table(graph, [0]), bidirectional=bidirectional).route(
            0, 1
        )

    return [
        graph.two_way,
        lambda: nearest(graph, 0),
        lambda: score(graph, [0], pairs=1),
        lambda: score_in_blocks(graph, [0], pairs=1),
        lambda: reach_from(graph, [0]),
        lambda: hierarchy().route(0, 1),
        lambda: hierarchy().distance(0, 1),
        lambda: hierarchy().distance_pairs([0], [1]),
        lambda: hierarchy().distances([0]),
        lambda: reach(hierarchy(), [0], threads=1),
        shrink,
        lambda: price(SampledPairs),
        lambda: price(SampledSearches),
        lambda: price(SampledLowerBounds),
        lambda: labels().distance(0, 1),
        lambda: labels().distance_pairs([0], [1]),
        lambda: labels().route(0, 1),
        lambda: route(bidirectional=False),
        lambda: route(bidirectional=True),
    ]


def _triangle(weight: int, directed: bool = False) -> Graph:
    heads = np.array([1, 2, 0, 2, 0, 1])
    return trusted_graph(
        np.arange(0, 7, 2), heads, np.full(6, weight), np.arange(3), directed=directed
    )
