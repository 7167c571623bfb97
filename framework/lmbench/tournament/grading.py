"""`tournament`: loads what a rules file names, and runs the submissions and some baselines."""

import contextlib
import dataclasses
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from lmbench.base.console import notice
from lmbench.base.errors import FileError, LmbenchError
from lmbench.base.hashing import sha256_of
from lmbench.base.shell import command_line
from lmbench.datasets.catalogue import data_folders
from lmbench.graph.model import Graph
from lmbench.graph.trips import Split
from lmbench.registry.plugins import Registry
from lmbench.registry.trip_names import path_and_settings
from lmbench.results.reading import Results
from lmbench.results.rules import Rules
from lmbench.runs.entrants import generator_entrants
from lmbench.runs.execution import carry_out
from lmbench.runs.graphs import load_graphs, split_each
from lmbench.runs.scoring import BoundScorer
from lmbench.runs.screening import discover_safely
from lmbench.tournament.admission import admit
from lmbench.tournament.marks.marking import baseline_name
from lmbench.tournament.rules_file import RulesFile
from lmbench.trials.request import Entrant, Isolation
from lmbench.trials.sandbox.bubblewrap import require_sandbox
from lmbench.trials.sandbox.mounts import Visibility
from lmbench.trials.workspace import Workspace


@dataclass(frozen=True)
class RunInputs:
    """What a rules file names, loaded and checked: all that a run needs but the teams."""

    rules: Rules
    graphs: dict[str, Graph]
    baselines: list[Entrant]
    scorer: BoundScorer
    splits: dict[str, Split]


def run_tournament(
    rules_file: RulesFile,
    flags: Sequence[str],
    out: Path,
    *,
    sandbox: bool,
    fresh: bool,
    rerun: Iterable[str],
    jobs: int | None,
    scheduler: str | None,
) -> Results:
    """Grade the submissions, none of which is imported here. The `flags` overrode the file."""
    inputs = load_inputs(rules_file, sandbox, out, is_local=not scheduler)
    sources = zip(inputs.graphs, rules_file.graphs, strict=True)
    files = {name: source for name, source in sources if isinstance(source, Path)}
    command = ["lmbench", "tournament", str(rules_file.source.path), "--out", str(out), *flags]
    if not sandbox:
        command.append("--no-sandbox")
    with contextlib.closing(Workspace()) as workspace:
        admission = admit(rules_file, workspace.folder)
        again = [
            team for text in rerun for team in admission.teams_named(text, rules_file.baselines)
        ]
        if out.is_file():
            raise FileError(out, "this is a file. Give a folder for the results.")
        key = ""
        if admission.has_people or rules_file.scheme:
            key = admission.course.save(out)
        else:  # A plain folder without marks has nothing to keep but its warnings.
            for warning in admission.course.warnings:
                notice(warning)
        return carry_out(
            dataclasses.replace(inputs.rules, course=key),
            with_baselines(admission.with_aliases(out), inputs.baselines),
            inputs.graphs,
            [inputs.scorer],
            out,
            command=command_line(command),
            splits=inputs.splits,
            checksums={name: sha256_of(path) for name, path in files.items()},
            fresh=fresh,
            rerun=again,
            jobs=jobs,
            scheduler=scheduler,
        )


def load_inputs(
    rules_file: RulesFile, sandbox: bool, out: Path, *, is_local: bool = True
) -> RunInputs:
    rules, blaming = rules_file.rules, rules_file.source.blaming
    visibility = _visibility(rules_file, out)
    if sandbox and is_local:  # On a cluster, each worker checks for itself.
        require_sandbox(visibility)
    if not sandbox and rules_file.allowed_generators is not None:
        notice("Without the sandbox, a forbidden generator fails to import but can be read.")
    registry = discover_safely((), ["generators", "scorers"])
    if rules_file.scheme:
        with blaming("marks"):
            _baselines(registry, rules_file.scheme.baselines)
    with blaming("baselines"):
        baselines = _baselines(registry, rules_file.baselines)
    with blaming("scorer"):
        scorer = BoundScorer.resolve(registry, rules_file.scorer)
    graphs = load_graphs(rules_file.graphs, directed=rules_file.directed)
    for graph in graphs.values():
        rules.check_graph(graph)
    with blaming("trips"):
        splits = split_each(rules_file.trips, graphs, rules_file.hold_out, rules.pairs_seed)
    with blaming("scorer"):
        scorer.info(graphs, splits)
    rules = dataclasses.replace(rules, isolation=isolation_for(sandbox), visibility=visibility)
    return RunInputs(rules, graphs, baselines, scorer, splits)


def isolation_for(sandbox: bool) -> Isolation:
    return "sandbox" if sandbox else "copy"


def with_baselines(teams: Sequence[Entrant], baselines: Sequence[Entrant]) -> list[Entrant]:
    taken = {team.name for team in teams}
    return [*teams, *(dataclasses.replace(b, name=baseline_name(b.name, taken)) for b in baselines)]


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
    named = [rules_file.source.path]
    named += [graph for graph in rules_file.graphs if isinstance(graph, Path)]
    trips = (path_and_settings(name)[0] for name in rules_file.trips)
    named += [path for path in trips if path.is_absolute()]
    files = [path.resolve() for path in named]
    course = [rules_file.submissions, *rules_file.own_files]
    visibility = Visibility(
        tuple(str(place.resolve()) for place in (*course, out, *files, *data_folders())),
        tuple(str(path.parent.resolve()) for path in (*named, *files)),
        tuple(map(str, rules_file.read_only)),
    )
    for folder in rules_file.read_only:
        if secret := visibility.exposed_by(folder):
            raise rules_file.source.error(
                "read_only",
                f"read_only cannot list {folder}: the sandbox hides {secret}. Name the "
                "toolchain's own folder, and keep that apart from the course's files.",
            )
    return visibility
