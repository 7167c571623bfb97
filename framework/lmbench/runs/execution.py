"""Carries out a run: runs the trials that are missing, stores them and scores them."""

import contextlib
import dataclasses
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from lmbench.base.console import notice
from lmbench.base.errors import Interrupted, LmbenchError
from lmbench.base.shell import command_line
from lmbench.formats.stored_graphs import save_graph
from lmbench.formats.trip_files import save_trips
from lmbench.graph.model import Graph
from lmbench.graph.trips import NO_TRIPS, Split
from lmbench.registry.parameters import unknown_name
from lmbench.results.reading import Results, read_results
from lmbench.results.rules import Rules
from lmbench.results.run import Run
from lmbench.results.seeding import advanced
from lmbench.results.store import Store, graph_file, trips_file
from lmbench.results.trials import read_trials
from lmbench.results.verdicts import LOOKS
from lmbench.runs.graphs import notices_of
from lmbench.runs.scoring import BoundScorer, score_trials
from lmbench.runs.sitting import Sitting
from lmbench.trials.machine.cores import check_cores
from lmbench.trials.request import Entrant, GraphInfo

FROM_PYTHON = "repeat the call of lmbench.compare, in the notebook or script that made it"


def carry_out(
    rules: Rules,
    entrants: Sequence[Entrant],
    graphs: Mapping[str, Graph],
    scorers: Sequence[BoundScorer],
    out: str | os.PathLike[str],
    *,
    command: str = "",
    splits: Mapping[str, Split] | None = None,
    checksums: Mapping[str, str] | None = None,
    fresh: bool = False,
    rerun: Iterable[str] = (),
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Results:
    """Bring the results in `out` up to date and return them. It may be killed at any moment.

    `checksums` are of the graphs' files, and `splits` of their trips.
    """
    if jobs is not None and (scheduler or jobs < 1):
        raise LmbenchError("jobs must be 1 or more, and cannot be given along with a scheduler.")
    if rules.ceiling_seconds and scorers[0].scorer.name != "midas":
        raise LmbenchError("the ceiling is on the midas score. Name midas as the first scorer.")
    if not scheduler:
        check_cores(rules.limits.cores)
    for graph in graphs.values():
        rules.check_graph(graph)
    splits = splits or dict.fromkeys(graphs, NO_TRIPS)
    run = Run(
        **vars(rules),
        entrants=tuple(entrants),
        graphs=tuple(
            dataclasses.replace(
                GraphInfo.of(g, name, (checksums or {}).get(name), splits[name]),
                notices=notices_of(g),
            )
            for name, g in graphs.items()
        ),
        scorers=tuple(scorer.info(graphs, splits) for scorer in scorers),
        command=command,
        directory=str(Path.cwd()),
    )
    names = _entrants_named(rerun, entrants)
    widest = dataclasses.replace(run, seeds=tuple(range(1, LOOKS[-1] + 1))) if run.auto else run
    again = (
        {key for key, r in widest.requests() if fresh or r.entrant.name in names}
        if fresh or names
        else set()
    )
    renewed: set[str] | None = set() if fresh else None
    with contextlib.closing(Store(out, create=True)) as store:
        store.adopt_rescued_trials()
        _keep_graphs(store.folder, run, graphs, splits)
        sitting = Sitting(run, graphs, splits, store, again, jobs, scheduler)

        def score() -> None:
            score_trials(store, sitting.run, scorers, graphs, splits, renewed=renewed)

        _say_what_is_stored(sitting, store.folder)
        try:
            with sitting:
                sitting.run_missing()
                while run.auto and not sitting.run.stopped:
                    score()
                    sitting.run, budget_left = advanced(
                        sitting.run, read_trials(store, sitting.run)
                    )
                    sitting.run_missing(budget_left)
            sitting.say_what_ran()
            number = sitting.record()
            score()
            if run.ceiling_seconds:
                from lmbench.runs.run_ceilings import with_ceilings  # It imports all the engine.

                sitting.run = with_ceilings(store, sitting.run, graphs, splits, run.ceiling_seconds)
                sitting.record()
        except KeyboardInterrupt:
            words = (
                ["--jobs", str(jobs)] if jobs else ["--scheduler", scheduler] if scheduler else []
            )
            if sitting.number is None:  # Later, the store knows what is to be run again.
                words += ["--fresh"] * fresh + [w for name in names for w in ("--rerun", name)]
            if command == FROM_PYTHON:
                raise Interrupted(command) from None
            if command:
                raise Interrupted(f"{command} {command_line(words)}".strip()) from None
            raise
    return read_results(out, number)


def _entrants_named(rerun: Iterable[str], entrants: Sequence[Entrant]) -> list[str]:
    """Commas divide names, except in a team's own."""
    known = [entrant.name for entrant in entrants]
    texts = [rerun] if isinstance(rerun, str) else rerun
    names = [n.strip() for text in texts for n in ([text] if text in known else text.split(","))]
    for name in names:
        if name not in known:
            raise LmbenchError(f"--rerun: {unknown_name('entrant', name, known)}")
    return names


def _keep_graphs(
    folder: Path, run: Run, graphs: Mapping[str, Graph], splits: Mapping[str, Split]
) -> None:
    for graph in run.graphs:
        if not (file := graph_file(folder, graph.key)).exists():
            file.parent.mkdir(exist_ok=True)
            save_graph(graphs[graph.name], file)
        if (trips := splits[graph.name].held_out) is not None:
            save_trips(trips, trips_file(folder, trips.digest))


def _say_what_is_stored(sitting: Sitting, folder: Path) -> None:
    wanted, missing = len(dict(sitting.run.requests())), len(sitting.missing())
    if wanted > missing:
        notice(
            f"{wanted - missing} of {'the first ' * bool(sitting.run.auto)}{wanted} trials are "
            f"already stored in {folder}, which leaves {missing} to run. Environment variables "
            "and installed packages are not compared: after changing those, --rerun NAME runs one "
            "entrant again, and --fresh all."
        )
