"""Joins people and their attempts into teams."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from lmbench.base.errors import LmbenchError
from lmbench.tournament.intake.attempts import Attempt
from lmbench.tournament.people.matching import Person, folded, pair_up, spellings


@dataclass(eq=False)
class Group:
    """A team before its files are read. Its `key` stays when others join or leave the class.

    One that `is_by_id_alone` handed in under another name, and may have further members.
    """

    name: str
    key: str
    members: list[Person]
    attempts: list[Attempt] = field(default_factory=list)
    is_by_id_alone: bool = False

    @property
    def alias(self) -> str:
        """The roster's, if it gives one."""
        aliases = list(dict.fromkeys(member.alias for member in self.members if member.alias))
        if len(aliases) > 1:
            raise LmbenchError(f"{self.name} has the aliases {' and '.join(aliases)}. Keep one.")
        return next(iter(aliases), "")


def form_teams(attempts: Sequence[Attempt], people: Sequence[Person], layout: str) -> list[Group]:
    """The teams that handed something in. An owner who is none of `people` is a team alone."""
    if layout == "moodle":
        _adopt_moodle_groups(attempts, people)
    joined: dict[str, Group] = {}
    for person in (person for person in people if person.team):
        team = Group(person.team, f"team {person.team.casefold()}", [])
        joined.setdefault(team.key, team).members.append(person)
    teams = {member: team for team in joined.values() for member in team.members}
    owners = list(dict.fromkeys(attempt.owner for attempt in attempts))
    names = {folded(person.name) for person in people}
    teams |= {o: named for o in owners if (named := _named_team(o, joined.values(), names))}
    found = pair_up([owner for owner in owners if owner not in teams], people)
    is_platform = layout not in ("plain", "git")
    for attempt in attempts:
        owner, person = attempt.owner, found.get(attempt.owner, attempt.owner)
        if person not in teams:
            name = owner.name if owner.is_typed and not is_platform else person.name or owner.name
            key = (
                f"entry {owner.name}"
                if person.is_typed
                else f"person {owner.id} {folded(owner.name)}"
            )
            teams[person] = Group(name or f"Participant {owner.id}", key, [person])
        teams[person].attempts.append(attempt)
        if not person.team and not _may_be(owner, person):
            teams[person].is_by_id_alone = True
            attempt.notes.append(f"The upload of {owner} is matched to {person} by its id alone.")
        senders = teams[person].members if person is owner else [person]
        if owner.is_typed and is_platform:  # The instructor put it there, after the download.
            attempt.order = math.inf
        elif layout == "moodle":
            times = [sender.submitted.timestamp() for sender in senders if sender.submitted]
            attempt.order = max(times, default=None)
            attempt.late = any(sender.was_late for sender in senders)
    groups = [group for group in dict.fromkeys(teams.values()) if group.attempts]
    _tell_namesakes_apart(groups, is_platform)
    return sorted(groups, key=lambda group: attempts.index(group.attempts[0]))


def _may_be(owner: Person, person: Person) -> bool:
    """False if the names have nothing in common, as when an upload bears a group's name."""
    if owner.is_typed or owner.name in ("", owner.id) or not person.name:
        return True
    words = [spelling for word in re.split(r"[\s,]+", person.name) for spelling in spellings(word)]
    return any(word in folded(owner.name) for word in words)


def _adopt_moodle_groups(attempts: Sequence[Attempt], people: Sequence[Person]) -> None:
    """A worksheet's group is a team only if something was handed in under its name."""
    names = {folded(attempt.owner.name) for attempt in attempts}
    members = [person for person in people if person.group]
    used = {p.group for p in members if {folded(p.group), folded(p.group + p.name)} & names}
    for person in members:
        if person.group in used:
            person.team = person.team or person.group


def _named_team(owner: Person, teams: Iterable[Group], people: set[str]) -> Group | None:
    """The team that an upload is named after. Moodle also writes TEAM-MEMBER."""
    own = {folded(owner.name), *(map(folded, owner.ids.values()) if owner.is_typed else ())}
    own -= {"", *people}
    matches = [
        team
        for team in teams
        if own & {folded(team.name + member) for member in ["", *(m.name for m in team.members)]}
    ]
    exact = [team for team in matches if team.name == owner.name]
    return (exact or matches)[0] if len(exact or matches) == 1 else None


def _tell_namesakes_apart(groups: Sequence[Group], is_platform: bool) -> None:
    spelling = str.casefold if is_platform else str
    uses = Counter(spelling(group.name) for group in groups)
    for group in groups:
        if uses[spelling(group.name)] > 1 and not group.key.startswith("team "):
            group.name += f" ({group.attempts[0].owner.id})"
    alike = defaultdict(list)
    for group in groups:
        alike[group.name].append(group)
    for twins in alike.values():
        for number, group in enumerate(twins[1:], 2):
            group.name += f" ({number})"
