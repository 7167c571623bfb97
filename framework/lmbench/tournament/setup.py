"""What a rules file names, made ready for trials: graphs, baselines, the scorer and the sandbox."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from lmbench.base.console import notice
from lmbench.base.errors import LmbenchError
from lmbench.datasets.catalogue import data_folders
from lmbench.graph.model import Graph
from lmbench.graph.trips import Split
from lmbench.registry.plugins import Registry
from lmbench.registry.trip_names import path_and_settings
from lmbench.results.rules import Rules
from lmbench.runs.entrants import generator_entrants
from lmbench.runs.graphs import load_graphs, split_each
from lmbench.runs.scoring import BoundScorer
from lmbench.runs.screening import discover_safely
from lmbench.tournament.rules_file import RulesFile
from lmbench.trials.request import Entrant, Isolation
from lmbench.trials.sandbox.bubblewrap import require_sandbox
from lmbench.trials.sandbox.mounts import Visibility


@dataclass(frozen=True)
class Setup:
    rules: Rules
    graphs: dict[str, Graph]
    baselines: list[Entrant]
    scorer: BoundScorer
    splits: dict[str, Split]

    @classmethod
    def of(cls, given: RulesFile, sandbox: bool, out: Path, *, is_local: bool = True) -> "Setup":
        visibility = _visibility(given, out)
        if sandbox and is_local:  # On a cluster, each worker checks for itself.
            require_sandbox(visibility)
        if not sandbox and given.course.terms.allowed_generators is not None:
            notice("Without the sandbox, a forbidden generator fails to import but can be read.")
        registry = discover_safely((), ["generators", "scorers"])
        anchors = given.course.scheme.baselines if given.course.scheme else []
        with given.file.blaming("marks"):
            _baselines(registry, anchors)
        with given.file.blaming("baselines"):
            baselines = _baselines(registry, given.baselines)
        with given.file.blaming("scorer"):
            scorer = BoundScorer.resolve(registry, given.scorer)
        graphs = load_graphs(given.graphs, directed=given.directed)
        for graph in graphs.values():
            given.rules.check_graph(graph)
        with given.file.blaming("trips"):
            splits = split_each(given.trips, graphs, given.hold_out, given.rules.pairs_seed)
        with given.file.blaming("scorer"):
            scorer.info(graphs, splits)
        isolation = isolation_for(sandbox)
        rules = dataclasses.replace(given.rules, isolation=isolation, visibility=visibility)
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


def _visibility(given: RulesFile, out: Path) -> Visibility:
    """What a submission must not see. Each folder goes too, as coordinates lie beside graphs."""
    named = [given.file.path, *(graph for graph in given.graphs if isinstance(graph, Path))]
    named += [path for name in given.trips if (path := path_and_settings(name)[0]).is_absolute()]
    files = [path.resolve() for path in named]
    course = [given.course.submissions, *given.course.own_files]
    visibility = Visibility(
        tuple(str(place.resolve()) for place in (*course, out, *files, *data_folders())),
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
