"""Spreads many point-to-point queries over threads."""

from collections.abc import Callable, Iterable

import numpy as np

from lmbench.base.errors import LmbenchError
from lmbench.base.threads import run_on_threads
from lmbench.engine.arcs import checked_vertices

# Writes the distance from each source to its target into the third array.
Answer = Callable[[np.ndarray, np.ndarray, np.ndarray], None]


def answer_pairs(
    answer: Answer,
    n: int,
    sources: Iterable[int],
    targets: Iterable[int],
    threads: int | None,
    at_once: int,
) -> np.ndarray:
    """Check the pairs, and hand them to `answer` in chunks, so that Ctrl-C is noticed."""
    starts, ends = checked_vertices(sources, n), checked_vertices(targets, n)
    if len(starts) != len(ends):
        raise LmbenchError(
            f"there are {len(starts):,} sources and {len(ends):,} targets. Give one target for "
            "each source, or use Hierarchy.table for the distances from all to all."
        )
    out = np.empty(len(starts), np.int64)
    chunks = [slice(start, start + at_once) for start in range(0, len(out), at_once)]
    run_on_threads(lambda chunk: answer(starts[chunk], ends[chunk], out[chunk]), chunks, threads)
    return out
