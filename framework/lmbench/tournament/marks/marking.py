"""Works out each team's and each person's mark, and says how."""

import math
from collections.abc import Collection, Sequence
from decimal import ROUND_HALF_UP, Decimal
from statistics import fmean
from typing import NamedTuple

from lmbench.results.reading import Results
from lmbench.results.trials import Trial
from lmbench.tournament.marks.course import PersonRecord, TeamRecord
from lmbench.tournament.marks.scheme import Anchor, Override, Scheme

WITHHELD = "No mark yet:"


class Mark(NamedTuple):
    """`value` is None if there is none to give. `steps` are sentences that lead to it.

    One that `is_withheld` has the reason as its first step. Only the instructor may read that if
    it `is_private`.
    """

    value: Decimal | None
    steps: list[str]
    is_withheld: bool = False
    is_private: bool = False


def overall_scores(results: Results) -> dict[str, float | None]:
    """Each entrant's mean score over the values of k."""
    scores: dict[str, list[float | None]] = {entrant.name: [] for entrant in results.plan.entrants}
    for row in results.ranking:
        scores[row.generator].append(row.score)
    return {
        name: None if None in own else fmean(score or 0.0 for score in own)
        for name, own in scores.items()
    }


def baseline_name(name: str, teams: Collection[str]) -> str:
    """What a baseline is called in a run. A team keeps its name, even if a baseline has it too."""
    while name in teams:
        name += " (baseline)"
    return name


class Marking:
    """`problem` says why no score can be marked, if that is so."""

    def __init__(self, results: Results, scheme: Scheme):
        self._results, self._scheme, self._scores = results, scheme, overall_scores(results)
        self._teams = {team.name: team for team in results.plan.entrants if team.is_team}
        self.problem = ""
        self._low, self._high = self._score_at(scheme.low), self._score_at(scheme.high)
        is_rising = results.plan.scorers[0].higher_is_better
        if not self.problem and (self._low >= self._high if is_rising else self._low <= self._high):
            self.problem = (
                f"the high anchor's score, {self._high:.2f}, is no better than the low one's, "
                f"{self._low:.2f}. Choose other anchors"
            )

    def of(self, team: TeamRecord | None, member: PersonRecord | None = None) -> Mark:
        """A team's mark, or that of a member, whose own override comes after the team's."""
        overrides = _overrides_of(team, member)
        fixed = [place for place, override in enumerate(overrides) if override.mark is not None]
        steps: list[str] = []
        if fixed:
            overrides = overrides[fixed[-1] :]
            points = overrides[0].mark
        elif doubt := doubt_about_whose(self._scheme, team, member):
            steps = [f"{WITHHELD} {doubt}.", *map(_described, overrides)]
            return Mark(None, steps, is_withheld=True, is_private=True)
        elif team is None and member and member.exempt:
            points, steps = None, [f"{member.exempt} in the gradebook, so nothing is missing."]
        elif team is None:
            points, steps = self._scheme.missing, ["Nothing was handed in."]
            points = 0.0 if points is None and any(o.add for o in overrides) else points
        else:
            points = self._earned(team, overrides, steps)
        steps += map(_described, overrides)
        if points is None:
            return Mark(None, steps, is_withheld=team is not None)
        points = max(points + sum(override.add or 0 for override in overrides), 0.0)
        # The first rounding takes away the error of binary fractions, which would decide a half.
        unit = Decimal(1).scaleb(-self._scheme.decimals)
        return Mark(Decimal(f"{points:.9f}").quantize(unit, ROUND_HALF_UP), steps)

    def _earned(
        self, team: TeamRecord, overrides: Sequence[Override], steps: list[str]
    ) -> float | None:
        scheme, score = self._scheme, self._scores[team.name]
        if reason := self.problem or self._doubt_about(team.name):
            steps.append(f"{WITHHELD} {reason}.")
            return None
        if score is None or all(trial.has_failed for trial in self._trials_of(team.name)):
            points = scheme.failed
            steps.append(f"No trial succeeded, which gives {points:g} points.")
        else:
            share = (score - self._low) / (self._high - self._low)
            on_line = scheme.low.points + share * (scheme.high.points - scheme.low.points)
            points = min(max(on_line, scheme.least), scheme.most)
            steps.append(
                f"The score of {score:.2f} gives {on_line:.2f} points, where {self._low:.2f} gives "
                f"{scheme.low.points:g} and {self._high:.2f} gives {scheme.high.points:g}."
            )
            if points != on_line:
                limit = "least" if points > on_line else "most"
                steps.append(f"The {limit} that a score can give is {points:g}, so that counts.")
        late, has_write_up = team.late, self._teams[team.name].has_write_up
        for override in overrides:
            late = late if override.late is None else override.late
            has_write_up = has_write_up if override.write_up is None else override.write_up
        if scheme.write_up and has_write_up:
            points += scheme.write_up
            steps.append(f"The write-up adds {scheme.write_up:g}.")
        elif scheme.write_up:
            steps.append(f"A write-up would have added {scheme.write_up:g}.")
        penalty = min(scheme.late_points + points * scheme.late_percent / 100, points)
        if late and penalty:
            points -= penalty
            steps.append(f"Being late costs {penalty:.2f}.")
        is_known = team.is_lateness_known or any(o.late is not None for o in overrides)
        if scheme.has_late_penalty and not is_known:
            steps.append("Nothing says whether it was late, so no penalty is taken.")
        return points

    def _trials_of(self, name: str) -> list[Trial]:
        return [trial for trial in self._results.trials if trial.generator == name]

    def _doubt_about(self, name: str) -> str:
        """A failure that is the grader's must not become a mark."""
        score = self._scores[name]
        for trial in self._trials_of(name):
            if trial.stale:
                return "a trial is out of date. Run the tournament again"
            if trial.has_failed and trial.disturbed:
                return "other work on the machine disturbed a trial that failed. Run it again"
            if trial.cause == "sandbox":
                return "the sandbox lacks a program that it needs. List that under read_only"
        return "" if score is not None and not math.isnan(score) else "it has no score"

    def _score_at(self, anchor: Anchor) -> float:
        if not isinstance(anchor.score, str):
            return anchor.score
        name = baseline_name(anchor.score, self._teams)
        if any(trial.status != "ok" for trial in self._trials_of(name)) or self._doubt_about(name):
            self.problem = f"the anchor {name} lacks a good trial. Run it again with --rerun"
        return self._scores[name] or 0.0


def doubt_about_whose(
    scheme: Scheme | None, team: TeamRecord | None, member: PersonRecord | None
) -> str:
    """What keeps a mark back whatever the trials give, with the cure."""
    overrides = _overrides_of(team, member)
    if scheme is None or any(override.mark is not None for override in overrides):
        return ""
    if team:
        is_open = scheme.write_up and all(override.write_up is None for override in overrides)
        return team.doubt or (team.write_up_doubt if is_open else "")
    gets_points = scheme.missing is not None or any(override.add for override in overrides)
    return member.doubt if member and gets_points and not member.exempt else ""


def _overrides_of(team: TeamRecord | None, member: PersonRecord | None) -> list[Override]:
    return [who.override for who in (team, member) if who and who.override]


def _described(override: Override) -> str:
    changes = []
    if override.mark is not None:
        changes.append(f"set the mark to {override.mark:g}")
    if override.add is not None:
        changes.append(f"changed the mark by {override.add:+g}")
    if override.late is not None:
        changes.append("counts it as late" if override.late else "counts it as on time")
    if override.write_up is not None:
        changes.append("counts a write-up" if override.write_up else "counts no write-up")
    return f"The instructor {' and '.join(changes)}: {override.reason.rstrip('.')}."
