"""`check`: a small tournament of one submission against `random`."""

import contextlib
import dataclasses
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from lmbench.base.console import notice
from lmbench.base.errors import FileError, LmbenchError
from lmbench.results.rules import Rules
from lmbench.results.trials import Trial
from lmbench.runs.entrants import generator_entrants
from lmbench.runs.execution import carry_out
from lmbench.runs.graphs import load_graphs
from lmbench.runs.scoring import BoundScorer
from lmbench.runs.screening import discover_safely
from lmbench.tournament.findings import Evidence, Finding, findings_from
from lmbench.tournament.grading import isolation_for, with_baselines
from lmbench.tournament.intake.submissions import read_submission, team_name
from lmbench.trials.limits import Limits
from lmbench.trials.sandbox.bubblewrap import require_sandbox
from lmbench.trials.workspace import Workspace

_PAIRS = 100_000


def check(
    path: Path, graphs: Sequence[str], k: int, limits: Limits, *, sandbox: bool = True
) -> list[Finding]:
    """What would cost the submission at `path` points, and how it does against `random`."""
    if not path.exists():
        raise FileError(path, "no such submission. Give a .py file, a project folder or a zip.")
    registry, path = discover_safely((), ["generators", "scorers"]), path.resolve()
    loaded = dict(sorted(load_graphs(graphs).items(), key=lambda item: item[1].n))
    isolation = isolation_for(sandbox and _sandbox_works())
    rules = dataclasses.replace(Rules.checked(k, (1, 2), limits, _PAIRS), isolation=isolation)
    scorers, smallest = [BoundScorer.resolve(registry, "midas")], dict([next(iter(loaded.items()))])
    with contextlib.closing(Workspace()) as workspace:
        team = read_submission(path, team_name(path), workspace.folder)

        def one_trial(out: str, **changes: Any) -> Trial:
            alone = dataclasses.replace(rules, seeds=(1,), **changes)
            return carry_out(alone, [team], smallest, scorers, workspace.folder / out).trials[0]

        # One trial comes first: what fails there need not fail six times over.
        evidence = Evidence(team, limits, {n: g.n for n, g in loaded.items()}, one_trial("first"))
        if not evidence.first.has_failed:
            entrants = with_baselines([team], generator_entrants(registry, ["random"]))
            trials = carry_out(rules, entrants, loaded, scorers, workspace.folder / "all").trials
            evidence = dataclasses.replace(
                evidence,
                trials=[trial for trial in trials if trial.generator == team.name],
                baseline=[trial for trial in trials if trial.generator != team.name],
                other_k=one_trial("other", k=(k // 3 + 1 if k > 1 else 2,)),
                cold=None if team.recipe.run else one_trial("cold", warms_up=False),
            )
        return list(findings_from(evidence))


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
