"""The four hooks, the things that they return, and what a scorer is handed.

Keyword arguments of a thing's function are its parameters: `--generators busiest:pool=2000`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any

import pluggy

if TYPE_CHECKING:
    import numpy as np

    from lmbench.engine.scoring.draws import Draw
    from lmbench.formats.source import Source
    from lmbench.graph.edges import Edges
    from lmbench.graph.model import Graph
    from lmbench.graph.trips import TripRows, Trips

hookspec = pluggy.HookspecMarker("lmbench")
hookimpl = pluggy.HookimplMarker("lmbench")


@dataclass(frozen=True)
class TripReader:
    """A format of trips. `function(source, graph, **parameters)` returns the file's `TripRows`.

    It is chosen among the readers of trips as a `Loader` is among the loaders.
    """

    function: Callable[..., TripRows]
    _: KW_ONLY
    recognises: Callable[[Source], bool] | None = None
    extensions: tuple[str, ...] = ()


@dataclass(frozen=True)
class Loader:
    """A file format. `function(source, **parameters)` returns the file's `Edges`.

    A loader is chosen by `recognises(source)`, which looks at the content, and failing that by
    `extensions`, such as `(".gr",)`. `trips` reads the files of trips that go with the format.
    """

    name: str
    function: Callable[..., Edges]
    _: KW_ONLY
    recognises: Callable[[Source], bool] | None = None
    extensions: tuple[str, ...] = ()
    trips: TripReader | None = None


@dataclass(frozen=True)
class Generator:
    """A way to choose landmarks. `function(task, **parameters)` returns `task.k` vertices.

    `task.graph` has coordinates only if `needs_coordinates` is set. Unless it `supports_directed`,
    it is handed the two-way version of a directed graph.

    `warm_up` is called before the clock starts, in the trial's own process. It is the place to
    compile what lmbench cannot compile beforehand by itself. If it takes an argument, it gets a
    task on a small graph.
    """

    name: str
    function: Callable[..., Iterable[int]]
    _: KW_ONLY
    needs_coordinates: bool = False
    supports_directed: bool = False
    warm_up: Callable[..., object] | None = None


@dataclass(frozen=True)
class Scorer:
    """A measure of landmarks. `function(evaluation, **parameters)` returns a number, or a mapping
    with the number under "score" and further figures beside it. `Evaluation.summary` makes such a
    mapping. No score lies outside `lowest` to `highest`, and so no interval does.

    A failed trial counts as `failure`: a number, or a function of the graph. Where a successful
    trial did worse than that, it counts as the worst such score instead.

    One that `supports_trips` takes its pairs from the evaluation, and not from `random_pairs`.
    """

    name: str
    function: Callable[..., float | Mapping[str, Any]]
    _: KW_ONLY
    higher_is_better: bool = True
    failure: float | Callable[[Graph], float] = 0.0
    supports_directed: bool = False
    lowest: float | None = None
    highest: float | None = None
    supports_trips: bool = False


@dataclass(frozen=True)
class Router:
    """A route search. `function(setup, **parameters)` does the preprocessing and returns an
    object whose `route(source, target)` gives a `Route`.
    """

    name: str
    function: Callable[..., Any]
    _: KW_ONLY
    needs_coordinates: bool = False
    supports_directed: bool = False


@dataclass(frozen=True, eq=False)
class Evaluation:
    """A scorer's job: score `landmarks` on `draw(pairs)`.

    Those are uniform pairs, or else drawn from the held-out `trips`. A scorer whose pairs are
    costly may use only the first of them.
    """

    graph: Graph
    landmarks: np.ndarray
    pairs: int = 1_000_000
    seed: int = 1
    threads: int = 1
    trips: Trips | None = None

    def draw(self, count: int) -> np.ndarray:
        """The first `count` pairs to score on, one a row. A frequent trip comes many times."""
        from lmbench.engine.scoring.draws import repeated_pairs

        return repeated_pairs(self.graph, count, self.seed, self.trips)

    def summary(self, values: np.ndarray) -> dict[str, Any]:
        """A scorer's result from its value on each pair, in the pairs' order: their mean as
        "score", with the "standard_error" and the "blocks" that let the ranking allow for the draw.
        """
        import numpy as np

        from lmbench.engine.scoring.draws import repeated_summary

        return repeated_summary(self.graph, np.asarray(values, float), self.seed, self.trips)

    def weighted_draw(self, count: int) -> Draw:
        """Up to `count` pairs, in which no trip is repeated, with a `summary` that weighs them.

        It spares work, and is exact wherever the trips join no more than `count` pairs.
        """
        from lmbench.engine.scoring.draws import draw_of

        return draw_of(self.graph, count, self.seed, self.trips)


@hookspec
def lmbench_loaders() -> list[Loader]:
    """Return the file formats that this plugin reads."""
    raise NotImplementedError


@hookspec
def lmbench_generators() -> list[Generator]:
    """Return this plugin's ways to choose landmarks."""
    raise NotImplementedError


@hookspec
def lmbench_scorers() -> list[Scorer]:
    """Return this plugin's measures of a landmark set."""
    raise NotImplementedError


@hookspec
def lmbench_routers() -> list[Router]:
    """Return this plugin's route searches."""
    raise NotImplementedError
