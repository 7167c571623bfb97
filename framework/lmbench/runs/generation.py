"""`generate`: one generator's landmarks, from a trial like any other or from this process."""

import contextlib
from typing import Any

import numpy as np

from lmbench.base.console import notice, progress
from lmbench.base.errors import LmbenchError
from lmbench.graph.model import Graph
from lmbench.graph.trips import Split, Trips
from lmbench.registry.importing import stdout_to_stderr
from lmbench.registry.nested import (
    GeneratorLike,
    as_generator,
    is_in_a_trial,
    running,
    running_task,
)
from lmbench.registry.plugins import Registry
from lmbench.registry.task import Task
from lmbench.results.rules import Rules
from lmbench.runs.entrants import entrants_for
from lmbench.runs.graphs import GraphLike, Plugins, TripsLike, load_graph, split_trips
from lmbench.runs.screening import discover_safely
from lmbench.runs.warmups import staged
from lmbench.trials.answers import checked_landmarks
from lmbench.trials.hosts.local import LocalHost
from lmbench.trials.inside.generator import integers_in
from lmbench.trials.inside.loading import keeping_random_state, seed_globally
from lmbench.trials.limits import Limits, parse_size
from lmbench.trials.notes import TWO_WAY
from lmbench.trials.request import GraphInfo
from lmbench.trials.result import Failure, TrialResult
from lmbench.trials.staging import Staging


class _Default(int):
    """A number that the caller did not give."""


_K, _SEED, _TIME_LIMIT = _Default(20), _Default(1), _Default(30)


def generate(
    graph: GraphLike,
    generator: GeneratorLike = "upper-aware",
    *,
    k: int = _K,
    seed: int = _SEED,
    time_limit: float = _TIME_LIMIT,
    memory_limit: int | str = "2G",
    warmup_limit: float = 60,
    cores: int = 1,
    plugins: Plugins = (),
    loader: str | None = None,
    directed: bool = False,
    in_process: bool = False,
    trips: TripsLike | None = None,
    hold_out: float | None = None,
    pairs_seed: int = 1,
) -> np.ndarray:
    """The k vertices that a generator chooses. If its trial fails, the error gives the reason.

    `generator` is a spec, a function or a `Generator`. If `in_process`, there is no trial and
    nothing enforces the limits, so that debuggers and profilers work. Within a trial this is the
    same as `task.run`, so k, the seed and the time are the task's unless you give others.

    Of `trips` it gets those that `compare` and `evaluate` do not hold out, given the same
    `hold_out` and `pairs_seed`.
    """
    graph, training = with_training(graph, trips, hold_out, pairs_seed, plugins, loader, directed)
    if is_in_a_trial():
        loaded = load_graph(graph, loader=loader, directed=directed)
        task = running_task() or Task(loaded, int(k), int(seed), time_limit=time_limit)
        terms: dict[str, Any] = {"k": k, "seed": seed, "time_limit": time_limit}
        given = {name: value for name, value in terms.items() if not isinstance(value, _Default)}
        return np.array(task.run(generator, graph=loaded, trips=training, **given))
    limits = Limits(time_limit, parse_size(memory_limit), cores, warmup_limit)
    run = run_in_process if in_process else run_generator
    loaded, result = run(
        graph, generator, Rules.checked(k, seed, limits), plugins, loader, directed, training
    )
    return np.searchsorted(loaded.ids, result.landmarks)


def with_training(
    source: GraphLike,
    trips: TripsLike | None,
    hold_out: float | None,
    pairs_seed: int,
    plugins: Plugins,
    loader: str | None,
    directed: bool,
) -> tuple[GraphLike, Trips | None]:
    """The graph and its training trips. Without any, the graph can be loaded later."""
    if trips is None and hold_out is None:
        return source, None
    graph = load_graph(source, loader=loader, plugins=plugins, directed=directed)
    return graph, split_trips(trips, graph, hold_out, pairs_seed, plugins).training


def run_generator(
    source: GraphLike,
    generator: GeneratorLike,
    rules: Rules,
    plugins: Plugins = (),
    loader: str | None = None,
    directed: bool = False,
    trips: Trips | None = None,
) -> tuple[Graph, TrialResult]:
    """The graph and a successful trial on it. What the generator printed goes to stderr.

    It gets all of `trips`.
    """
    registry = discover_safely(plugins, ["generators"], rules.limits.warmup_limit)
    with contextlib.closing(Staging()) as staging:
        (entrant,) = entrants_for(registry, [generator], staging.folder)
        graph = load_graph(source, loader=loader, plugins=registry.loaded_paths, directed=directed)
        rules.check_graph(graph)
        info = GraphInfo.of(graph, split=Split(trips, trips))
        request = rules.request(entrant, info, rules.k[0], rules.seeds[0])
        if (result := request.foregone_result()) is None:
            request = staged(request, graph, staging, training=trips)
            host = LocalHost([request], staging)
            with progress(f"Running {entrant.name}"):
                ((_, result),) = host.run({entrant.name: request})
    if result.log.strip():
        notice(result.log.rstrip())
    for gap in result.machine.get("unenforced", ()):
        notice(gap)
    for note in (*entrant.intake_notes, *result.notes):
        notice(f"{entrant.name}: {note.text}")
    if result.status != "ok":
        raise LmbenchError(f"{entrant.name} gave no landmarks ({result.status}): {result.reason}")
    return graph, result


def run_in_process(
    source: GraphLike,
    spec: GeneratorLike,
    rules: Rules,
    plugins: Plugins = (),
    loader: str | None = None,
    directed: bool = False,
    trips: Trips | None = None,
) -> tuple[Graph, TrialResult]:
    """As `run_generator`, but with no warm-up and no limits, and exceptions pass through."""
    registry = Registry.discover(plugins, ["generators"])
    generator, parameters = (
        registry.resolve("generators", spec) if isinstance(spec, str) else (as_generator(spec), {})
    )
    if isinstance(spec, str) and (note := registry.note_on_name("generators", generator.name)):
        notice(f"{generator.name}: {note}")
    graph = load_graph(source, loader=loader, plugins=registry.loaded_paths, directed=directed)
    rules.check_graph(graph)
    seen = graph if generator.needs_coordinates else graph.without_coordinates()
    if generator.needs_coordinates:
        graph.require_coordinates()
    if graph.directed and not generator.supports_directed:
        notice(f"{generator.name}: {TWO_WAY}")
        seen = seen.two_way()
    limits = rules.limits
    task = Task(
        seen,
        rules.k[0],
        rules.seeds[0],
        time_limit=limits.time_limit,
        threads=limits.cores,
        on_note=lambda text: notice(f"{generator.name}: {text}"),
        memory_limit=limits.memory_limit,
        trips=trips,
    )
    try:
        with stdout_to_stderr(), running(task, registry), keeping_random_state():
            seed_globally(task.seed)  # As in a trial, so that its failure can be repeated here.
            answer = integers_in(generator.function(task, **parameters), task.k)
        landmarks = checked_landmarks(answer, task.k, graph)
    except Failure as failure:
        raise LmbenchError(f"{generator.name} {failure.reason}.") from None
    if task.remaining() < 0:
        notice(
            f"{generator.name} took {task.elapsed():.1f} s, which a trial would not have allowed."
        )
    return graph, TrialResult("ok", landmarks=landmarks, seconds=task.elapsed())
