"""`tournament`: a contest among the submissions in a folder and some baselines."""

import contextlib
import dataclasses
import os
import shlex
from collections.abc import Iterable, Sequence
from pathlib import Path

from lmbench.base.errors import LmbenchError
from lmbench.datasets.catalogue import data_folders
from lmbench.graph.model import Graph
from lmbench.registry.file_sets import sha256_of
from lmbench.registry.plugins import Registry
from lmbench.results.reading import Results
from lmbench.results.rules import Terms
from lmbench.runs.comparison import load_graphs
from lmbench.runs.entrants import discover_safely, generator_entrants
from lmbench.runs.execution import Contest, hold
from lmbench.runs.scoring import Judge
from lmbench.tournament.intake.submissions import Submission, read_submissions
from lmbench.tournament.rules_file import Rules, read_rules
from lmbench.trials.request import Entrant, Isolation
from lmbench.trials.sandbox.bubblewrap import require_sandbox
from lmbench.trials.sandbox.mounts import Visibility
from lmbench.trials.staging import Depot


def run_tournament(
    file: str | os.PathLike[str],
    *,
    out: str | os.PathLike[str] = "lmbench-results",
    sandbox: bool = True,
    fresh: bool = False,
    rerun: Iterable[str] = (),
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Results:
    """Grade the submissions that a tournament file names. None of them is imported here."""
    rules = read_rules(Path(file))
    visibility = _visibility(rules, Path(out))
    if sandbox and not scheduler:  # On a cluster, each worker checks for itself.
        require_sandbox(visibility)
    registry = discover_safely((), ["generators", "scorers"])
    with rules.settings.blaming("baselines"):
        baselines = _baselines(registry, rules.baselines)
    graphs = load_graphs(rules.graphs)
    files = {
        n: path for n, path in zip(graphs, rules.graphs, strict=True) if isinstance(path, Path)
    }
    words = ["lmbench", "tournament", os.fspath(file), "--out", os.fspath(out)]
    with contextlib.closing(Depot()) as workspace:
        submissions = read_submissions(rules.submissions, workspace.folder)
        contest = dataclasses.replace(
            contest_among(submissions, baselines, graphs, registry, rules.terms, sandbox=sandbox),
            command=shlex.join(words + ["--no-sandbox"] * (not sandbox)),
            visibility=visibility,
            checksums={name: sha256_of(path) for name, path in files.items()},
        )
        return hold(contest, out, fresh=fresh, rerun=rerun, jobs=jobs, scheduler=scheduler)


def contest_among(
    submissions: Sequence[Submission],
    baselines: Sequence[Entrant],
    graphs: dict[str, Graph],
    registry: Registry,
    terms: Terms,
    *,
    sandbox: bool,
) -> Contest:
    """Teams and baselines under tournament rules."""
    write_ups = {entrant.name: has_write_up for entrant, has_write_up in submissions}
    entrants = [submission.entrant for submission in submissions]
    for baseline in baselines:
        name = baseline.name
        while name in write_ups:
            name += " (baseline)"
        entrants.append(dataclasses.replace(baseline, name=name))
    judges = [Judge.resolve(registry, "midas")]
    isolation: Isolation = "sandbox" if sandbox else "copy"
    return Contest(entrants, graphs, judges, terms, isolation=isolation, write_ups=write_ups)


def _baselines(registry: Registry, specs: list[str]) -> list[Entrant]:
    baselines = generator_entrants(registry, specs)
    for baseline in baselines:
        if baseline.needs_coordinates:
            raise LmbenchError(
                f"{baseline.name} needs coordinates, which a tournament withholds. Leave it out."
            )
    return baselines


def _visibility(rules: Rules, out: Path) -> Visibility:
    """What a submission must not see. Each folder goes too, as coordinates lie beside graphs."""
    given = [rules.settings.path, *(graph for graph in rules.graphs if isinstance(graph, Path))]
    files = [path.resolve() for path in given]
    visibility = Visibility(
        tuple(str(place.resolve()) for place in (rules.submissions, out, *files, *data_folders())),
        tuple(str(path.parent.resolve()) for path in (*given, *files)),
        tuple(map(str, rules.read_only)),
    )
    with rules.settings.blaming("read_only"):
        for folder in rules.read_only:
            if secret := visibility.exposed_by(folder):
                raise LmbenchError(
                    f"read_only cannot list {folder}: the sandbox hides {secret}. Name the "
                    "toolchain's own folder, and keep that apart from the course's files."
                )
    return visibility
