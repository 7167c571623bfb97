"""Writes down the class as it will be marked: who is in which team, and whose mark must wait."""

from collections.abc import Mapping, Sequence

from lmbench.base.errors import LmbenchError
from lmbench.tournament.intake.submissions import Submission
from lmbench.tournament.intake.teams import Allocation, Group
from lmbench.tournament.marks.course import Member, Team
from lmbench.tournament.people.matching import Person
from lmbench.tournament.rules_file import CourseRules


def teams_and_absent(
    allocation: Allocation, submissions: Mapping[str, Submission], rules: CourseRules
) -> tuple[list[Team], list[Member]]:
    members = {
        person: Member(person.name, person.id, person.listing.line, exempt=person.listing.exempt)
        for person in allocation.people
    }
    teams = {g: _team(g, submissions[g.name], allocation, members) for g in allocation.groups}
    absent = [person for person in members if not allocation.group_of(person)]
    missing = rules.scheme.missing if rules.scheme else None
    for person, doubt in _doubts_about_absence(absent, allocation, missing).items():
        members[person].doubt = doubt
    for group, team in teams.items():
        if all(attempt.is_document for attempt in group.attempts):  # Its code is missing.
            doubts = _doubts_about_absence(group.members, allocation, missing)
            team.doubt = next(iter(doubts.values()), "")
    for name, override in rules.overrides.items():
        with rules.file.table("marks").table("overrides").blaming(name):
            for who in _meant(allocation.party_called(name).members, teams, members):
                if who.override:
                    raise LmbenchError(f"{who.name} has two overrides. Keep one.")
                who.override = override
    return list(teams.values()), [members[person] for person in absent]


def _meant(
    people: list[Person], teams: Mapping[Group, Team], members: Mapping[Person, Member]
) -> Sequence[Team | Member]:
    """An override for the only member of a team is the team's."""
    whole = [team for group, team in teams.items() if group.members == people]
    return whole or [members[person] for person in people]


def _team(
    group: Group, graded: Submission, allocation: Allocation, members: Mapping[Person, Member]
) -> Team:
    claim = allocation.claims[graded.attempt]
    for person in group.members:
        way = claim.by if person in claim.members else f"team {group.name}"
        if person in claim.strangers:
            way = "nothing" if allocation.has_lists else "the upload's name"
        if person.joined_by and (person.team or claim.by != person.joined_by):
            way += f"; roster row by {person.joined_by}"
        members[person].matched_by = way
    doubts = [allocation.doubts.get(person, "") for person in group.members]
    if graded.is_in_doubt:
        labels = " and ".join(
            attempt.label for attempt in group.attempts if not attempt.is_document
        )
        doubts.append(
            f"nothing tells which came last of {labels}. Take all but the one that counts out of "
            "the download"
        )
    doubts += [
        f"{text} may be their last code. Give it an ending such as .py, or take it out"
        for text in graded.later_texts
    ]
    strays = [] if graded.write_ups else map(allocation.write_up_doubts.get, group.members)
    first, *more = (path.name for path in graded.attempt.uploads.values())
    return Team(
        group.name,
        [members[person] for person in group.members],
        bool(graded.late),
        upload=f"{first} and {len(more)} more" if more else first,
        is_lateness_known=graded.late is not None,
        doubt=next(filter(None, doubts), ""),
        write_up_doubt=next(filter(None, strays), ""),
    )


def _doubts_about_absence(
    absent: list[Person], allocation: Allocation, missing: float | None
) -> dict[Person, str]:
    """Why it is not known that someone sent nothing, or why their grade must stay."""
    comments = {m: a for a, c in allocation.claims.items() if not a.uploads for m in c.members}
    # In a language that is not known, the state of those who did hand in shows what it means.
    sent = [c for a, c in allocation.claims.items() if a.uploads and not a.readings]
    states = {member.listing.state for claim in sent for member in claim.members} - {""}
    doubts = {}
    for person in absent:
        listing = person.listing
        if person in allocation.doubts:
            doubts[person] = allocation.doubts[person]
        elif person in comments:
            doubts[person] = "they sent a comment or a link. Add their file, or an override"
        elif listing.grade and _number(listing.grade) != missing:
            doubts[person] = (
                f"the download has nothing of theirs, so {listing.grade!r} stays in the gradebook. "
                "Add their file, or an override"
            )
        elif listing.has_sent or (listing.has_sent is None and listing.state in states):
            doubts[person] = (
                f"the gradebook says {listing.state!r}, but the download has nothing of theirs. "
                "Add their file, or an override"
            )
        elif allocation.unaccounted:
            doubts[person] = allocation.unaccounted[0]
    return doubts


def _number(text: str) -> float | str:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return text
