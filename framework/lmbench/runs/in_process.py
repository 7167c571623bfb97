"""Calls a generator in this process, where debuggers and profilers work and no limit does."""

import os
from collections.abc import Iterable

from lmbench.base.console import notice
from lmbench.base.errors import LmbenchError
from lmbench.graph.model import Graph
from lmbench.graph.trips import Trips
from lmbench.registry.importing import stdout_to_stderr
from lmbench.registry.nested import GeneratorLike, as_generator, running
from lmbench.registry.plugins import Registry
from lmbench.registry.task import Task
from lmbench.results.rules import Rules
from lmbench.runs.graphs import load_graph
from lmbench.trials.answers import checked_landmarks
from lmbench.trials.inside.generator import integers_in
from lmbench.trials.inside.loading import keeping_random_state, seed_globally
from lmbench.trials.notes import TWO_WAY
from lmbench.trials.result import Failure, TrialResult


def run_in_process(
    source: Graph | str | os.PathLike[str],
    spec: GeneratorLike,
    rules: Rules,
    plugins: Iterable[str | os.PathLike[str]] = (),
    loader: str | None = None,
    directed: bool = False,
    trips: Trips | None = None,
) -> tuple[Graph, TrialResult]:
    """As `run_generator`, but with no warm-up, and the generator's exceptions pass through."""
    registry = Registry.discover(plugins, ["generators"])
    generator, parameters = (
        registry.resolve("generators", spec) if isinstance(spec, str) else (as_generator(spec), {})
    )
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
