"""`tournament`: a run of the submissions in a folder and some baselines."""

import contextlib
import dataclasses
import os
import shlex
from collections.abc import Iterable, Sequence
from pathlib import Path

from lmbench.base.errors import LmbenchError
from lmbench.base.hashing import sha256_of
from lmbench.datasets.catalogue import data_folders
from lmbench.registry.plugins import Registry
from lmbench.results.reading import Results
from lmbench.runs.entrants import generator_entrants
from lmbench.runs.execution import carry_out
from lmbench.runs.graphs import load_graphs
from lmbench.runs.scoring import BoundScorer
from lmbench.runs.screening import discover_safely
from lmbench.tournament.intake.submissions import read_submissions
from lmbench.tournament.rules_file import RulesFile, overridden, read_rules
from lmbench.trials.request import Entrant, Isolation
from lmbench.trials.sandbox.bubblewrap import require_sandbox
from lmbench.trials.sandbox.mounts import Visibility
from lmbench.trials.workspace import Workspace


def run_tournament(
    file: str | os.PathLike[str],
    *,
    out: str | os.PathLike[str] = "lmbench-results",
    sandbox: bool = True,
    fresh: bool = False,
    rerun: Iterable[str] = (),
    jobs: int | None = None,
    scheduler: str | None = None,
    seeds: str | Iterable[int] | None = None,
    budget: float | None = None,
    directed: bool = False,
) -> Results:
    """Grade the submissions that a tournament file names. None of them is imported here.

    `seeds`, `budget` and `directed` override the file's.
    """
    given, overrides = overridden(read_rules(Path(file)), seeds, budget, directed)
    visibility = _visibility(given, Path(out))
    if sandbox and not scheduler:  # On a cluster, each worker checks for itself.
        require_sandbox(visibility)
    registry = discover_safely((), ["generators", "scorers"])
    with given.file.blaming("baselines"):
        baselines = _baselines(registry, given.baselines)
    graphs = load_graphs(given.graphs, directed=given.directed)
    files = {
        n: path for n, path in zip(graphs, given.graphs, strict=True) if isinstance(path, Path)
    }
    words = ["lmbench", "tournament", os.fspath(file), "--out", os.fspath(out), *overrides]
    with contextlib.closing(Workspace()) as workspace:
        submissions = read_submissions(given.submissions, workspace.folder)
        return carry_out(
            dataclasses.replace(
                given.rules, isolation=isolation_for(sandbox), visibility=visibility
            ),
            with_baselines(submissions, baselines),
            graphs,
            [BoundScorer.resolve(registry, "midas")],
            out,
            command=shlex.join(words + ["--no-sandbox"] * (not sandbox)),
            checksums={name: sha256_of(path) for name, path in files.items()},
            fresh=fresh,
            rerun=rerun,
            jobs=jobs,
            scheduler=scheduler,
        )


def isolation_for(sandbox: bool) -> Isolation:
    return "sandbox" if sandbox else "copy"


def with_baselines(teams: Sequence[Entrant], baselines: Sequence[Entrant]) -> list[Entrant]:
    """A team keeps its name, even if a baseline has it too."""
    entrants, taken = list(teams), {team.name for team in teams}
    for baseline in baselines:
        name = baseline.name
        while name in taken:
            name += " (baseline)"
        entrants.append(dataclasses.replace(baseline, name=name))
    return entrants


def _baselines(registry: Registry, specs: list[str]) -> list[Entrant]:
    baselines = generator_entrants(registry, specs)
    for baseline in baselines:
        if baseline.needs_coordinates:
            raise LmbenchError(
                f"{baseline.name} needs coordinates, which a tournament withholds. Leave it out."
            )
    return baselines


def _visibility(given: RulesFile, out: Path) -> Visibility:
    """What a submission must not see. Each folder goes too, as coordinates lie beside graphs."""
    named = [given.file.path, *(graph for graph in given.graphs if isinstance(graph, Path))]
    files = [path.resolve() for path in named]
    visibility = Visibility(
        tuple(str(place.resolve()) for place in (given.submissions, out, *files, *data_folders())),
        tuple(str(path.parent.resolve()) for path in (*named, *files)),
        tuple(map(str, given.read_only)),
    )
    with given.file.blaming("read_only"):
        for folder in given.read_only:
            if secret := visibility.exposed_by(folder):
                raise LmbenchError(
                    f"read_only cannot list {folder}: the sandbox hides {secret}. Name the "
                    "toolchain's own folder, and keep that apart from the course's files."
                )
    return visibility
