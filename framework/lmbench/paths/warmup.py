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
    from lmbench.paths import scoring, search

    graph = _triangle(1)
    search.shortest_path_tree(graph, 0)
    search.nearest(graph, 0)
    scoring.score(graph, [0], pairs=1)


def _triangle(weight: int) -> Graph:
    heads = np.array([1, 2, 0, 2, 0, 1])
    return Graph(np.arange(0, 7, 2), heads, np.full(6, weight), np.arange(3))
