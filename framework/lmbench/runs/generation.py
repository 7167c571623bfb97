"""`generate`: one generator's landmarks, from a trial like any other."""

import contextlib
import os
from collections.abc import Iterable

import numpy as np

from lmbench.base.console import notice, progress
from lmbench.base.errors import LmbenchError
from lmbench.graph.model import Graph
from lmbench.results.rules import Rules
from lmbench.runs.entrants import generator_entrants
from lmbench.runs.graphs import load_graph
from lmbench.runs.screening import discover_safely
from lmbench.runs.warmups import staged
from lmbench.trials.hosts.local import LocalHost
from lmbench.trials.limits import Limits, parse_size
from lmbench.trials.request import GraphInfo
from lmbench.trials.result import TrialResult
from lmbench.trials.staging import Staging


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
    directed: bool = False,
) -> np.ndarray:
    """The k vertices that a generator chooses. If its trial fails, the error gives the reason."""
    limits = Limits(time_limit, parse_size(memory_limit), cores, warmup_limit)
    loaded, result = run_generator(
        graph, generator, Rules.checked(k, seed, limits), plugins, loader, directed
    )
    return np.searchsorted(loaded.ids, result.landmarks)


def run_generator(
    source: Graph | str | os.PathLike[str],
    generator: str,
    rules: Rules,
    plugins: Iterable[str | os.PathLike[str]] = (),
    loader: str | None = None,
    directed: bool = False,
) -> tuple[Graph, TrialResult]:
    """The graph and a successful trial on it. What the generator printed goes to stderr."""
    registry = discover_safely(plugins, ["generators"], rules.limits.warmup_limit)
    (entrant,) = generator_entrants(registry, [generator])
    graph = load_graph(source, loader=loader, plugins=registry.loaded_paths, directed=directed)
    rules.check_graph(graph)
    request = rules.request(entrant, GraphInfo.of(graph), rules.k[0], rules.seeds[0])
    if (result := request.foregone_result()) is None:
        with contextlib.closing(Staging()) as staging:
            request = staged(request, graph, staging)
            host = LocalHost([request], staging)
            with progress(f"Running {generator}"):
                ((_, result),) = host.run({generator: request})
    if result.log.strip():
        notice(result.log.rstrip())
    for gap in result.machine.get("unenforced", ()):
        notice(gap)
    for note in result.notes:
        notice(f"{generator}: {note.text}")
    if result.status != "ok":
        raise LmbenchError(f"{generator} gave no landmarks ({result.status}): {result.reason}")
    return graph, result
