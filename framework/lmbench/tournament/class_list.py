"""Writes down the class as it will be marked: who is in which team, and whose mark must wait."""

from collections.abc import Mapping, Sequence

from lmbench.base.errors import LmbenchError
from lmbench.tournament.intake.submissions import Submission
from lmbench.tournament.intake.teams import Allocation, Team
from lmbench.tournament.marks.course import PersonRecord, TeamRecord
from lmbench.tournament.people.matching import Person
from lmbench.tournament.rules_file import RulesFile


def teams_and_absent(
    allocation: Allocation, submissions: Mapping[str, Submission], rules_file: RulesFile
) -> tuple[list[TeamRecord], list[PersonRecord]]:
    members = {
        person: PersonRecord(
            person.name, person.id, person.listing.line, exempt=person.listing.exempt
        )
        for person in allocation.people
    }
    records = {
        team: _team_record(team, submissions[team.name], allocation, members)
        for team in allocation.teams
    }
    absent = [person for person in members if not allocation.team_of(person)]
    missing = rules_file.scheme.missing if rules_file.scheme else None
    for person, doubt in _doubts_about_absence(absent, allocation, missing).items():
        members[person].doubt = doubt
    for team, record in records.items():
        if all(attempt.is_document for attempt in team.attempts):  # Its code is missing.
            doubts = _doubts_about_absence(team.members, allocation, missing)
            record.doubt = next(iter(doubts.values()), "")
    for name, override in rules_file.overrides.items():
        with rules_file.source.table("marks").table("overrides").blaming(name):
            for who in _meant(allocation.party_called(name).members, records, members):
                if who.override:
                    raise LmbenchError(f"{who.name} has two overrides. Keep one.")
                who.override = override
    return list(records.values()), [members[person] for person in absent]


def _meant(
    people: list[Person], records: Mapping[Team, TeamRecord], members: Mapping[Person, PersonRecord]
) -> Sequence[TeamRecord | PersonRecord]:
    """An override for the only member of a team is the team's."""
    whole = [record for team, record in records.items() if team.members == people]
    return whole or [members[person] for person in people]


def _team_record(
    team: Team, graded: Submission, allocation: Allocation, members: Mapping[Person, PersonRecord]
) -> TeamRecord:
    claim = allocation.claims[graded.attempt]
    for person in team.members:
        way = claim.by if person in claim.members else f"team {team.name}"
        if person in claim.strangers:
            way = "nothing" if allocation.has_lists else "the upload's name"
        if person.joined_by and (person.team or claim.by != person.joined_by):
            way += f"; roster row by {person.joined_by}"
        members[person].matched_by = way
    doubts = [allocation.doubts.get(person, "") for person in team.members]
    if graded.is_in_doubt:
        labels = " and ".join(attempt.label for attempt in team.attempts if not attempt.is_document)
        doubts.append(
            f"nothing tells which came last of {labels}. Take all but the one that counts out of "
            "the download"
        )
    doubts += graded.doubts
    strays = [] if graded.write_ups else map(allocation.write_up_doubts.get, team.members)
    first, *more = (path.name for path in graded.attempt.uploads.values())
    return TeamRecord(
        team.name,
        [members[person] for person in team.members],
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
    sent = [c for a, c in allocation.claims.items() if a.uploads and not a.is_named_by_hand]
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
        elif listing.has_more_time:
            doubts[person] = (
                "the worksheet gives them an extension. Download both again when it has ended, or "
                "add an override"
            )
        elif allocation.unaccounted:
            doubts[person] = allocation.unaccounted[0]
    return doubts


def _number(text: str) -> float | str:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return text
