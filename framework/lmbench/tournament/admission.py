"""From the rules file to the class: its entrants, their people, and what to know about them."""

import contextlib
import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from lmbench.base.console import progress
from lmbench.base.errors import LmbenchError
from lmbench.base.hashing import sha256_of
from lmbench.registry.parameters import unknown_name
from lmbench.tournament.course_rules import CourseRules
from lmbench.tournament.intake.download import read_download
from lmbench.tournament.intake.selection import (
    drop_shared_write_ups,
    graded_submission,
    identical_teams,
    teams_with_one_write_up,
)
from lmbench.tournament.intake.submissions import Submission
from lmbench.tournament.intake.teams import Group, form_teams
from lmbench.tournament.marks.course import FOLDER, Course, GradebookCopy, Member, Team
from lmbench.tournament.people.aliases import drawn_aliases
from lmbench.tournament.people.enrolment import enrolled
from lmbench.tournament.people.gradebook import Gradebook
from lmbench.tournament.people.matching import Person, id_key, pair_up
from lmbench.tournament.people.sheets import sheet_bytes
from lmbench.trials.notes import Note
from lmbench.trials.request import Entrant


@dataclass(frozen=True)
class Admission:
    """`entrants`, `groups` and the course's teams are in one order. `enters` is by team name.

    A class that `has_people` is shown in public by its aliases.
    """

    course: Course
    entrants: list[Entrant]
    groups: list[Group]
    enters: dict[str, str]
    has_people: bool

    def team_of(self, name: str) -> str:
        """The team of the one person with that name or id. Any other name stays as it is."""
        teams = {member: group.name for group in self.groups for member in group.members}
        seeker = Person(name, {"id": name}, is_typed=True)
        if name not in teams.values() and not set(name.split(",")) <= set(teams.values()):
            with contextlib.suppress(LmbenchError, KeyError):
                return teams[pair_up([seeker], list(teams))[seeker]]
        return name

    def with_aliases(self, results_folder: Path) -> list[Entrant]:
        if not self.has_people:
            return self.entrants
        nameless = [group.key for group in self.groups if not group.alias]
        taken = {group.alias for group in self.groups}
        drawn = drawn_aliases(results_folder / FOLDER / "aliases.json", nameless, taken)
        return [
            dataclasses.replace(entrant, alias=group.alias or drawn[group.key])
            for entrant, group in zip(self.entrants, self.groups, strict=True)
        ]


def admit(rules: CourseRules, workspace: Path, baselines: Sequence[str] = ()) -> Admission:
    """Read the download, the roster and the gradebook. Files are copied into `workspace`."""
    rules.require_class()
    sources = [path for path in (rules.file.path, rules.roster, rules.gradebook) if path]
    hashes = {str(path.resolve()): sha256_of(path) for path in sources}
    path, title = rules.gradebook, rules.gradebook_column
    copy = GradebookCopy.of(path, sheet_bytes(path), title) if path else None
    gradebook = copy.open(path) if copy else None
    people, warnings = enrolled(rules.roster, gradebook)
    layout, groups, commenters = _groups(rules, workspace, people)
    with rules.file.blaming("roster"):
        _check_aliases(groups, baselines)
    submissions = _read(groups, workspace, rules, layout)
    teams, absent, members = _teams(groups, people, submissions)
    _attach_overrides(rules, teams, members)
    alike = list(identical_teams(submissions))
    warnings += [f"The same code was handed in by: {'; '.join(names)}." for names in alike]
    warnings += _doubts(rules, layout, submissions, list(members)[len(people) :] if people else [])
    if commenters:
        names = "; ".join(commenters)
        warnings.append(f"A comment or a link, but no file, came from: {names}. It is not graded.")
    warnings += _unearned_points(rules, layout, submissions)
    if gradebook and rules.scheme:
        warnings += _gradebook_doubts(gradebook, rules.scheme.full_mark, people)
    return Admission(
        Course(teams, absent, rules.scheme, copy, warnings, hashes),
        [_entrant(name, submission, alike) for name, submission in submissions.items()],
        groups,
        {name: submission.enters for name, submission in submissions.items()},
        has_people=bool(people) or layout != "plain",
    )


def _groups(
    rules: CourseRules, workspace: Path, people: list[Person]
) -> tuple[str, list[Group], list[str]]:
    """The layout, the teams, and those who handed in only a comment."""
    ids = {id_key(text) for person in people for text in person.ids.values()}
    layout, attempts = read_download(
        rules.submissions, workspace, rules.layout, ids, rules.own_files
    )
    if rules.deadline and layout == "blackboard":
        for attempt in attempts:
            attempt.late = (attempt.order or 0) > rules.deadline.timestamp()
    with_files = [attempt for attempt in attempts if attempt.uploads]
    senders = {attempt.owner.id for attempt in with_files}
    commenters = {str(a.owner): None for a in attempts if a.owner.id not in senders}
    return layout, form_teams(with_files, people, layout), list(commenters)


def _teams(
    groups: Sequence[Group], people: list[Person], submissions: Mapping[str, Submission]
) -> tuple[list[Team], list[Member], dict[Person, Member]]:
    """The teams, the absent, and everyone: first `people`, then those whom they lack."""
    present = [member for group in groups for member in group.members]
    members = {p: Member(p.name, "" if p.is_typed else p.id, p.row) for p in [*people, *present]}
    teams = [
        Team(g.name, [members[m] for m in g.members], submissions[g.name].late) for g in groups
    ]
    absent = [members[person] for person in people if person not in present]
    doubtful = [
        g.attempts[0].label for g in groups if g.is_by_id_alone or g.members[0] not in people
    ]
    for member in absent:
        member.unclaimed = " or ".join(doubtful[:3])
    return teams, absent, members


def _read(
    groups: Sequence[Group], workspace: Path, rules: CourseRules, layout: str
) -> dict[str, Submission]:
    submissions = {}
    with progress("Reading submissions", len(groups)) as advance:
        for group in groups:
            submissions[group.name] = submission = graded_submission(group, workspace, rules.terms)
            if said := [member.late for member in group.members if member.late is not None]:
                submission.late = any(said)
            submission.notes += ["It was handed in late."] * submission.late
            advance(1)
    drop_shared_write_ups(list(submissions.values()), are_clones=layout == "git")
    return submissions


def _entrant(name: str, submission: Submission, alike: list[list[str]]) -> Entrant:
    entrant = submission.entrant(name)
    others = "; ".join(n for names in alike if name in names for n in names if n != name)
    notes = (Note("identical", f"Its code is the same as that of {others}."),) * bool(others)
    return dataclasses.replace(entrant, intake_notes=entrant.intake_notes + notes)


def _check_aliases(groups: Sequence[Group], baselines: Sequence[str]) -> None:
    owners = {name.casefold(): f"the baseline {name}" for name in baselines}
    for group in (group for group in groups if group.alias):
        if (owner := owners.setdefault(group.alias.casefold(), group.name)) != group.name:
            raise LmbenchError(
                f"{owner} and {group.name} would both be shown as {group.alias}. Change an alias."
            )


def _attach_overrides(
    rules: CourseRules, teams: list[Team], members: Mapping[Person, Member]
) -> None:
    """One for the only member of a team is the team's."""
    by_name = {team.name: team for team in teams}
    alone = {id(team.members[0]): team for team in teams if len(team.members) == 1}
    for name, override in rules.overrides.items():
        with rules.file.table("marks").table("overrides").blaming(name):
            who: Team | Member | None = by_name.get(name)
            if who is None:
                member = members[_person_called(name, list(members), list(by_name))]
                who = alone.get(id(member), member)
            if who.override:
                raise LmbenchError(f"{who.name} has two overrides. Keep one.")
            who.override = override


def _person_called(name: str, people: list[Person], teams: list[str]) -> Person:
    seeker = Person(name, {"id": name}, is_typed=True)
    try:
        person = pair_up([seeker], people).get(seeker)
    except LmbenchError as error:
        raise LmbenchError(f"{str(error).partition('. Give')[0]}. Use the id instead.") from None
    if person is None:
        known = dict.fromkeys([*teams, *(person.name for person in people if person.name)])
        raise LmbenchError(unknown_name("team or person", name, known))
    return person


def _doubts(
    rules: CourseRules, layout: str, submissions: Mapping[str, Submission], strangers: list[Person]
) -> Iterator[str]:
    if layout != "plain":
        what = "git clones" if layout == "git" else f"a download from {layout.title()}"
        yield f"{rules.submissions.name} is read as {what}. If that is wrong, set layout."
    if strangers:
        names = "; ".join(map(str, strangers))
        yield f"In neither the roster nor the gradebook, so graded alone: {names}."
    if unsure := [name for name, submission in submissions.items() if submission.is_in_doubt]:
        yield f"Nothing tells which attempt is the last of: {'; '.join(unsure)}. Keep one of each."
    if rules.deadline and layout != "blackboard":
        yield "deadline is not used: only Blackboard's file names have a time."
    scheme = rules.scheme
    can_tell = (
        layout == "canvas"
        or (layout == "moodle" and rules.gradebook)
        or (layout == "blackboard" and rules.deadline)
    )
    is_anyone_late = any(submission.late for submission in submissions.values())
    if scheme and (scheme.late_points or scheme.late_percent) and not (can_tell or is_anyone_late):
        cure = "Set deadline" if layout == "blackboard" else "Give the roster a column late"
        yield f"Nothing says who was late, so nobody pays the penalty. {cure}."


def _unearned_points(
    rules: CourseRules, layout: str, submissions: Mapping[str, Submission]
) -> Iterator[str]:
    """Where a team may be marked for what the instructor or another team wrote."""
    if idle := [name for name, submission in submissions.items() if submission.is_the_kit]:
        yield f"The starter kit's own code is graded for: {'; '.join(idle)}."
    for names in teams_with_one_write_up(submissions):
        yield f"The same write-up was handed in by: {'; '.join(names)}."
    if layout == "git" and rules.scheme and rules.scheme.write_up and not rules.terms.kit.files:
        with_readme = [
            name
            for name, submission in submissions.items()
            if {file.lower().partition(".")[0] for file in submission.write_ups.values()}
            == {"readme"}
        ]
        if with_readme:
            yield (
                f"A README counts as the write-up of: {'; '.join(with_readme)}. Set starter to "
                "the folder that they began with, so that an unchanged one does not."
            )


def _gradebook_doubts(
    gradebook: Gradebook, full_mark: float, people: list[Person]
) -> Iterator[str]:
    if lost := [str(person) for person in people if person.row is None]:
        yield f"In the roster, but without a row in the gradebook: {'; '.join(lost)}."
    if gradebook.maximum not in (None, full_mark):
        out_of = f"{gradebook.heading} is out of {gradebook.maximum:g}"
        yield f"warning: {out_of}, but a full mark is {full_mark:g}. Marks are not scaled."
