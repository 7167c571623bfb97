"""`check`: a tournament of one submission, under small rules of its own or a course's."""

import contextlib
import dataclasses
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from lmbench.base.console import notice
from lmbench.base.errors import FileError, LmbenchError
from lmbench.results.reading import Results
from lmbench.results.rules import Rules
from lmbench.results.trials import Trial
from lmbench.runs.entrants import generator_entrants
from lmbench.runs.execution import carry_out
from lmbench.runs.graphs import load_graphs
from lmbench.runs.scoring import BoundScorer
from lmbench.runs.screening import discover_safely
from lmbench.tournament.findings import Evidence, Finding, findings_from
from lmbench.tournament.grading import isolation_for, load_inputs, with_baselines
from lmbench.tournament.intake.attempts import plain_attempt, team_name
from lmbench.tournament.intake.starter import Kit
from lmbench.tournament.intake.submissions import Submission
from lmbench.tournament.marks.course import TeamRecord
from lmbench.tournament.marks.marking import Mark, Marking, overall_scores
from lmbench.tournament.people.matching import Person
from lmbench.tournament.rules_file import read_rules
from lmbench.trials.limits import Limits
from lmbench.trials.request import Entrant
from lmbench.trials.sandbox.bubblewrap import require_sandbox
from lmbench.trials.workspace import Workspace

_PAIRS = 100_000


class Checked(NamedTuple):
    """`score` is None if it never ran, and `mark` unless the rules have marks."""

    findings: list[Finding]
    score: float | None
    higher_is_better: bool = True
    mark: Mark | None = None


def check(
    path: Path, graphs: Sequence[str], k: int, limits: Limits, *, sandbox: bool = True
) -> Checked:
    """What would cost the submission at `path` points, and how it does against `random`."""
    _require(path)
    registry = discover_safely((), ["generators", "scorers"])
    loaded = dict(sorted(load_graphs(graphs).items(), key=lambda item: item[1].n))
    isolation = isolation_for(sandbox and _sandbox_works())
    rules = dataclasses.replace(Rules.checked(k, (1, 2), limits, _PAIRS), isolation=isolation)
    scorers, smallest = [BoundScorer.resolve(registry, "midas")], dict([next(iter(loaded.items()))])
    with contextlib.closing(Workspace()) as workspace:
        team = _entrant(path, workspace.folder, Kit(), None)

        def one_trial(out: str, **changes: Any) -> Trial:
            alone = dataclasses.replace(rules, seeds=(1,), **changes)
            return carry_out(alone, [team], smallest, scorers, workspace.folder / out).trials[0]

        # One trial comes first: what fails there need not fail six times over.
        evidence = Evidence(team, limits, {n: g.n for n, g in loaded.items()}, one_trial("first"))
        if evidence.first.has_failed:
            return Checked(list(findings_from(evidence)), None)
        entrants = with_baselines([team], generator_entrants(registry, ["random"]))
        results = carry_out(rules, entrants, loaded, scorers, workspace.folder / "all")
        evidence = dataclasses.replace(
            _with_trials(evidence, results),
            other_k=one_trial("other", k=(k // 3 + 1 if k > 1 else 2,)),
        )
        return Checked(list(findings_from(evidence)), evidence.scores[0])


def practise(path: Path, file: Path, *, sandbox: bool = True) -> Checked:
    """As `check`, with the trials that the rules in `file` call for, and no others."""
    _require(path)
    rules_file = read_rules(file)
    scheme = rules_file.scheme
    baselines = list(dict.fromkeys(["random", *(scheme.baselines if scheme else ())]))
    # More seeds would only serve to tell teams apart.
    rules = dataclasses.replace(rules_file.rules, auto=None)
    rules_file = dataclasses.replace(rules_file, baselines=baselines, rules=rules)
    with contextlib.closing(Workspace()) as workspace:
        out = workspace.folder / "all"
        inputs = load_inputs(rules_file, sandbox and _sandbox_works(), out)
        graphs = dict(sorted(inputs.graphs.items(), key=lambda item: item[1].n))
        team = _entrant(path, workspace.folder, rules_file.kit, rules_file.allowed_generators)
        results = carry_out(
            inputs.rules,
            with_baselines([team], inputs.baselines),
            graphs,
            [inputs.scorer],
            out,
            splits=inputs.splits,
        )
        sizes = {name: graph.n for name, graph in graphs.items()}
        evidence = Evidence(team, rules.limits, sizes, results.trials[0], is_practice=True)
        evidence = _with_trials(evidence, results)
        findings = list(findings_from(evidence))
    for claim in filter(None, map(results.ceiling_claim, results.plan.k)):
        findings.append(Finding("ok", "ceiling", claim))
    mark = Marking(results, scheme).of(TeamRecord(team.name, [])) if scheme else None
    if mark:
        worth = "" if mark.value is None else f"These rules would give it {mark.value}. "
        findings.append(Finding("ok" if worth else "warn", "mark", worth + " ".join(mark.steps)))
    has_run = any(trial.status == "ok" for trial in evidence.trials)
    return Checked(
        findings, evidence.scores[0] if has_run else None, evidence.higher_is_better, mark
    )


def _require(path: Path) -> None:
    if not path.exists():
        raise FileError(path, "no such submission. Give a file, a project folder or a zip.")


def _entrant(path: Path, workspace: Path, kit: Kit, generators: tuple[str, ...] | None) -> Entrant:
    path = path.resolve()
    name = team_name(path)
    attempt = plain_attempt(path, list(path.parent.iterdir()), Person(name))
    return Submission(attempt, workspace, kit).entrant(name, generators)


def _with_trials(evidence: Evidence, results: Results) -> Evidence:
    """The run's first entrant is the submission, and its second is `random`."""
    team, baseline = (entrant.name for entrant in results.plan.entrants[:2])
    scores = overall_scores(results)
    return dataclasses.replace(
        evidence,
        trials=[trial for trial in results.trials if trial.generator == team],
        scores=(scores[team] or 0.0, scores[baseline] or 0.0),
        higher_is_better=results.plan.scorers[0].higher_is_better,
    )


def _sandbox_works() -> bool:
    try:
        require_sandbox()
    except LmbenchError:
        notice(
            "bubblewrap does not work here, so this check runs without the sandbox. In a "
            "tournament there is no network, and no file but the submission's own."
        )
        return False
    return True
