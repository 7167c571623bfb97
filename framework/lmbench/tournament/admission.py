"""From the rules file to the class: its entrants, their people, and what to know about them."""

import dataclasses
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from lmbench.base.console import progress
from lmbench.base.errors import LmbenchError
from lmbench.base.hashing import sha256_of
from lmbench.tournament.class_list import teams_and_absent
from lmbench.tournament.intake.archives import is_archive
from lmbench.tournament.intake.download import read_download
from lmbench.tournament.intake.starter import Kit
from lmbench.tournament.intake.submissions import (
    Submission,
    drop_shared_write_ups,
    graded_submission,
    identical_teams,
    teams_with_one_write_up,
)
from lmbench.tournament.intake.teams import Allocation, Team
from lmbench.tournament.marks.course import Course, GradebookCopy, TeamRecord, drawn_aliases
from lmbench.tournament.people.gradebook import Gradebook
from lmbench.tournament.people.matching import id_key
from lmbench.tournament.people.names import folded, spellings
from lmbench.tournament.people.roster import Enrolment, enrolled
from lmbench.tournament.rules_file import RulesFile
from lmbench.trials.notes import Note
from lmbench.trials.request import Entrant

_WITH_TIMES = ("blackboard", "brightspace", "gradescope")
# One word in small letters, such as red-fox, or the likes of Red or Team 7.
_TEAM_NAME = re.compile(r"(?!.*\d{4})([^\WA-Z]|-)+|[A-Z][a-z]*\d{0,3}|(?i:team|group)[ _-]?\w{1,3}")


@dataclass(frozen=True)
class Admission:
    """`entrants`, the allocation's teams and the course's teams are in one order.

    `enters` says what is run for each team, by its name.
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
        drawn = drawn_aliases(results_folder, nameless, taken)
        return [
            dataclasses.replace(entrant, alias=team.alias or drawn[team.key])
            for entrant, team in zip(self.entrants, teams, strict=True)
        ]


def admit(rules_file: RulesFile, workspace: Path) -> Admission:
    """Read the download, the roster and the gradebook. Files are copied into `workspace`."""
    _require_files(rules_file)
    sources = [
        path for path in (rules_file.source.path, rules_file.roster, rules_file.gradebook) if path
    ]
    hashes = {str(path.resolve()): sha256_of(path) for path in sources}
    copy = gradebook = None
    if path := rules_file.gradebook:
        copy = GradebookCopy.of(path, rules_file.gradebook_column)
        gradebook = copy.open(path)
    enrolment = enrolled(rules_file.roster, gradebook.people if gradebook else [])
    allocation = _allocation(rules_file, workspace, enrolment)
    with rules_file.source.blaming("roster"):
        _check_aliases(allocation.teams, rules_file.baselines)
    submissions = _read(allocation, workspace, rules_file.kit)
    teams, absent = teams_and_absent(allocation, submissions, rules_file)
    alike = list(identical_teams(submissions))
    warnings = [
        *enrolment.warnings,
        *(f"The same code was handed in by: {'; '.join(names)}." for names in alike),
        *_about_the_download(rules_file, allocation, submissions),
        *_telling_aliases(allocation.teams),
        *_about_lateness(rules_file, allocation, teams),
        *_unearned_points(rules_file, allocation.layout, submissions),
    ]
    if gradebook and rules_file.scheme:
        warnings += _about_the_gradebook(gradebook, rules_file.scheme.full_mark)
    entrants = [
        _noting_twins(submission.entrant(name, rules_file.allowed_generators), alike)
        for name, submission in submissions.items()
    ]
    return Admission(
        Course(teams, absent, rules_file.scheme, copy, warnings, hashes),
        entrants,
        allocation,
        {name: submission.enters for name, submission in submissions.items()},
        allocation.has_people,
        has_public_names=not allocation.has_people and _are_team_names(submissions, rules_file),
    )


def _require_files(rules_file: RulesFile) -> None:
    """They are not checked with the other keys, since a practice run does without them."""
    path = rules_file.submissions
    if not (path.is_dir() or (path.is_file() and is_archive(path.name))):
        problem = f"{path} is not a folder or a zip. Set submissions to the one that is."
        raise rules_file.source.error("submissions", problem)
    for key, sheet in (("roster", rules_file.roster), ("gradebook", rules_file.gradebook)):
        if sheet and not sheet.is_file():
            raise rules_file.source.error(key, f"{sheet} is not a file. Mend the path.")


def _allocation(rules_file: RulesFile, workspace: Path, enrolment: Enrolment) -> Allocation:
    people = enrolment.people
    known = {id_key(own.text) for person in people for own in person.ids}
    known |= {folded(person.team) for person in people if person.team}
    known |= {spelling for p in people for name in p.names for spelling in spellings(name)}
    layout, attempts = read_download(
        rules_file.submissions, workspace, rules_file.layout, known, rules_file.own_files
    )
    for attempt in attempts:
        if rules_file.deadline and attempt.time:
            attempt.late = attempt.time.replace(tzinfo=None) > rules_file.deadline
    return Allocation(attempts, enrolment, layout)


def _read(allocation: Allocation, workspace: Path, kit: Kit) -> dict[str, Submission]:
    submissions = {}
    # Where only the roster can tell, one that names the late leaves the others on time.
    is_told = not allocation.is_from_platform and any(person.late for person in allocation.people)
    with progress("Reading submissions", len(allocation.teams)) as advance:
        for team in allocation.teams:
            submissions[team.name] = submission = graded_submission(team, workspace, kit)
            said = [member.late for member in team.members if member.late is not None]
            if submission.late and said and not any(said):
                submission.notes.append("It came late, but the roster counts it as on time.")
            if said or is_told:
                submission.late = any(said)
            if submission.late:
                submission.notes.append("It was handed in late.")
            advance(1)
    drop_shared_write_ups(list(submissions.values()), are_clones=allocation.layout == "git")
    return submissions


def _are_team_names(names: Iterable[str], rules_file: RulesFile) -> bool:
    """Of the entries in a plain folder. Any that gets a mark may be a login."""
    if rules_file.public_names is not None:
        return rules_file.public_names
    return not rules_file.scheme and all(map(_TEAM_NAME.fullmatch, names))


def _noting_twins(entrant: Entrant, alike: list[list[str]]) -> Entrant:
    twins = [name for names in alike if entrant.name in names for name in names]
    if not twins:
        return entrant
    twins.remove(entrant.name)
    note = Note("identical", f"Its code is the same as that of {'; '.join(twins)}.")
    return dataclasses.replace(entrant, intake_notes=(*entrant.intake_notes, note))


def _check_aliases(teams: Sequence[Team], baselines: Sequence[str]) -> None:
    owners = {name.casefold(): f"the baseline {name}" for name in baselines}
    for team in (team for team in teams if team.alias):
        if (owner := owners.setdefault(team.alias.casefold(), team.name)) != team.name:
            raise LmbenchError(
                f"{owner} and {team.name} would both be shown as {team.alias}. Change an alias."
            )


def _telling_aliases(teams: Sequence[Team]) -> Iterator[str]:
    """A column of nicknames may hold what people like to be called."""
    if own := [
        t.alias for t in teams if t.alias and any(m.is_hinted_at(t.alias) for m in t.members)
    ]:
        yield (
            f"warning: These public aliases hold a member's name or id: {'; '.join(own)}. Change "
            "them in the roster, or leave them empty for random ones."
        )


def _about_the_download(
    rules_file: RulesFile, allocation: Allocation, submissions: Mapping[str, Submission]
) -> Iterator[str]:
    if (layout := allocation.layout) != "plain":
        what = "git clones" if layout == "git" else f"a download from {layout.title()}"
        yield f"{rules_file.submissions.name} is read as {what}. If that is wrong, set layout."
    if rules_file.public_names and allocation.has_people:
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
            "Give each a team in the roster, alone or with their partners."
        )
    senders = [m for attempt, claim in claims.items() if not attempt.uploads for m in claim.members]
    if names := dict.fromkeys(str(p) for p in senders if not allocation.team_of(p)):
        yield f"A comment or a link, but no file, came from: {'; '.join(names)}. It is not graded."
    if drafts := [t.name for t in allocation.teams if submissions[t.name].attempt.is_draft]:
        yield f"A draft that was not submitted is graded for: {'; '.join(drafts)}."
    if unsure := [name for name, submission in submissions.items() if submission.is_in_doubt]:
        yield f"Nothing tells which attempt is the last of: {'; '.join(unsure)}. Keep one of each."
    for attempt in allocation.attempts:
        if leavers := " or ".join(map(str, attempt.leavers)):
            yield (
                f"warning: {attempt.label} does not count for {leavers}, who handed in again "
                "without the same partners. If they are one team, say so in the roster."
            )


def _about_lateness(
    rules_file: RulesFile, allocation: Allocation, teams: Sequence[TeamRecord]
) -> Iterator[str]:
    layout = allocation.layout
    if rules_file.deadline and layout not in _WITH_TIMES:
        yield "deadline is not used: only Blackboard, Brightspace and Gradescope give a time."
    zones = {f"{attempt.time:%z}" for attempt in allocation.attempts if attempt.time} - {""}
    if rules_file.deadline and zones:
        yield f"deadline is read in the download's time zone: UTC{' or '.join(sorted(zones))}."
    unknown = [
        team.name
        for team in teams
        if not team.is_lateness_known
        if not (team.override and (team.override.late, team.override.mark) != (None, None))
    ]
    if not (unknown and rules_file.scheme and rules_file.scheme.has_late_penalty):
        return
    cure = "Give the roster a column late, or use overrides"
    if len(unknown) < len(teams):
        names = "; ".join(unknown)
        yield f"warning: Nothing says whether these were late, so none pays: {names}. {cure}."
        return
    if layout in _WITH_TIMES and not rules_file.deadline:
        cure = "Set deadline"
    elif layout == "moodle":
        cure = (
            "Set gradebook to the assignment's grading worksheet, whose status tells, "
            "or give the roster a column late"
        )
    yield f"warning: Nothing says who was late, so nobody pays the penalty. {cure}."


def _unearned_points(
    rules_file: RulesFile, layout: str, submissions: Mapping[str, Submission]
) -> Iterator[str]:
    """Where a team may be marked for what the instructor or another team wrote."""
    if idle := [name for name, submission in submissions.items() if submission.is_the_kit]:
        yield f"The starter kit's own code is graded for: {'; '.join(idle)}."
    for names in teams_with_one_write_up(submissions):
        yield f"The same write-up was handed in by: {'; '.join(names)}."
    if (
        layout == "git"
        and rules_file.scheme
        and rules_file.scheme.write_up
        and not rules_file.kit.files
    ):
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
