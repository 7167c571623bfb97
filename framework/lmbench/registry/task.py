"""What a generator is handed, and how it calls another generator."""

from __future__ import annotations

import functools
import math
import numbers
import operator
import os
import time
from collections.abc import Callable, Iterable
from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING, Any

from lmbench.base.errors import LmbenchError
from lmbench.hookspecs import Generator
from lmbench.registry.nested import find_generator

if TYPE_CHECKING:
    import numpy as np

    from lmbench.graph.model import Graph
    from lmbench.graph.trips import Trips


@dataclass(eq=False)
class Task:
    """A generator's job: choose `k` vertices of `graph` before `remaining()` reaches zero.

    The clock starts when the task is made. Make one yourself to call a generator in a test.
    `memory_limit` is the most bytes that the trial may hold, with Python and the graph.
    `trips` are the training trips, or None where the score is on uniform pairs.
    """

    graph: Graph
    k: int
    seed: int = 1
    _: KW_ONLY
    time_limit: float = math.inf
    threads: int = 1
    on_checkpoint: Callable[[Iterable[int]], None] | None = field(default=None, repr=False)
    started: float = field(default_factory=time.perf_counter, repr=False)
    on_note: Callable[[str], None] | None = field(default=None, repr=False)
    memory_limit: float = math.inf
    trips: Trips | None = None

    def __post_init__(self) -> None:
        if isinstance(self.graph, str | os.PathLike):
            raise LmbenchError(f"a Task takes a Graph: pass lmbench.load_graph('{self.graph}').")
        if isinstance(self.trips, str | os.PathLike):
            raise LmbenchError(
                f"a Task takes Trips: pass lmbench.load_trips('{self.trips}', graph)."
            )

    @functools.cached_property
    def rng(self) -> np.random.Generator:
        """The source of all randomness, seeded with `seed`."""
        import numpy as np

        return np.random.default_rng(self.seed)

    def pairs(self, count: int) -> np.ndarray:
        """`count` new (source, target) rows: drawn from the `trips`, or else uniformly."""
        if self.trips is not None:
            return self.trips.pairs(count, self.rng)
        pairs = self.rng.integers([self.graph.n, self.graph.n - 1], size=(count, 2), dtype="int32")
        pairs[:, 1] += pairs[:, 1] >= pairs[:, 0]
        return pairs

    def elapsed(self) -> float:
        """Seconds since the clock started."""
        return time.perf_counter() - self.started

    def remaining(self) -> float:
        """Seconds until the trial is killed."""
        return self.time_limit - self.elapsed()

    def checkpoint(self, landmarks: Iterable[int]) -> None:
        """Record the best set so far for the score-over-time curve. It is never the result."""
        if self.on_checkpoint is not None:
            self.on_checkpoint(landmarks)

    def note(self, text: str) -> None:
        """Put a sentence beside the score, such as that time ran short."""
        if self.on_note is not None:
            self.on_note(str(text))

    def run(
        self,
        generator: str | Generator | Callable[..., Iterable[int]],
        *,
        k: int | None = None,
        time_limit: float | None = None,
        seed: int | None = None,
        graph: Graph | None = None,
        trips: Trips | None = None,
    ) -> list[int]:
        """The answer of another generator, such as "hubs", in this process and on this clock.

        It has this task's k, seed and graph, and all the time that remains, unless you give others.
        It has this task's trips too, on any graph with the same vertices.

        >>> import lmbench
        >>> task = lmbench.Task(lmbench.load_graph("demo:300"), k=4)
        >>> len(task.run("farthest", k=1) + task.run("random", k=3))
        4
        """
        found, parameters = find_generator(generator)
        k, graph = self.k if k is None else k, graph or self.graph
        if trips is None and self.trips is not None and graph.n == self.graph.n:
            trips = self.trips if (graph.ids == self.graph.ids).all() else None
        if not 0 <= k <= graph.n:
            raise LmbenchError(
                f"{found.name} was asked for {k} landmarks among {graph.n} vertices."
            )
        if found.needs_coordinates and graph.coordinates is None:
            raise LmbenchError(
                f"{found.name} needs coordinates, and this graph has none. A generator gets them "
                "only if it declares needs_coordinates=True, and never in a tournament."
            )
        if graph.directed and not found.supports_directed:
            self.note(f"{found.name} chose on the graph with every road two-way.")
            graph = graph.two_way()
        part = _Part(
            graph,
            k,
            self.seed if seed is None else seed,
            time_limit=min(math.inf if time_limit is None else time_limit, self.remaining()),
            threads=self.threads,
            on_checkpoint=self.on_checkpoint if k == self.k and graph is self.graph else None,
            on_note=lambda text: self.note(f"{found.name}: {text}"),
            memory_limit=self.memory_limit,
            trips=trips,
            whole=self,
            began=self.elapsed(),
        )
        return list(map(as_vertex, found.function(part, **parameters))) if k else []


def as_vertex(item: Any) -> int:
    """A whole number is a vertex even as a float, as in an array from `np.zeros`."""
    if isinstance(item, bool):
        raise TypeError(f"{item} is not a vertex")
    is_float = isinstance(item, numbers.Real) and not isinstance(item, numbers.Integral)
    return int(item) if is_float and float(item).is_integer() else operator.index(item)


@dataclass(eq=False, kw_only=True)
class _Part(Task):
    """It reads the `whole` task's clock, which in a warm-up stands still now and then."""

    whole: Task
    began: float

    def elapsed(self) -> float:
        return self.whole.elapsed() - self.began
