"""`tournament`: loads what a rules file names, and runs the submissions and some baselines."""

import contextlib
import dataclasses
import os
import shlex
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from lmbench.base.console import notice
from lmbench.base.errors import FileError, LmbenchError
from lmbench.base.hashing import sha256_of
from lmbench.datasets.catalogue import data_folders
from lmbench.graph.model import Graph
from lmbench.graph.trips import Split
from lmbench.registry.plugins import Registry
from lmbench.registry.trip_names import path_and_settings
from lmbench.results.reading import Results
from lmbench.results.rules import Rules
from lmbench.runs.entrants import generator_entrants
from lmbench.runs.execution import carry_out
from lmbench.runs.graphs import load_graphs
from lmbench.runs.scoring import BoundScorer
from lmbench.runs.screening import discover_safely
from lmbench.runs.trips import split_each
from lmbench.tournament.admission import admit
from lmbench.tournament.rules_file import RulesFile, overridden, read_rules
from lmbench.trials.request import Entrant, Isolation
from lmbench.trials.sandbox.bubblewrap import require_sandbox
from lmbench.trials.sandbox.mounts import Visibility
from lmbench.trials.workspace import Workspace


@dataclass(frozen=True)
class RunInputs:
    rules: Rules
    graphs: dict[str, Graph]
    baselines: list[Entrant]
    scorer: BoundScorer
    splits: dict[str, Split]

    @classmethod
    def of(
        cls, rules_file: RulesFile, sandbox: bool, out: Path, *, is_local: bool = True
    ) -> "RunInputs":
        visibility = _visibility(rules_file, out)
        if sandbox and is_local:  # On a cluster, each worker checks for itself.
            require_sandbox(visibility)
        if not sandbox and rules_file.course.terms.allowed_generators is not None:
            notice("Without the sandbox, a forbidden generator fails to import but can be read.")
        registry = discover_safely((), ["generators", "scorers"])
        anchors = rules_file.course.scheme.baselines if rules_file.course.scheme else []
        with rules_file.file.blaming("marks"):
            _baselines(registry, anchors)
        with rules_file.file.blaming("baselines"):
            baselines = _baselines(registry, rules_file.baselines)
        with rules_file.file.blaming("scorer"):
            scorer = BoundScorer.resolve(registry, rules_file.scorer)
        graphs = load_graphs(rules_file.graphs, directed=rules_file.directed)
        for graph in graphs.values():
            rules_file.rules.check_graph(graph)
        with rules_file.file.blaming("trips"):
            splits = split_each(
                rules_file.trips, graphs, rules_file.hold_out, rules_file.rules.pairs_seed
            )
        with rules_file.file.blaming("scorer"):
            scorer.info(graphs, splits)
        isolation = isolation_for(sandbox)
        rules = dataclasses.replace(rules_file.rules, isolation=isolation, visibility=visibility)
        return cls(rules, graphs, baselines, scorer, splits)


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


def _visibility(rules_file: RulesFile, out: Path) -> Visibility:
    """What a submission must not see. Each folder goes too, as coordinates lie beside graphs."""
    named = [
        rules_file.file.path,
        *(graph for graph in rules_file.graphs if isinstance(graph, Path)),
    ]
    named += [
        path for name in rules_file.trips if (path := path_and_settings(name)[0]).is_absolute()
    ]
    files = [path.resolve() for path in named]
    course = [rules_file.course.submissions, *rules_file.course.own_files]
    visibility = Visibility(
        tuple(str(place.resolve()) for place in (*course, out, *files, *data_folders())),
        tuple(str(path.parent.resolve()) for path in (*named, *files)),
        tuple(map(str, rules_file.read_only)),
    )
    with rules_file.file.blaming("read_only"):
        for folder in rules_file.read_only:
            if secret := visibility.exposed_by(folder):
                raise LmbenchError(
                    f"read_only cannot list {folder}: the sandbox hides {secret}. Name the "
                    "toolchain's own folder, and keep that apart from the course's files."
                )
    return visibility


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
    ceiling: float | None = None,
) -> Results:
    """Grade the submissions that a tournament file names. None of them is imported here.

    `seeds`, `budget`, `directed` and `ceiling` override the file's.
    """
    rules_file, overrides = overridden(read_rules(Path(file)), seeds, budget, directed, ceiling)
    inputs = RunInputs.of(rules_file, sandbox, Path(out), is_local=not scheduler)
    files = {
        n: path
        for n, path in zip(inputs.graphs, rules_file.graphs, strict=True)
        if isinstance(path, Path)
    }
    words = ["lmbench", "tournament", os.fspath(file), "--out", os.fspath(out), *overrides]
    with contextlib.closing(Workspace()) as workspace:
        admission = admit(rules_file.course, workspace.folder, rules_file.baselines)
        texts = [rerun] if isinstance(rerun, str) else rerun
        again = [
            team for text in texts for team in admission.teams_named(text, rules_file.baselines)
        ]
        if Path(out).is_file():
            raise FileError(out, "this is a file. Give a folder for the results.")
        # A plain folder without marks has nothing to keep but its warnings.
        is_a_class = admission.has_people or rules_file.course.scheme
        for warning in () if is_a_class else admission.course.warnings:
            notice(warning)
        key = admission.course.save(Path(out)) if is_a_class else ""
        return carry_out(
            dataclasses.replace(inputs.rules, course=key),
            with_baselines(admission.with_aliases(Path(out)), inputs.baselines),
            inputs.graphs,
            [inputs.scorer],
            out,
            command=shlex.join(words + ["--no-sandbox"] * (not sandbox)),
            splits=inputs.splits,
            checksums={name: sha256_of(path) for name, path in files.items()},
            fresh=fresh,
            rerun=again,
            jobs=jobs,
            scheduler=scheduler,
        )
