"""`route` and `routes`: builds routers, checks their answers and times them."""

import os
import re
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np

from lmbench.base.console import notice, progress
from lmbench.base.errors import FileError, LmbenchError, UnsuitableGraph
from lmbench.base.threads import thread_count
from lmbench.engine.compiling import compile_engine
from lmbench.engine.scoring.draws import repeated_pairs
from lmbench.engine.search.point_to_point import RouteSearch
from lmbench.engine.search.route import Route, is_path
from lmbench.formats.landmark_files import WRITTEN_LABEL, read_label
from lmbench.formats.source import Source
from lmbench.graph.model import Graph
from lmbench.graph.trips import Trips
from lmbench.registry.importing import stdout_to_stderr
from lmbench.registry.parameters import spec_list, split_spec
from lmbench.registry.plugins import Registry
from lmbench.runs.graphs import GraphLike, Plugins, TripsLike, load_graph, load_trips, split_trips
from lmbench.runs.router_setup import RouterSetup, timed_build
from lmbench.runs.screening import discover_safely

Row = dict[str, Any]
Pair = list[int]
Timed = list[tuple[float, Any]]

_FIGURES = (
    "microseconds",
    "distance_microseconds",
    "speed_up",
    "settled",
    "relaxed",
    "wrong",
    "build_seconds",
    "index_bytes",
)

MAX_QUERIES = 1_000_000


def load_router(
    graph: GraphLike,
    router: str = "bidirectional",
    *,
    threads: int | None = None,
    plugins: Plugins = (),
    directed: bool = False,
    trips: TripsLike | None = None,
) -> Any:
    """A registered router, such as "alt:k=8", ready for `route(source, target)`.

    It may train on all of `trips`.
    """
    registry = discover_safely(plugins, ["routers"])
    loaded = load_graph(graph, plugins=registry.loaded_paths, directed=directed)
    training = None if trips is None else load_trips(trips, loaded, plugins=registry.loaded_paths)
    return _build(registry, router, loaded, threads, training)[0]


def find_route(
    graph: Graph, source: int, target: int, router: str, threads: int | None, plugins: Plugins
) -> Route:
    """One route, with a faulty router's failure as a plain error."""
    try:
        index = load_router(graph, router, threads=threads, plugins=plugins)
        with stdout_to_stderr():
            route = index.route(source, target)
        if is_path(graph, route.path, source, target, route.distance):
            return Route(int(route.distance), np.array(route.path), route.settled, route.relaxed)
    except LmbenchError:
        raise
    except (Exception, SystemExit) as error:
        raise LmbenchError(f"the router {router} failed: {_described(error)}") from error
    raise LmbenchError(f"the router {router} gave a path that does not match its distance or ends.")


def compare_routers(
    graph: GraphLike,
    routers: str | Iterable[str] | None = None,
    *,
    pairs: int | str | os.PathLike[str] = 200,
    seed: int = 1,
    threads: int | None = None,
    plugins: Plugins = (),
    directed: bool = False,
    trips: TripsLike | None = None,
    hold_out: float | None = None,
) -> list[Row]:
    """A row for each router (by default all), fastest first, on seeded `pairs` or a .p2p file.

    Only a router whose status is "ok" has a rank. The others are "wrong", "skipped" or "failed".
    With `trips`, the routers may train on one part, and the queries are drawn from the other.
    """
    registry = discover_safely(plugins, ["routers"])
    specs = [router.name for router in registry.all("routers")] if routers is None else routers
    for spec in (specs := spec_list(specs)):
        registry.resolve("routers", spec)
    loaded = load_graph(graph, plugins=registry.loaded_paths, directed=directed)
    training, held_out = split_trips(trips, loaded, hold_out, seed, registry.loaded_paths)
    queries = query_pairs(loaded, pairs, seed, held_out).tolist()
    compile_engine()
    reference = _timed(RouteSearch(loaded).route, queries, "Dijkstra's answers", _checked(loaded))
    truth = [distance for _, (distance, _, _) in reference]
    rows = []
    for spec in specs:
        row: Row = {"rank": None, "router": spec, "status": "ok", "reason": ""}
        row |= dict.fromkeys(_FIGURES)
        try:
            index, row["build_seconds"] = _build(registry, spec, loaded, threads, training)
            with stdout_to_stderr():
                known = reference if spec == "dijkstra" else None
                row |= _measure(index, spec, loaded, queries, truth, known)
        except (Exception, SystemExit) as error:
            is_unsuitable = isinstance(error, UnsuitableGraph)
            if isinstance(error, LmbenchError) and not is_unsuitable and split_spec(spec)[1]:
                raise  # The fault is in a parameter, so it is the user's to mend.
            row["status"] = "skipped" if is_unsuitable else "failed"
            row["reason"] = _described(error)
        if row["microseconds"]:
            row["speed_up"] = _mean_microseconds(reference) / row["microseconds"]
        rows.append(row)
    return _ranked(rows)


def _build(
    registry: Registry, spec: str, graph: Graph, threads: int | None, trips: Trips | None
) -> tuple[Any, float]:
    """The router, and the seconds that it takes to build without a cache."""
    router, parameters = registry.resolve("routers", spec)
    if graph.directed and not router.supports_directed:
        raise UnsuitableGraph(
            f"the router {router.name} does not declare supports_directed, so it might drive the "
            "wrong way up a one-way road. Choose another router, or leave out --directed."
        )
    if router.needs_coordinates:
        graph.require_coordinates()
    setup = RouterSetup(
        graph,
        thread_count(threads),
        plugins=registry.loaded_paths,
        owner=registry.digest("routers", router.name),
        trips=trips,
    )
    with stdout_to_stderr():
        return timed_build(setup, lambda: router.function(setup, **parameters))


def _checked(graph: Graph) -> Callable[[Pair, Any], tuple[int | None, int, int]]:
    """Reduces a route to its distance, or None if the path is not that long, and its effort."""

    def summary(pair: Pair, route: Any) -> tuple[int | None, int, int]:
        valid = is_path(graph, route.path, pair[0], pair[1], route.distance)
        return route.distance if valid else None, route.settled, route.relaxed

    return summary


def _measure(
    index: Any, spec: str, graph: Graph, queries: list[Pair], truth: list[int], routes: Timed | None
) -> Row:
    """`routes` are given if they have been timed already."""
    # The distance comes first: after a route, all that it reads would be in the processor's cache.
    has_distance = hasattr(index, "distance")
    bare = _timed(index.distance, queries, spec, lambda _, found: found) if has_distance else []
    routes = routes or _timed(index.route, queries, spec, _checked(graph))
    distances, settled, relaxed = zip(*(answer for _, answer in routes), strict=True)
    wrong = [found != true for found, true in zip(distances, truth, strict=True)]
    row: Row = {
        "microseconds": _mean_microseconds(routes),
        "settled": float(np.mean(settled)),
        "relaxed": float(np.mean(relaxed)),
        "index_bytes": getattr(index, "nbytes", None),
    }
    if bare:
        row["distance_microseconds"] = _mean_microseconds(bare)
        wrong = [
            bad or found != true for bad, (_, found), true in zip(wrong, bare, truth, strict=True)
        ]
    row["wrong"] = sum(map(bool, wrong))
    if row["wrong"]:
        source, target = graph.labels(queries[wrong.index(True)])
        row["status"] = "wrong"
        row["reason"] = f"its route from {source} to {target} is not a shortest path"
        notice(f"{spec} answered {row['wrong']} of {len(queries)} queries wrongly.")
    return row


def _timed(
    query: Callable[[int, int], Any], pairs: list[Pair], label: str, summary: Callable[..., Any]
) -> Timed:
    """The seconds and a `summary` of each query's answer, after one that takes any compiling."""
    query(pairs[0][1], pairs[0][0])
    timed = []
    with progress(label, len(pairs)) as advance:
        for pair in pairs:
            started = time.perf_counter()
            answer = query(*pair)
            timed.append((time.perf_counter() - started, summary(pair, answer)))
            advance(1)
    return timed


def _described(error: BaseException) -> str:
    return str(error) if isinstance(error, LmbenchError) else f"{type(error).__name__}: {error}"


def _mean_microseconds(timed: Timed) -> float:
    return 1e6 * sum(seconds for seconds, _ in timed) / len(timed)


def _ranked(rows: list[Row]) -> list[Row]:
    right = sorted((row for row in rows if row["status"] == "ok"), key=lambda r: r["microseconds"])
    for rank, row in enumerate(right, 1):
        row["rank"] = rank
    return right + [row for row in rows if row["status"] != "ok"]


def query_pairs(
    graph: Graph, pairs: int | str | os.PathLike[str], seed: int, trips: Trips | None = None
) -> np.ndarray:
    """A (source, target) row for each query."""
    if isinstance(pairs, str | os.PathLike):
        if trips is not None:
            raise LmbenchError(
                "the queries come from the trips. Give a number of pairs, not a file."
            )
        return _read_p2p(graph, Path(pairs))
    if not 1 <= pairs <= MAX_QUERIES:
        raise LmbenchError(f"use 1 to {MAX_QUERIES:,} pairs, not {pairs:,}.")
    return repeated_pairs(graph, pairs, seed, trips)


def _read_p2p(graph: Graph, path: Path) -> np.ndarray:
    """`p aux sp p2p COUNT`, then COUNT lines `q SOURCE TARGET`."""
    if not path.is_file():
        raise FileError(path, "no such file. Give a number of pairs, or a .p2p file.")
    source = Source(path)
    if graph.names is not None:
        return _named_pairs(graph, source)
    rows = source.tagged_rows({"p": "skip skip skip id", "q": "id id"}, comments="cC#")
    ids, lines = np.stack(rows["q"].columns, axis=1), rows["q"].lines
    if not 1 <= len(ids) <= MAX_QUERIES:
        raise source.error(f"it must have 1 to {MAX_QUERIES:,} lines `q SOURCE TARGET`.")
    for count, line in zip(rows["p"].columns[0], rows["p"].lines, strict=True):
        if count > len(ids):
            problem = f"{count} queries are declared and {len(ids)} listed"
            raise source.error(f"{problem}. The file is truncated, or the count is wrong.", line)
    vertices = np.searchsorted(graph.ids, ids).clip(max=graph.n - 1)
    for row, end in np.argwhere(graph.ids[vertices] != ids)[:1]:
        try:
            graph.index_of(int(ids[row, end]))
        except LmbenchError as error:
            raise source.error(str(error), lines[row]) from None
    return vertices


def _named_pairs(graph: Graph, source: Source) -> np.ndarray:
    """The same for a graph whose vertices have names."""
    pairs: list[list[int]] = []
    declared = 0
    for line, text in source.lines():
        words = re.findall(WRITTEN_LABEL, text)
        try:
            match [words[0].lower(), *words[1:]] if words else ["c"]:
                case ["q", start, end] if len(pairs) < MAX_QUERIES:
                    pairs.append([graph.index_of(read_label(word)) for word in (start, end)])
                case ["p", *_, count] if re.fullmatch("[0-9]{1,18}", count):
                    declared = int(count)
                case [first, *_] if not first.startswith(("c", "#")):
                    raise LmbenchError(f"expected up to {MAX_QUERIES:,} lines `q SOURCE TARGET`.")
        except LmbenchError as error:
            raise source.error(str(error), line) from None
    if len(pairs) < max(declared, 1):
        raise source.error(f"it lists only {len(pairs)} queries. Is it truncated?")
    return np.array(pairs)
