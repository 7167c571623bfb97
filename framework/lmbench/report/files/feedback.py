"""What one team is told about its own submission."""

from collections.abc import Iterator

from lmbench.results.reading import Results
from lmbench.results.trials import Trial
from lmbench.tournament.marks.course import TeamRecord
from lmbench.tournament.marks.marking import Mark
from lmbench.trials.limits import MEBIBYTE, format_size
from lmbench.trials.notes import PRIVATE
from lmbench.trials.request import Entrant

_LOG_CHARACTERS_IN_FEEDBACK = 3000
_BEING_CHECKED = "No mark yet: the instructor has to check which files count as yours."


def feedback_for(
    results: Results, team: Entrant, record: TeamRecord | None, mark: Mark | None
) -> Iterator[str]:
    """Nothing here depends on another team: there is no rank, and no graph is named."""
    plan, limits = results.plan, results.plan.limits
    baselines = {entrant.name for entrant in plan.entrants if not entrant.is_team}
    yield f"Feedback for {team.name}"
    members = [member.name or member.id for member in record.members] if record else [team.name]
    if members != [team.name]:
        yield f"Members: {'; '.join(members)}"
    if team.alias:
        yield f"Your alias on the public page: {team.alias}"
    yield f"Limits: {limits.time_limit:g} s and {format_size(limits.memory_limit)} for each trial."
    yield f"Write-up: {'received' if team.has_write_up else 'missing'}"
    yield from (f"Note: {note.text}" for note in team.intake_notes if note.kind == "intake")
    for row in results.ranking:
        if row.generator == team.name or row.generator in baselines:
            whose = "Your score" if row.generator == team.name else f"Baseline {row.generator}"
            yield f"{whose} with {row.k} landmarks: {_points(row.score)}"
    yield from filter(None, map(results.ceiling_claim, plan.k))
    if mark:
        yield f"Mark: {'not yet known' if mark.value is None else mark.value}"
        steps = [_BEING_CHECKED] if mark.is_private else mark.steps
        yield from (f"  {step}" for step in steps)
    numbers = {graph.name: number for number, graph in enumerate(plan.graphs, 1)}
    for trial in results.trials:
        if trial.generator == team.name:
            run = plan.seeds.index(trial.seed) + 1
            yield f"\nGraph {numbers[trial.graph]}, {trial.k} landmarks, run {run}"
            yield from (f"  {line}" for line in _trial_lines(trial))


def _trial_lines(trial: Trial) -> Iterator[str]:
    yield f"{trial.status}, score {_points(trial.score)}"
    if trial.seconds is not None:
        yield f"{trial.seconds:.2f} s, {(trial.peak_memory or 0) / MEBIBYTE:.0f} MB at most"
    notes = zip(trial.note_kinds, trial.notes, strict=False)
    yield from (f"Note: {text}" for kind, text in notes if kind not in PRIVATE)
    if trial.reason:
        yield f"Reason: {trial.reason}"
    if trial.has_failed and trial.log.strip():
        # A compiler gives the cause first, and Python gives it last.
        log, half = trial.log, _LOG_CHARACTERS_IN_FEEDBACK // 2
        shown = log if len(log) <= 2 * half else f"{log[:half]}\n…\n{log[-half:]}"
        yield "Your output:"
        yield from (f"  {line}" for line in shown.splitlines())


def _points(score: float | None) -> str:
    return "not yet known" if score is None else f"{score:.2f}"
