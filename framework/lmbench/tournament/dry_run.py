"""`tournament --dry-run`: builds and loads every entry, stores nothing, and foresees the time."""

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from lmbench.base.console import progress
from lmbench.graph.model import Graph
from lmbench.hookspecs import Evaluation
from lmbench.results.seeding import BUDGET_FACTOR, LEAST_BUDGET, seeds_advice
from lmbench.runs.warmups import staged
from lmbench.tournament.admission import admit
from lmbench.tournament.grading import RunInputs, load_inputs
from lmbench.tournament.marks.course import Course, TeamRecord
from lmbench.tournament.rules_file import RulesFile
from lmbench.trials.hosts.cluster import cluster_host
from lmbench.trials.hosts.local import LocalHost
from lmbench.trials.limits import reading_allowance
from lmbench.trials.machine.cores import check_cores
from lmbench.trials.request import Entrant, GraphInfo
from lmbench.trials.result import TrialResult
from lmbench.trials.staging import Staging
from lmbench.trials.workspace import Workspace


class Readiness(NamedTuple):
    """What a team would enter with. One that is not `ready` would score nothing.

    One whose `warm_up_failed` is still run, since only the real call counts.
    """

    team: str
    members: list[str]
    enters: str
    ready: bool
    late: bool
    write_up: bool
    problems: list[str]
    warm_up_failed: bool


class Forecast(NamedTuple):
    """The most `seconds` that the run should take, with its first `trials` on so many `workers`."""

    trials: int
    workers: int
    seconds: float
    more_seeds: bool


@dataclass(frozen=True)
class DryRun:
    teams: list[Readiness]
    course: Course
    forecast: Forecast
    seeds_advice: str


def try_entries(
    rules_file: RulesFile, out: Path, *, sandbox: bool, jobs: int | None, scheduler: str | None
) -> DryRun:
    if not scheduler:
        check_cores(rules_file.rules.limits.cores)
    inputs = load_inputs(rules_file, sandbox, out, is_local=not scheduler)
    with contextlib.closing(Workspace()) as workspace:
        admission = admit(rules_file, workspace.folder)
        results, workers = _load(admission.entrants, inputs, jobs, scheduler)
    teams = [
        _readiness(team, entrant, admission.enters[team.name], results[entrant.identity])
        for team, entrant in zip(admission.course.teams, admission.entrants, strict=True)
    ]
    distinct = {entrant.identity: entrant for entrant in admission.entrants + inputs.baselines}
    if any(entrant.recipe.run for entrant in admission.entrants):
        admission.course.warnings.append(
            "A dry run builds programs but does not run them. lmbench check --rules runs one."
        )
    forecast = _forecast(inputs, list(distinct.values()), results, workers)
    return DryRun(teams, admission.course, forecast, seeds_advice(len(teams), inputs.rules))


def _load(
    teams: Sequence[Entrant], inputs: RunInputs, jobs: int | None, scheduler: str | None
) -> tuple[dict[str, TrialResult], int]:
    """The warm-up of each, which builds and imports it as a trial does."""
    rules, (name, graph) = inputs.rules, min(inputs.graphs.items(), key=lambda item: item[1].n)
    info, training = GraphInfo.of(graph), inputs.splits[name].training
    requests = {
        team.identity: rules.request(team, info, rules.k[0], rules.seeds[0]) for team in teams
    }
    results = {key: result for key, r in requests.items() if (result := r.foregone_result())}
    with contextlib.ExitStack() as stack:
        staging = stack.enter_context(contextlib.closing(Staging()))
        work = {
            key: staged(request, graph, staging, training=training).for_warm_up()
            for key, request in requests.items()
            if key not in results
        }
        host = (
            stack.enter_context(cluster_host(work.values(), staging, scheduler))
            if scheduler
            else LocalHost(work.values(), staging, jobs)
        )
        advance = stack.enter_context(progress("Building and loading", len(work)))
        for key, result in stack.enter_context(contextlib.closing(host.run(work))):
            results[key] = result
            advance(1)
        return results, host.workers()


def _readiness(team: TeamRecord, entrant: Entrant, enters: str, result: TrialResult) -> Readiness:
    problems = [result.reason] if result.reason else []
    notes = (*entrant.intake_notes, *result.notes)
    problems += [note.text for note in notes if note.kind not in ("own", "disturbed")]
    if not entrant.has_write_up:
        problems.append("There is no write-up.")
    return Readiness(
        team.name,
        list(map(str, team.members)),
        # If the first file does not import, the next one enters.
        result.entered if any(note.kind == "passed over" for note in result.notes) else enters,
        result.status == "ok",
        team.late,
        bool(entrant.has_write_up),
        problems,
        any(note.kind == "warm-up" for note in result.notes),
    )


def _forecast(
    inputs: RunInputs, entrants: Sequence[Entrant], results: dict[str, TrialResult], workers: int
) -> Forecast:
    """Every trial that can start is taken to use all of its time."""
    rules = inputs.rules
    repeats = len(rules.seeds)
    trials: list[float] = []
    scoring = 0.0
    for graph, seconds in _scoring_times(inputs):
        for entrant in entrants:
            result = results.get(entrant.identity, TrialResult("ok", warmup_seconds=1))
            trial = result.warmup_seconds or 0
            if result.status == "ok":
                reading = reading_allowance(graph.m) if entrant.recipe.run else 0
                trial += rules.limits.time_limit + reading
                scoring += seconds * repeats
            trials += [trial] * repeats
    work = sum(trials) + scoring
    budget = (rules.auto.budget or max(BUDGET_FACTOR * work, LEAST_BUDGET)) if rules.auto else 0
    # Whatever the order, no worker is idle before the last trial has begun.
    first = sum(trials) / workers + max(trials) * (1 - 1 / workers) + scoring
    ceilings = (rules.ceiling_seconds or 0) * len(inputs.graphs) * len(rules.k)
    seconds = first * max(budget / (work or 1), 1) + ceilings
    return Forecast(len(trials), workers, seconds, bool(rules.auto))


def _scoring_times(inputs: RunInputs) -> Iterator[tuple[Graph, float]]:
    """How long it takes to score one trial, for each graph and k."""
    rules = inputs.rules
    for name, graph in inputs.graphs.items():
        trips = inputs.splits[name].held_out
        for k in rules.k:
            landmarks = np.linspace(0, graph.n - 1, k).astype(np.int64)
            inputs.scorer.score(Evaluation(graph, landmarks, 1, trips=trips))  # It may compile.
            whole = Evaluation(graph, landmarks, rules.pairs, rules.pairs_seed, trips=trips)
            yield graph, inputs.scorer.score(whole).seconds
