"""`check`: a small tournament of one submission against `random`."""

import contextlib
import dataclasses
from collections.abc import Sequence
from pathlib import Path

from lmbench.base.console import notice
from lmbench.base.errors import FileError, LmbenchError
from lmbench.results.rules import Terms
from lmbench.results.trials import Trial
from lmbench.runs.comparison import load_graphs
from lmbench.runs.entrants import discover_safely, generator_entrants
from lmbench.runs.execution import Contest, hold
from lmbench.tournament.findings import Evidence, Finding, findings_from
from lmbench.tournament.grading import contest_among
from lmbench.tournament.intake.submissions import read_submission, team_name
from lmbench.trials.limits import Limits
from lmbench.trials.sandbox.bubblewrap import require_sandbox
from lmbench.trials.staging import Depot

_PAIRS = 100_000


def check(
    path: Path, graphs: Sequence[str], k: int, limits: Limits, *, sandbox: bool = True
) -> list[Finding]:
    """What would cost the submission at `path` points, and how it does against `random`."""
    if not path.exists():
        raise FileError(path, "no such submission. Give a .py file, a project folder or a zip.")
    registry, path = discover_safely((), ["generators", "scorers"]), path.resolve()
    loaded = dict(sorted(load_graphs(graphs).items(), key=lambda item: item[1].n))
    with contextlib.closing(Depot()) as workspace:
        submission = read_submission(path, team_name(path), workspace.folder)
        contest = contest_among(
            [submission],
            generator_entrants(registry, ["random"]),
            loaded,
            registry,
            Terms.checked(k, (1, 2), limits, _PAIRS),
            sandbox=sandbox and _sandbox_works(),
        )
        # One trial comes first: what fails there need not fail six times over.
        first = _one_trial(contest, k, workspace.folder / "first")
        evidence = Evidence(submission, limits, {n: g.n for n, g in loaded.items()}, first)
        if not first.has_failed:
            trials = hold(contest, workspace.folder / "all").trials
            evidence = dataclasses.replace(
                evidence,
                trials=[trial for trial in trials if trial.generator == first.generator],
                baseline=[trial for trial in trials if trial.generator != first.generator],
                other_k=_one_trial(contest, k // 3 + 1 if k > 1 else 2, workspace.folder / "other"),
                cold=_cold_trial(contest, k, workspace.folder / "cold"),
            )
        return list(findings_from(evidence))


def _one_trial(contest: Contest, k: int, out: Path) -> Trial:
    smallest = dict([next(iter(contest.graphs.items()))])
    terms = dataclasses.replace(contest.terms, k=(k,), seeds=(1,))
    alone = dataclasses.replace(
        contest, entrants=contest.entrants[:1], graphs=smallest, terms=terms
    )
    return hold(alone, out).trials[0]


def _cold_trial(contest: Contest, k: int, out: Path) -> Trial | None:
    """The first trial without its warm-up."""
    if contest.entrants[0].recipe.run:
        return None
    return _one_trial(dataclasses.replace(contest, warm_up=False), k, out)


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
