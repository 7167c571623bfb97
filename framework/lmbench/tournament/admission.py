"""From the rules file to the class: its entrants, their people, and what to know about them."""

import dataclasses
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from lmbench.base.console import progress
from lmbench.base.errors import LmbenchError
from lmbench.base.hashing import sha256_of
from lmbench.tournament.class_list import teams_and_absent
from lmbench.tournament.intake.attempts import Attempt
from lmbench.tournament.intake.download import read_download
from lmbench.tournament.intake.submissions import (
    Submission,
    drop_shared_write_ups,
    graded_submission,
    identical_teams,
    teams_with_one_write_up,
)
from lmbench.tournament.intake.teams import Allocation, Team
from lmbench.tournament.marks.course import FOLDER, Course, GradebookCopy, TeamRecord, drawn_aliases
from lmbench.tournament.people.gradebook import Gradebook
from lmbench.tournament.people.matching import Person, id_key
from lmbench.tournament.people.names import folded, spellings
from lmbench.tournament.people.roster import enrolled
from lmbench.tournament.people.sheets import sheet_bytes
from lmbench.tournament.rules_file import CourseRules
from lmbench.trials.notes import Note
from lmbench.trials.request import Entrant

_WITH_TIMES = ("blackboard", "brightspace", "gradescope")
# One word in small letters, such as red-fox, or the likes of Red or Team 7.
_TEAM_NAME = re.compile(r"(?!.*\d{4})([^\WA-Z]|-)+|[A-Z][a-z]*\d{0,3}|(?i:team|group)[ _-]?\w{1,3}")


@dataclass(frozen=True)
class Admission:
    """`entrants`, the allocation's teams and the course's teams are in one order.

    `enters` is by team name. A class that `has_people` has a list of them or came from a platform.
    """

    course: Course
    entrants: list[Entrant]
    allocation: Allocation
    enters: dict[str, str]
    has_people: bool
    has_public_names: bool

    def teams_named(self, text: str, baselines: Sequence[str] = ()) -> list[str]:
        """The teams that one --rerun names. What names nobody in the class stays as it is."""
        if text in baselines:
            return [text]
        if not self.allocation.parties_called(text):
            parts = [part.strip() for part in text.split(",")]
            if len(parts) == 1:
                return parts
            return [team for part in parts for team in self.teams_named(part, baselines)]
        try:
            party = self.allocation.party_called(text)
            if team := self.allocation.team_of(party.members[0]):
                return [team.name]
        except LmbenchError as error:
            raise LmbenchError(f"--rerun: {error}") from None
        raise LmbenchError(f"--rerun: {party} handed in nothing, so there is no trial to repeat.")

    def with_aliases(self, results_folder: Path) -> list[Entrant]:
        if self.has_public_names:
            return self.entrants
        teams = self.allocation.teams
        nameless = [team.key for team in teams if not team.alias]
        taken = {team.alias for team in teams}
        drawn = drawn_aliases(results_folder / FOLDER / "aliases.json", nameless, taken)
        return [
            dataclasses.replace(entrant, alias=team.alias or drawn[team.key])
            for entrant, team in zip(self.entrants, teams, strict=True)
        ]


def admit(rules: CourseRules, workspace: Path, baselines: Sequence[str] = ()) -> Admission:
    """Read the download, the roster and the gradebook. Files are copied into `workspace`."""
    rules.require_class()
    sources = [path for path in (rules.file.path, rules.roster, rules.gradebook) if path]
    hashes = {str(path.resolve()): sha256_of(path) for path in sources}
    path, title = rules.gradebook, rules.gradebook_column
    copy = GradebookCopy.of(path, sheet_bytes(path), title) if path else None
    gradebook = copy.open(path) if copy else None
    enrolment = enrolled(rules.roster, gradebook.people if gradebook else [])
    layout, attempts = _attempts(rules, workspace, enrolment.people)
    allocation = Allocation(attempts, enrolment, layout)
    with rules.file.blaming("roster"):
        _check_aliases(allocation.teams, baselines)
    submissions = _read(allocation, workspace, rules, layout)
    teams, absent = teams_and_absent(allocation, submissions, rules)
    alike = list(identical_teams(submissions))
    warnings = [
        *enrolment.warnings,
        *(f"The same code was handed in by: {'; '.join(names)}." for names in alike),
        *_about_the_download(rules, layout, allocation, submissions),
        *(
            f"warning: {a.label} does not count for {' or '.join(map(str, a.leavers))}, who handed "
            "in again without the same partners. If they are one team, say so in the roster."
            for a in attempts
            if a.leavers
        ),
        *_about_lateness(rules, layout, attempts, teams),
        *_unearned_points(rules, layout, submissions),
    ]
    if gradebook and rules.scheme:
        warnings += _about_the_gradebook(gradebook, rules.scheme.full_mark)
    has_people = allocation.has_lists or layout != "plain"
    return Admission(
        Course(teams, absent, rules.scheme, copy, warnings, hashes),
        [_entrant(name, submission, alike) for name, submission in submissions.items()],
        allocation,
        {name: submission.enters for name, submission in submissions.items()},
        has_people,
        has_public_names=not has_people and _are_team_names(list(submissions), rules),
    )


def _attempts(
    rules: CourseRules, workspace: Path, people: list[Person]
) -> tuple[str, list[Attempt]]:
    """The layout, and what is in the download."""
    known = {id_key(own.text) for person in people for own in person.ids}
    known |= {folded(person.team) for person in people if person.team}
    known |= {spelling for p in people for name in p.names for spelling in spellings(name)}
    layout, attempts = read_download(
        rules.submissions, workspace, rules.layout, known, rules.own_files
    )
    for attempt in attempts:
        if rules.deadline and attempt.time:
            attempt.late = attempt.time.replace(tzinfo=None) > rules.deadline
    return layout, attempts


def _read(
    allocation: Allocation, workspace: Path, rules: CourseRules, layout: str
) -> dict[str, Submission]:
    submissions = {}
    # Where only the roster can tell, one that names the late leaves the others on time.
    is_told = layout in ("plain", "git") and any(person.late for person in allocation.people)
    with progress("Reading submissions", len(allocation.teams)) as advance:
        for team in allocation.teams:
            submissions[team.name] = submission = graded_submission(team, workspace, rules.terms)
            said = [member.late for member in team.members if member.late is not None]
            if said or is_told:
                submission.late = any(said)
            if submission.late:
                submission.notes.append("It was handed in late.")
            advance(1)
    drop_shared_write_ups(list(submissions.values()), are_clones=layout == "git")
    return submissions


def _are_team_names(names: Sequence[str], rules: CourseRules) -> bool:
    """Of the entries in a plain folder. Any that gets a mark may be a login."""
    if rules.public_names is not None:
        return rules.public_names
    return not rules.scheme and all(map(_TEAM_NAME.fullmatch, names))


def _entrant(name: str, submission: Submission, alike: list[list[str]]) -> Entrant:
    entrant = submission.entrant(name)
    others = "; ".join(n for names in alike if name in names for n in names if n != name)
    notes = (Note("identical", f"Its code is the same as that of {others}."),) * bool(others)
    return dataclasses.replace(entrant, intake_notes=entrant.intake_notes + notes)


def _check_aliases(teams: Sequence[Team], baselines: Sequence[str]) -> None:
    owners = {name.casefold(): f"the baseline {name}" for name in baselines}
    for team in (team for team in teams if team.alias):
        if (owner := owners.setdefault(team.alias.casefold(), team.name)) != team.name:
            raise LmbenchError(
                f"{owner} and {team.name} would both be shown as {team.alias}. Change an alias."
            )


def _about_the_download(
    rules: CourseRules, layout: str, allocation: Allocation, submissions: Mapping[str, Submission]
) -> Iterator[str]:
    if layout != "plain":
        what = "git clones" if layout == "git" else f"a download from {layout.title()}"
        yield f"{rules.submissions.name} is read as {what}. If that is wrong, set layout."
    if rules.public_names and (allocation.has_lists or layout != "plain"):
        yield "public_names is not used: people are always shown by aliases. Set them in a roster."
    strangers = [str(person) for person in allocation.strangers if allocation.team_of(person)]
    if strangers and allocation.has_lists:
        yield (
            f"warning: Matched to nobody in the class, so graded alone: {'; '.join(strangers)}. If "
            "that is the work of someone in it, name the upload after their id."
        )
    for attempt in allocation.passed_over:
        yield f"{attempt.label} is passed over. If it is a write-up, name it after its team."
    claims = allocation.claims
    if groups := dict.fromkeys(str(c.members[0]) for c in claims.values() if c.may_be_of_more):
        yield (
            f"warning: These handed in under another name, as for a group: {'; '.join(groups)}. "
            "If they have partners, put them in one team in the roster."
        )
    senders = [m for attempt, claim in claims.items() if not attempt.uploads for m in claim.members]
    if names := dict.fromkeys(str(p) for p in senders if not allocation.team_of(p)):
        yield f"A comment or a link, but no file, came from: {'; '.join(names)}. It is not graded."
    if drafts := [t.name for t in allocation.teams if submissions[t.name].attempt.is_draft]:
        yield f"A draft that was not submitted is graded for: {'; '.join(drafts)}."
    if unsure := [name for name, submission in submissions.items() if submission.is_in_doubt]:
        yield f"Nothing tells which attempt is the last of: {'; '.join(unsure)}. Keep one of each."


def _about_lateness(
    rules: CourseRules, layout: str, attempts: Sequence[Attempt], teams: Sequence[TeamRecord]
) -> Iterator[str]:
    if rules.deadline and layout not in _WITH_TIMES:
        yield "deadline is not used: only Blackboard, Brightspace and Gradescope give a time."
    zones = {f"{attempt.time:%z}" for attempt in attempts if attempt.time} - {""}
    if rules.deadline and zones:
        yield f"deadline is read in the download's time zone: UTC{' or '.join(sorted(zones))}."
    unknown = [
        team.name
        for team in teams
        if not team.is_lateness_known
        if not (team.override and (team.override.late, team.override.mark) != (None, None))
    ]
    if not (unknown and rules.scheme and rules.scheme.has_late_penalty):
        return
    cure = "Give the roster a column late, or use overrides"
    if len(unknown) < len(teams):
        names = "; ".join(unknown)
        yield f"warning: Nothing says whether these were late, so none pays: {names}. {cure}."
        return
    if layout in _WITH_TIMES and not rules.deadline:
        cure = "Set deadline"
    elif layout == "moodle":
        cure = (
            "Set gradebook to the assignment's grading worksheet in English, whose Status tells, "
            "or give the roster a column late"
        )
    yield f"warning: Nothing says who was late, so nobody pays the penalty. {cure}."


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


def _about_the_gradebook(gradebook: Gradebook, full_mark: float) -> Iterator[str]:
    if gradebook.has_scale:
        yield (
            "warning: the assignment has a scale, so Moodle's import will skip marks in points. "
            "Give it points, and download the worksheet again."
        )
    if gradebook.maximum not in (None, full_mark):
        out_of = f"{gradebook.heading} is out of {gradebook.maximum:g}"
        yield f"warning: {out_of}, but a full mark is {full_mark:g}. Marks are not scaled."
