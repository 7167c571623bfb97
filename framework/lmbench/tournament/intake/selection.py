"""Picks the attempt that counts for each team, and says what is alike across the class."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from lmbench.tournament.intake.submissions import Submission, Terms
from lmbench.tournament.intake.teams import Group

_TEAMS_THAT_SHOW_A_TEMPLATE = 3


def graded_submission(team: Group, workspace: Path, terms: Terms) -> Submission:
    """The last attempt that has code. If that has no write-up, the last one in any attempt."""
    attempts = sorted(
        team.attempts, key=lambda a: -math.inf if a.order is None else a.order, reverse=True
    )
    read = [Submission(attempt, workspace, terms) for attempt in attempts]
    chosen = next((submission for submission in read if submission.has_code), read[0])
    if chosen.attempt.readings and (said := [s.late for s in read if s.late is not None]):
        chosen.late = any(said)  # What was added by hand changes nobody's lateness.
    for other in read:
        is_earlier = (other.attempt.order or math.inf) < (chosen.attempt.order or 0)
        if not (other is chosen or other.has_code or is_earlier):
            chosen.later_texts += [f"{name} in {other.attempt.label}" for name in other.texts]
            if other.texts or not other.write_ups:
                chosen.notes.append(f"No code was found in {other.attempt.label}.")
    outcome = (chosen.code, chosen.refusal, chosen.late)
    rivals = [s for s in read if s.has_code and (s.code, s.refusal, s.late) != outcome]
    if rivals:
        is_known = all(s.attempt.order not in (None, chosen.attempt.order) for s in rivals)
        why = "it is the last with code" if is_known else "nothing tells which came last"
        chosen.notes.insert(0, f"Of {len(read)} attempts, {chosen.attempt.label} is graded: {why}.")
        chosen.is_in_doubt = not is_known
    if not chosen.write_ups and (paper := next((s for s in read if s.write_ups), None)):
        chosen.write_ups, chosen.late = paper.write_ups, paper.late or chosen.late
        chosen.notes.append(f"The write-up is from {paper.attempt.label}.")
    return chosen


def drop_shared_write_ups(submissions: Sequence[Submission], *, are_clones: bool) -> None:
    """A document that teams with different code all have came from the instructor."""
    holders = defaultdict(set)
    for submission in submissions:
        for wording, name in submission.write_ups.items():
            if "readme" in name.lower() or are_clones:
                holders[wording].add(submission.code or submission.attempt.label)
    # Clones are known to have begun with the same files.
    enough = 2 if are_clones else max(2, min(_TEAMS_THAT_SHOW_A_TEMPLATE, len(submissions)))
    for submission in submissions:
        shared = [wording for wording in submission.write_ups if len(holders[wording]) >= enough]
        submission.disown(shared, "is the same across the class")


def teams_with_one_write_up(submissions: Mapping[str, Submission]) -> Iterator[list[str]]:
    """Each set of teams with different code that have nothing but the same write-up."""
    alike = defaultdict(list)
    for name, submission in submissions.items():
        if submission.write_ups:
            alike[frozenset(submission.write_ups)].append(name)
    return (names for names in alike.values() if len({submissions[n].code for n in names}) > 1)


def identical_teams(submissions: Mapping[str, Submission]) -> Iterator[list[str]]:
    """Each set of teams that handed in the same code, but for file names and spacing."""
    alike = defaultdict(list)
    for name, submission in submissions.items():
        if submission.code:
            alike[submission.code].append(name)
    return (names for names in alike.values() if len(names) > 1)
