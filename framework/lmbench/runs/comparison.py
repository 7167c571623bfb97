"""`compare`: generators and programs against each other on some graphs."""

import contextlib
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from lmbench.base.errors import LmbenchError
from lmbench.base.shell import command_line
from lmbench.graph.model import Graph
from lmbench.graph.trips import Trips
from lmbench.registry.nested import GeneratorLike
from lmbench.registry.parameters import spec_list
from lmbench.registry.plugins import Registry
from lmbench.results.reading import Results
from lmbench.results.rules import Rules
from lmbench.runs.entrants import command_entrant
from lmbench.runs.execution import FROM_PYTHON, carry_out
from lmbench.runs.graphs import GraphLike, TripsLike, load_graphs, split_each
from lmbench.runs.scoring import BoundScorer
from lmbench.runs.screening import discover_safely
from lmbench.runs.sweeps import (
    Sweep,
    SweepLike,
    checked_sweep,
    refuse_listed_values,
    swept_entrants,
)
from lmbench.trials.limits import Limits, format_size, parse_size
from lmbench.trials.request import Entrant
from lmbench.trials.workspace import Workspace


def compare(
    graphs: GraphLike | Iterable[GraphLike],
    generators: GeneratorLike | Iterable[GeneratorLike] | None = None,
    *,
    scorers: str | Iterable[str] = "midas",
    k: int | Iterable[int] = 20,
    seeds: int | str | Iterable[int] = (1, 2, 3),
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
    budget: float | None = None,
    margin: float | None = None,
    mean: str = "arithmetic",
    directed: bool = False,
    ceiling: float | None = None,
    trips: TripsLike | Iterable[TripsLike] | None = None,
    hold_out: float | None = None,
    sweep: SweepLike | None = None,
) -> Results:
    """Run each generator on each graph, k and seed, and rank them. This is `lmbench compare`.

    `generators` are specs such as "busiest:pool=2000", functions or `Generator`s. They default to
    all that are registered. `commands` enters programs by name. Trials that are already stored in
    `out` are not run again, except those of the entrants named in `rerun`, or all if `fresh`.
    `ceiling` is the seconds to spend, for each graph and k, on a score that nobody can beat.

    With `seeds="auto"`, entrants get more seeds until their ranks are settled, the gaps that are
    left are below `margin`, or the trials have taken `budget` seconds between them.

    With `trips`, one for each graph, the scores are on the share `hold_out` of those, which is a
    half unless you say otherwise. The generators get the rest.

    With `sweep={"pool": [50, 100]}`, each generator that has that parameter enters once for each
    value. Several keys multiply.
    """
    limits = Limits(time_limit, parse_size(memory_limit), cores, warmup_limit)
    rules = Rules.checked(
        k,
        seeds,
        limits,
        pairs,
        pairs_seed,
        budget=budget,
        margin=margin,
        mean=mean,
        ceiling=ceiling,
    )
    plugins, commands, sources = _as_list(plugins), dict(commands or {}), _as_list(graphs)
    swept = checked_sweep(sweep or {})
    registry = discover_safely(plugins, ["generators", "scorers"], limits.warmup_limit)
    with contextlib.closing(Workspace()) as workspace:
        entrants = _entrants(registry, generators, commands, swept, workspace.folder)
        bound = [BoundScorer.resolve(registry, spec) for spec in spec_list(scorers)]
        if not bound:
            raise LmbenchError("name at least one scorer, such as midas.")
        loaded = load_graphs(sources, loader, registry.loaded_paths, directed)
        trips = [] if trips is None else _as_list(trips)
        splits = split_each(trips, loaded, hold_out, rules.pairs_seed, registry.loaded_paths)
        names = (each.name if isinstance(each, Graph) else os.fspath(each) for each in sources)
        flags = [
            ("--graphs", _commas(names)),
            ("--generators", _commas(dict.fromkeys(e.swept_from or e.name for e in entrants))),
            *(("--sweep", f"{key}={_commas(own)}") for key, own in swept.items()),
            ("--scorers", _commas(scorer.name for scorer in bound)),
            *(("--trips", own) for own in trips),
            ("--hold-out", hold_out),
            *_flags_for(rules),
            *(("--plugin", path) for path in plugins),
            *(("--command", f"{name}={command}") for name, command in commands.items()),
            ("--loader", loader),
            ("--out", out),
        ]
        words = ["lmbench", "compare"]
        words += [str(word) for flag in flags if flag[1] is not None for word in flag]
        if directed:
            words.append("--directed")
        cannot_be_typed = (
            any(e.files.root.is_relative_to(workspace.folder) for e in entrants)  # A function.
            or any(isinstance(own, Trips) for own in trips)
            or any({",", "="} & set(str(value)) for own in swept.values() for value in own)
        )
        return carry_out(
            rules,
            entrants,
            loaded,
            bound,
            out,
            command=FROM_PYTHON if cannot_be_typed else command_line(words),
            splits=splits,
            fresh=fresh,
            rerun=rerun,
            jobs=jobs,
            scheduler=scheduler,
        )


def _as_list(items: Any) -> list[Any]:
    """Several things as a list, where one alone may be given bare."""
    return [items] if isinstance(items, str | os.PathLike | Graph | Trips) else list(items)


def _entrants(
    registry: Registry,
    generators: GeneratorLike | Iterable[GeneratorLike] | None,
    commands: dict[str, str],
    sweep: Sweep,
    folder: Path,
) -> list[Entrant]:
    registered = [generator.name for generator in registry.all("generators")]
    programs = [command_entrant(name, command) for name, command in commands.items()]
    taken = [program.name for program in programs]
    if clash := next((name for name in taken if name in registered), None):
        raise LmbenchError(f"{clash} is the name of a generator. Give the command another.")
    if isinstance(generators, str):
        refuse_listed_values(generators, [*registered, *taken])
    given = registered if generators is None else _each_of(generators)
    others = (each for each in given if each not in taken)
    entrants = swept_entrants(registry, others, sweep, folder) + programs
    if not entrants:
        raise LmbenchError("there is nothing to compare. Name a generator or a command.")
    return entrants


def _each_of(generators: GeneratorLike | Iterable[GeneratorLike]) -> Iterable[GeneratorLike]:
    if isinstance(generators, str):
        return spec_list(generators)
    return generators if isinstance(generators, Iterable) else [generators]


def _commas(items: Iterable[object]) -> str:
    return ",".join(map(str, items))


def _flags_for(rules: Rules) -> list[tuple[str, object]]:
    return [
        ("-k", _commas(rules.k)),
        ("--seeds", "auto" if rules.auto else _commas(rules.seeds)),
        ("--budget", rules.auto and rules.auto.budget),
        ("--margin", rules.auto and rules.auto.margin),
        ("--mean", None if rules.mean == "arithmetic" else rules.mean),
        ("--ceiling", rules.ceiling_seconds),
        ("--time-limit", f"{rules.limits.time_limit:.12g}"),
        ("--memory-limit", format_size(rules.limits.memory_limit)),
        ("--warmup-limit", f"{rules.limits.warmup_limit:.12g}"),
        ("--cores", rules.limits.cores),
        ("--pairs", rules.pairs),
        ("--pairs-seed", rules.pairs_seed),
    ]
