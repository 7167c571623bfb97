"""`generate`: one generator's landmarks, from a trial like any other."""

import contextlib
import os
from collections.abc import Iterable

import numpy as np

from lmbench.base.console import notice, progress
from lmbench.base.errors import LmbenchError
from lmbench.graph.model import Graph
from lmbench.registry.graph_names import load_graph
from lmbench.results.rules import Terms
from lmbench.runs.entrants import discover_safely, generator_entrants
from lmbench.trials.hosts.local import run_locally
from lmbench.trials.limits import Limits, parse_size
from lmbench.trials.request import Assignment, Outcome
from lmbench.trials.staging import Depot


def generate(
    graph: Graph | str | os.PathLike[str],
    generator: str = "upper-aware",
    *,
    k: int = 20,
    seed: int = 1,
    time_limit: float = 30,
    memory_limit: int | str = "2G",
    warmup_limit: float = 60,
    cores: int = 1,
    plugins: Iterable[str | os.PathLike[str]] = (),
    loader: str | None = None,
) -> np.ndarray:
    """The k vertices that a generator chooses. If its trial fails, the error gives the reason."""
    limits = Limits(time_limit, parse_size(memory_limit), cores, warmup_limit)
    _, outcome = run_generator(graph, generator, Terms.checked(k, seed, limits), plugins, loader)
    return np.array(outcome.landmarks, np.int64)


def run_generator(
    source: Graph | str | os.PathLike[str],
    generator: str,
    terms: Terms,
    plugins: Iterable[str | os.PathLike[str]] = (),
    loader: str | None = None,
) -> tuple[Graph, Outcome]:
    """The graph and a successful trial on it. What the generator printed goes to stderr."""
    registry = discover_safely(plugins, ["generators"], terms.limits.warmup_limit)
    (entrant,) = generator_entrants(registry, [generator])
    graph = load_graph(source, loader=loader, plugins=registry.loaded_paths)
    terms.check_graph(graph)
    if (outcome := entrant.foregone_outcome(graph)) is None:
        with contextlib.closing(Depot()) as depot, progress(f"Running {generator}"):
            key = depot.add_graph(entrant.view_of(graph))
            assignment = Assignment(entrant, key, terms.k[0], terms.seeds[0], terms.limits)
            ((_, outcome),) = run_locally({generator: assignment}, depot)
    if outcome.log.strip():
        notice(outcome.log.rstrip())
    for gap in outcome.machine.get("unenforced", ()):
        notice(gap)
    for note in outcome.notes:
        notice(f"{generator}: {note.text}")
    if outcome.status != "ok":
        raise LmbenchError(f"{generator} gave no landmarks ({outcome.status}): {outcome.reason}")
    return graph, outcome
