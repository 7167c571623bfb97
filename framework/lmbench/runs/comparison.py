"""`compare`: generators and programs against each other on some graphs."""

import os
import shlex
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from lmbench.base.errors import LmbenchError
from lmbench.graph.model import Graph
from lmbench.registry.graph_names import load_graph
from lmbench.registry.parameters import spec_list
from lmbench.registry.plugins import Registry
from lmbench.results.reading import Results
from lmbench.results.rules import Terms
from lmbench.runs.entrants import command_entrant, discover_safely, generator_entrants
from lmbench.runs.execution import Contest, hold
from lmbench.runs.scoring import Judge
from lmbench.trials.limits import Limits, format_size, parse_size
from lmbench.trials.request import Entrant

GraphLike = Graph | str | os.PathLike[str]


def compare(
    graphs: GraphLike | Iterable[GraphLike],
    generators: str | Iterable[str] | None = None,
    *,
    scorers: str | Iterable[str] = "midas",
    k: int | Iterable[int] = 20,
    seeds: int | Iterable[int] = (1, 2, 3),
    time_limit: float = 30,
    memory_limit: int | str = "2G",
    warmup_limit: float = 60,
    pairs: int = 1_000_000,
    pairs_seed: int = 1,
    cores: int = 1,
    jobs: int | None = None,
    plugins: Iterable[str | os.PathLike[str]] = (),
    commands: Mapping[str, str] | None = None,
    loader: str | None = None,
    scheduler: str | None = None,
    out: str | os.PathLike[str] = "lmbench-results",
    fresh: bool = False,
    rerun: str | Iterable[str] = (),
) -> Results:
    """Run each generator on each graph, k and seed, and rank them. This is `lmbench compare`.

    `generators` are specs such as "busiest:pool=2000", and default to all that are registered.
    `commands` enters programs by name. Trials that are already stored in `out` are not run again,
    except those of the entrants named in `rerun`, or all if `fresh`.
    """
    limits = Limits(time_limit, parse_size(memory_limit), cores, warmup_limit)
    terms = Terms.checked(k, seeds, limits, pairs, pairs_seed)
    plugins, commands, sources = listed(plugins), dict(commands or {}), listed(graphs)
    registry = discover_safely(plugins, ["generators", "scorers"], limits.warmup_limit)
    entrants = _entrants(registry, generators, commands)
    judges = [Judge.resolve(registry, spec) for spec in spec_list(scorers)]
    if not judges:
        raise LmbenchError("name at least one scorer, such as midas.")
    loaded = load_graphs(sources, loader, registry.loaded_paths)
    flags = [
        ("--graphs", ",".join(s.name if isinstance(s, Graph) else os.fspath(s) for s in sources)),
        ("--generators", ",".join(entrant.name for entrant in entrants)),
        ("--scorers", ",".join(judge.name for judge in judges)),
        *_flags_for(terms),
        *(("--plugin", path) for path in plugins),
        *(("--command", f"{name}={command}") for name, command in commands.items()),
        ("--loader", loader),
        ("--out", out),
    ]
    words = (str(word) for flag in flags if flag[1] is not None for word in flag)
    contest = Contest(entrants, loaded, judges, terms, shlex.join(["lmbench", "compare", *words]))
    return hold(contest, out, fresh=fresh, rerun=rerun, jobs=jobs, scheduler=scheduler)


def load_graphs(
    sources: Sequence[GraphLike], loader: str | None = None, plugins: Iterable[Path] = ()
) -> dict[str, Graph]:
    """The graphs by their names, or by their paths where two have one name."""
    if not sources:
        raise LmbenchError("name at least one graph, such as demo.")
    graphs = [load_graph(source, loader=loader, plugins=plugins) for source in sources]
    names = [graph.name for graph in graphs]
    named: dict[str, Graph] = {}
    for place, (source, graph) in enumerate(zip(sources, graphs, strict=True), 1):
        longer = f"{graph.name} ({place})" if isinstance(source, Graph) else os.fspath(source)
        name = graph.name if names.count(graph.name) == 1 else longer
        if twin := next((n for n, other in named.items() if other.digest == graph.digest), None):
            raise LmbenchError(f"{twin} and {name} are the same graph. Name it once.")
        named[name] = graph
    return named


def listed(items: Any) -> list[Any]:
    """Several things as a list, where one alone may be given bare."""
    return [items] if isinstance(items, str | os.PathLike | Graph) else list(items)


def _entrants(
    registry: Registry, generators: str | Iterable[str] | None, commands: dict[str, str]
) -> list[Entrant]:
    registered = [generator.name for generator in registry.all("generators")]
    programs = [command_entrant(name, command) for name, command in commands.items()]
    taken = [program.name for program in programs]
    if clash := next((name for name in taken if name in registered), None):
        raise LmbenchError(f"{clash} is the name of a generator. Give the command another.")
    specs = registered if generators is None else spec_list(generators)
    entrants = generator_entrants(registry, (s for s in specs if s not in taken)) + programs
    if not entrants:
        raise LmbenchError("there is nothing to compare. Name a generator or a command.")
    return entrants


def _flags_for(terms: Terms) -> list[tuple[str, object]]:
    return [
        ("-k", ",".join(map(str, terms.k))),
        ("--seeds", ",".join(map(str, terms.seeds))),
        ("--time-limit", f"{terms.limits.time_limit:.12g}"),
        ("--memory-limit", format_size(terms.limits.memory_limit)),
        ("--warmup-limit", f"{terms.limits.warmup_limit:.12g}"),
        ("--cores", terms.limits.cores),
        ("--pairs", terms.pairs),
        ("--pairs-seed", terms.pairs_seed),
    ]
