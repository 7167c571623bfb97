"""Whose an upload is, by what the platform put into its name."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from lmbench.tournament.intake.attempts import Attempt
from lmbench.tournament.people.matching import (
    BY_NAME,
    MOODLE_GROUP,
    MOODLE_USER,
    Directory,
    Id,
    Match,
    Person,
    labels_for,
    pair_up,
)
from lmbench.tournament.people.names import folded, spellings

GROUP_WORD = re.compile(r"team|gr[ou]+p|groep|[eé]quip|submission", re.IGNORECASE)
# What Moodle writes for those who are in none.
_NO_GROUP = re.compile(r"default|standard|défaut|defecto|predeterminado|padrão", re.IGNORECASE)


@dataclass
class Claim:
    """The `members` whose attempt it is, and what they were matched `by`.

    Those of them who are in no list are `strangers`. Then the `rivals` have its id or name, and
    the `lookalikes` a part of that. One that `may_be_of_more` may be that of an unknown group.
    """

    members: list[Person]
    by: str
    strangers: list[Person] = field(default_factory=list)
    rivals: list[Person] = field(default_factory=list)
    lookalikes: list[Person] = field(default_factory=list)
    may_be_of_more: bool = False


def claims_of(
    attempts: Sequence[Attempt], people: Sequence[Person], layout: str
) -> dict[Attempt, Claim]:
    """Those who last handed in together are put into one team on the way.

    A joint attempt has no claim if all of its senders have gone on to other teams.
    """
    directory = Directory(people)
    claims = _moodle_groups(attempts, people, directory) if layout == "moodle" else {}
    rest = [attempt for attempt in attempts if attempt not in claims]
    claims |= _by_senders(rest, people, directory, layout)
    placed = {member for claim in claims.values() for member in claim.members}
    for attempt, claim in reversed(claims.items()):
        claim.lookalikes = [person for person in claim.lookalikes if person not in placed]
        if attempt.group and claim.may_be_of_more:  # It names the group, but not all who are in it.
            claim.members[0].team = attempt.group
        if layout == "moodle":
            _read_worksheet(attempt, claim)
    return {attempt: claims[attempt] for attempt in attempts if attempt in claims}


def _by_senders(
    attempts: Sequence[Attempt], people: Sequence[Person], directory: Directory, layout: str
) -> dict[Attempt, Claim]:
    """The latest comes first, so that it is known who left a joint attempt for a later one."""
    senders: dict[tuple[Id, ...] | str, Person] = {}
    sent_by = {
        attempt: [
            senders.setdefault(tuple(p.ids) or p.name, p)
            for p in (attempt.owner, *attempt.partners)
        ]
        for attempt in attempts
    }
    matches = pair_up(list(senders.values()), people)
    taken = {team.casefold() for team in directory.teams}
    last: dict[Person, float] = {}
    claims = {}
    for attempt in sorted(attempts, key=lambda attempt: -(attempt.order or 0)):
        known_as = {sender: matches[sender].person or sender for sender in sent_by[attempt]}
        if attempt.order is not None:
            later = [
                p for p in known_as.values() if last.setdefault(p, attempt.order) > attempt.order
            ]
            if attempt.partners and not one_team_of(list(known_as.values())):
                attempt.leavers = later
        own = {s: matches[s] for s, person in known_as.items() if person not in attempt.leavers}
        if not own:
            continue
        claim = _of_senders(own)
        if attempt.partners:
            name = " & ".join(member.name or member.id for member in claim.members)
            name = f"{name} ({attempt.label})" if name.casefold() in taken else name
            taken.add(name.casefold())
            claims[attempt] = _as_team(attempt, claim, name)
        else:
            claims[attempt] = _or_its_team(attempt, claim, directory, layout)
    for sender, match in matches.items():
        if match.person:
            match.person.upload_ids += sender.ids
    return claims


def one_team_of(people: Sequence[Person]) -> bool:
    """Whether they are several of one team, so that it makes no odds which of them is meant."""
    return len(people) > 1 and len({person.team or person for person in people}) == 1


def _of_senders(matches: dict[Person, Match]) -> Claim:
    claim, ways = Claim([], ""), []
    for sender, match in matches.items():
        if match.person or one_team_of(match.rivals):
            claim.members.append(match.person or match.rivals[0])
            ways.append(match.by or BY_NAME)
            continue
        claim.members.append(sender)
        claim.strangers.append(sender)
        claim.rivals += match.rivals
        # A gradebook lists the whole class, so a stranger to it may be anyone under a new name.
        claim.lookalikes += [p for p in match.open if p.listing.line or p.is_hinted_at(sender.name)]
    claim.by = ", ".join(dict.fromkeys(ways))
    return claim


def _or_its_team(attempt: Attempt, claim: Claim, directory: Directory, layout: str) -> Claim:
    """An upload that does not bear its sender's name may bear a team's."""
    name, person = attempt.group or attempt.owner.name, claim.members[0]
    is_known = not claim.strangers
    is_own = not name or (is_known and person.may_be_called(name))
    if is_own and claim.by != BY_NAME:
        return claim
    teams = directory.teams_called(name)
    if not teams and not is_known:  # Moodle also writes TEAM-MEMBER.
        named = (team for team, own in directory.teams.items() if _is_of_member(name, team, own))
        teams = [party for team in named for party in directory.teams_called(team)]
    if not teams:
        # These two put a group's name with the id of one member.
        if layout in ("canvas", "brightspace") and is_known and not (is_own or person.team):
            claim.may_be_of_more = bool(attempt.group) or _may_be_a_groups(name, person)
        return claim
    suspects = [person] if is_known else claim.rivals
    members = [member for team in teams for member in team.members]
    if len(teams) == 1 and set(suspects) <= set(members):
        return claim if is_known else Claim(members, "team name")
    return _contested(attempt, suspects + members)


def _may_be_a_groups(name: str, sender: Person) -> bool:
    """A gradebook has the platform's own spelling, but a roster may leave out a middle name."""
    if GROUP_WORD.search(name) or (sender.listing.line and sender.names):
        return True
    starts = tuple(spellings(sender.name))
    return bool(starts) and not folded(name).startswith(starts)


def _is_of_member(name: str, group: str, members: Sequence[Person]) -> bool:
    whole = folded(name)
    return whole.startswith(folded(group)) and any(
        whole == folded(group + own) for member in members for own in member.names
    )


def _contested(attempt: Attempt, rivals: Sequence[Person]) -> Claim:
    return Claim([attempt.owner], "", [attempt.owner], list(dict.fromkeys(rivals)))


def _as_team(attempt: Attempt, claim: Claim, name: str) -> Claim:
    """Those without a team join that of the others. The roster may not have them in two."""
    teams = {member.team for member in claim.members} - {""}
    if len(teams) > 1:
        attempt.owner = Person(name)
        return _contested(attempt, claim.members)
    for member in claim.members:
        member.team = next(iter(teams), name)
    return claim


def _moodle_groups(
    attempts: Sequence[Attempt], people: Sequence[Person], directory: Directory
) -> dict[Attempt, Claim]:
    """The uploads of the worksheet's groups. Any other number that may be a group's is marked so.

    Moodle writes a group's number just as it writes a participant's, and the two can be equal.
    """
    groups: dict[str, list[Person]] = defaultdict(list)
    for person in (person for person in people if person.listing.group):
        groups[person.listing.group].append(person)
    claims, unsure, has_own, has_teams = {}, [], False, False
    for attempt in attempts:
        name = attempt.owner.name
        holders = [person for _, person in directory.holders(attempt.owner.id)]
        named = labels_for(name, groups) or [g for g in groups if _is_of_member(name, g, groups[g])]
        if any(p.is_called(name) or (not groups and p.may_be_called(name)) for p in holders):
            has_own = True
        elif named:
            claims[attempt] = _of_group(attempt, {g: groups[g] for g in named}, directory)
        elif name and not directory.named(name):
            unsure.append((attempt.owner, holders))
            has_teams = has_teams or bool(directory.teams_called(name))
    of_people = sum(bool(directory.named(attempt.owner.name)) for attempt in attempts)
    has_names = not groups and 2 * of_people > len(attempts)
    for owner, holders in unsure:
        # An assignment is handed in by groups or by people, so one person's upload tells for all.
        is_a_persons = has_own or any(
            _fits(owner.name, p, has_groups=bool(groups)) for p in holders
        )
        is_a_persons = is_a_persons or (has_names and not GROUP_WORD.search(owner.name))
        if claims or has_teams or not is_a_persons:
            owner.ids = [Id(MOODLE_GROUP, own.text) for own in owner.ids]
    if claims and len(claims) + len(unsure) == len(attempts):
        _adopt_the_rest(groups, directory)
    return claims


def _adopt_the_rest(groups: dict[str, list[Person]], directory: Directory) -> None:
    """Where only groups handed in, one that did not is a team too, and may send a file by hand."""
    for name, members in groups.items():
        is_settled = directory.teams_called(name) or any(member.team for member in members)
        if not (is_settled or _NO_GROUP.search(name)):
            for member in members:
                member.team = name


def _fits(name: str, holder: Person, *, has_groups: bool) -> bool:
    """Whether the one with an upload's number sent it, though it does not bear their name."""
    if GROUP_WORD.search(name) or has_groups or holder.listing.has_sent is False:
        return False
    is_in_worksheet = holder.ids[0].kind == MOODLE_USER
    return not holder.names or (is_in_worksheet and holder.is_hinted_at(name))


def _of_group(attempt: Attempt, groups: dict[str, list[Person]], directory: Directory) -> Claim:
    members = [member for group in groups.values() for member in group]
    name = next(iter(groups))
    namesakes = [
        party for party in directory.teams_called(name) if party.team.lower() == name.lower()
    ]
    if len(groups) > 1 or any(set(team.members).isdisjoint(members) for team in namesakes):
        return _contested(attempt, members + [m for team in namesakes for m in team.members])
    if namesakes:  # The roster may have moved somebody to another team.
        name = namesakes[0].team
        members = [member for member in members if member.team in ("", name)]
    return _as_team(attempt, Claim(members, f"group {next(iter(groups))}"), name)


def _read_worksheet(attempt: Attempt, claim: Claim) -> None:
    listings = [member.listing for member in claim.members]
    times = [listing.submitted.timestamp() for listing in listings if listing.submitted]
    said = [listing.late for listing in listings if listing.late is not None]
    attempt.order, attempt.late = max(times, default=None), any(said) if said else None
    if attempt.uploads and any(listing.is_draft for listing in listings):
        attempt.is_draft = True
        attempt.notes.append("It is a draft, which was not submitted for grading.")
