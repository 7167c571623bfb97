"""Gives each upload to its people, joins them into teams, and accounts for what is left."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import PurePosixPath

from lmbench.base.errors import LmbenchError
from lmbench.registry.parameters import unknown_name
from lmbench.tournament.intake.attempts import Attempt
from lmbench.tournament.intake.files import is_write_up_name
from lmbench.tournament.intake.senders import GROUP_WORD, Claim, claims_of, one_team_of
from lmbench.tournament.people.matching import (
    ADDRESS,
    BRIGHTSPACE_USER,
    BY_NAME,
    GITHUB,
    MOODLE_GROUP,
    MOODLE_USER,
    Directory,
    Party,
    Person,
)
from lmbench.tournament.people.names import folded
from lmbench.tournament.people.roster import Enrolment

_MEND_ROW = "Give that row the id that the gradebook has, or delete it"


@dataclass(eq=False)
class Team:
    """A team before its files are read. Its `key` stays when others join or leave the class."""

    name: str
    key: str
    members: list[Person]
    attempts: list[Attempt] = field(default_factory=list)

    @property
    def alias(self) -> str:
        """The roster's, if it gives one."""
        aliases = list(dict.fromkeys(member.alias for member in self.members if member.alias))
        if len(aliases) > 1:
            raise LmbenchError(f"{self.name} has the aliases {' and '.join(aliases)}. Keep one.")
        return next(iter(aliases), "")


class Allocation:
    """The `teams` are those that handed in. Each of the `strangers` is in no list.

    `claims` says whose each attempt is. `doubts` has the reason and the cure for everyone whose
    mark could be another, and `write_up_doubts` for those of whom a stray document may be the
    write-up. While anything is `unaccounted` for, nobody is known to have sent nothing.
    Unless it `has_people`, it is a plain folder of entries that stand for nobody.
    """

    def __init__(self, attempts: Sequence[Attempt], enrolment: Enrolment, layout: str):
        self.attempts, self.layout = attempts, layout
        self._enrolled, self._unjoined = enrolment.people, enrolment.unjoined
        self.is_from_platform = layout not in ("plain", "git")
        self.has_lists = bool(enrolment.people)
        self.has_people = self.has_lists or layout != "plain"
        self.claims: dict[Attempt, Claim] = {}
        self.strangers: list[Person] = []
        self.passed_over: list[Attempt] = []
        self.doubts: dict[Person, str] = {}
        self.write_up_doubts: dict[Person, str] = {}
        self.unaccounted: list[str] = []
        self._may_be = dict(enrolment.unjoined)
        self._strays: dict[Person, dict[Attempt, str]] = defaultdict(dict)
        sent = [attempt for attempt in attempts if not attempt.is_named_by_hand]
        for attempt, claim in claims_of(sent, self._enrolled, layout).items():
            self._accept(attempt, claim, _cure_for_upload(attempt))
        self._place_named([attempt for attempt in attempts if attempt.is_named_by_hand])
        self.teams = self._teams([attempt for attempt in attempts if attempt in self.claims])
        self._team_of = {member: team for team in self.teams for member in team.members}
        self._weigh_strays()
        self._weigh_unjoined()
        self._weigh_unknown_groups()

    @property
    def people(self) -> list[Person]:
        """Those in a list, and the strangers who sent a file."""
        return self._enrolled + [person for person in self.strangers if person in self._team_of]

    def team_of(self, person: Person) -> Team | None:
        return self._team_of.get(person)

    def parties_called(self, text: str) -> list[Party]:
        """Whom an override or --rerun may mean. The name of a team in the results comes last."""
        names = (text, text.removeprefix("team "))
        teams = [
            Party(t.members, "", t.name) for name in names for t in self.teams if t.name == name
        ]
        # Without people, each entry is a team and no more.
        if teams and not (self.has_lists or self.is_from_platform):
            return teams[:1]
        found = Directory(self.people).called(text) or teams[:1]
        return list({frozenset(party.members): party for party in found}.values())

    def party_called(self, text: str) -> Party:
        found = self.parties_called(text)
        if not found:
            names = [*(team.name for team in self.teams), *(p.name for p in self._enrolled)]
            raise LmbenchError(
                unknown_name("team or person", text, dict.fromkeys(filter(None, names)))
            )
        if len(found) > 1:
            forms = [f'"{form}"' for party in found if (form := self._text_for(party))]
            examples = f", or write {' or '.join(forms)}" if forms else ""
            raise LmbenchError(
                f"{text} could be {' or '.join(map(str, found))}. Use an id that only one of them "
                f"has{examples}."
            )
        if not found[0].team and (others := self._may_be.get(found[0].members[0])):
            raise LmbenchError(
                f"{text} could not be matched, and may be {others[0]}. Use that id, and give it to "
                "their row in the roster or to their file."
            )
        return found[0]

    def _text_for(self, party: Party) -> str:
        """What would name them and nobody else, if anything does."""
        person = party.members[0]
        texts = [f"{person.name} ({own.text})" for own in person.all_ids]
        texts = [f"team {party.team}"] if party.team else texts
        return next((text for text in texts if len(self.parties_called(text)) == 1), "")

    def _accept(self, attempt: Attempt, claim: Claim, cure: str) -> None:
        self.claims[attempt] = claim
        self.strangers += [person for person in claim.strangers if person not in self.strangers]
        if claim.strangers:
            self.unaccounted.append(f"{attempt.label} may be theirs. {cure}")
            for stranger in claim.strangers:
                alike = [p for p in claim.lookalikes if p.is_hinted_at(stranger.name)]
                self._may_be[stranger] = claim.rivals + alike
        elif claim.may_be_of_more:
            self.unaccounted.append(_of_an_unknown_group(attempt, claim))
        if not attempt.uploads:
            return
        if claim.rivals and claim.strangers == claim.members:
            whose = " or ".join(map(str, claim.rivals))
            self._doubt(claim.strangers, f"{attempt.label} may be that of {whose}. {cure}")
        for person in (*claim.rivals, *claim.lookalikes):
            self._strays[person][attempt] = cure

    def _weigh_strays(self) -> None:
        """Of the uploads that may be someone's, the reason names the likeliest."""
        for person, cures in self._strays.items():
            likely = [a for a in cures if person.is_hinted_at(a.owner.name)] or list(cures)
            labels = " or ".join(attempt.label for attempt in likely[:3])
            self._doubt([person], f"{labels} may be theirs. {cures[likely[0]]}")

    def _doubt(self, people: Iterable[Person], why: str) -> None:
        for person in people:
            self.doubts.setdefault(person, why)

    def _place_named(self, attempts: Sequence[Attempt]) -> None:
        """The entries that somebody named by hand."""
        everyone = self._enrolled + self.strangers
        directory = Directory(everyone)
        has_github = any(_has(person, GITHUB) for person in everyone)
        only = GITHUB if self.layout == "git" and has_github else ""
        found = {attempt: _parties(attempt.readings, directory, only) for attempt in attempts}
        done = {m for parties in found.values() for party in parties for m in party.members}
        for attempt, parties in found.items():
            rivals = [member for party in parties for member in party.members]
            if len(parties) == 1 or one_team_of(rivals):
                self.claims[attempt] = Claim(parties[0].members, parties[0].by)
                if self.is_from_platform:  # The instructor put it there, after the download.
                    attempt.order = math.inf
                continue
            name = attempt.readings[0]
            # A second clone begins with the name of the first. Any other likeness is chance.
            is_clone = self.layout == "git" and len(attempt.readings) > 1
            alike = _named_at_the_start(attempt.readings, directory, only)
            alike += [p for p in everyone if not (is_clone and p in done) and p.is_hinted_at(name)]
            if "@" in name and not (rivals or alike):  # An address is somebody's.
                alike = [p for p in everyone if self.is_from_platform or not _has(p, ADDRESS)]
            cure = self._cure_for_named(attempt, only)
            if not attempt.is_document:
                owner = [attempt.owner]
                self._accept(attempt, Claim(owner, "", owner, rivals, alike), cure)
                continue
            self.passed_over.append(attempt)
            why = f"{attempt.label} may be theirs. {cure}"
            self.write_up_doubts |= dict.fromkeys(rivals or alike, why)
            if rivals or alike or is_write_up_name(PurePosixPath(attempt.label)):
                self.unaccounted.append(why)

    def _cure_for_named(self, attempt: Attempt, only: str) -> str:
        """Only among a platform's uploads does an entry named by hand count as the last."""
        cure = f"Name it after one person's {only or 'id or login'}"
        if self.layout == "git" and not attempt.is_document:
            cure = (
                "Keep one clone for each person or team, with a name that ends in their "
                f"{only or 'id'} or team as the roster has it"
            )
        elif not (self.is_from_platform or attempt.is_document):
            cure += " and keep no other entry of their team"
        return f"{cure}, or take it out of the download"

    def _teams(self, attempts: Sequence[Attempt]) -> list[Team]:
        """A team takes its name and key from its first upload, unless that is only a document."""
        members = Directory(self._enrolled + self.strangers).teams
        teams: dict[str | Person, Team] = {}
        for attempt in sorted(attempts, key=lambda attempt: attempt.is_document):
            owner, person = attempt.owner, self.claims[attempt].members[0]
            if not attempt.uploads:
                continue
            if person.team:
                first = Team(person.team, f"team {person.team.casefold()}", members[person.team])
            else:
                name = (person.name or owner.name) if self.is_from_platform else owner.name
                key = f"person {next(iter(attempt.readings), owner.id)} {folded(owner.name)}"
                if attempt.is_named_by_hand and person is owner:
                    key = f"entry {owner.name}"
                first = Team(name or f"Participant {owner.id}", key, [person])
            teams.setdefault(person.team or person, first).attempts.append(attempt)
        _tell_namesakes_apart(list(teams.values()), self.is_from_platform)
        return list(teams.values())

    def _weigh_unjoined(self) -> None:
        """If a row of the roster is somebody's after all, its team and lateness are theirs."""
        for person, rows in self._unjoined.items():
            why = f"the roster's {person} has no row in the gradebook, and may be"
            self.unaccounted.append(f"{why} them or a partner. {_MEND_ROW}")
            senders = [row for row in rows if self._may_have_sent(row)]
            team = [other for other in self._enrolled if person.team and other.team == person.team]
            has_work = any(map(self._may_have_sent, (person, *team)))
            has_more = sum(other in self._unjoined for other in team) > 1
            if senders and (has_work or has_more or person.late is not None):
                self._doubt([person, *senders], f"{why} {senders[0]}. {_MEND_ROW}")

    def _may_have_sent(self, person: Person) -> bool:
        return person in self._team_of or person in self.doubts or person in self.write_up_doubts

    def _weigh_unknown_groups(self) -> None:
        """A file that was added by hand may be from a member of a group that nothing lists."""
        added = [team for team in self.teams if all(a.is_named_by_hand for a in team.attempts)]
        alone = [team.members[0] for team in added if not team.members[0].team]
        for attempt, claim in self.claims.items():
            if (alone or self.write_up_doubts) and claim.may_be_of_more:
                self._doubt([*alone, *claim.members], _of_an_unknown_group(attempt, claim))


def _of_an_unknown_group(attempt: Attempt, claim: Claim) -> str:
    return (
        f"{attempt.label} may be that of a group. Give {claim.members[0]} a team in the roster, "
        "alone or with their partners"
    )


def _cure_for_upload(attempt: Attempt) -> str:
    """A column with the heading `id` may hold another kind already."""
    if _has(attempt.owner, MOODLE_GROUP):
        return "Give its senders a team with its name in the roster, or take it out"
    kinds = [kind for kind in (MOODLE_USER, BRIGHTSPACE_USER) if _has(attempt.owner, kind)]
    what = f'number in a column "{kinds[0]}"' if kinds else "id"
    return (
        f"Add its {what} to its sender's row in the roster. If it is a team's, give that team "
        "its name there. Otherwise take it out"
    )


def _has(person: Person, kind: str) -> bool:
    return any(own.kind == kind for own in person.ids)


def _named_at_the_start(readings: Sequence[str], directory: Directory, only: str) -> list[Person]:
    """Whose an entry would be without its last words, such as the -1 of a second clone."""
    for cut in reversed(list(re.finditer(r"(?<=.)[-_ .(]+", readings[-1]))):
        shorter = [reading.removesuffix(readings[-1][cut.start() :]) for reading in readings]
        if parties := _parties(shorter, directory, only):
            return [member for party in parties for member in party.members]
    return []


def _parties(readings: Sequence[str], directory: Directory, only: str) -> list[Party]:
    """Whom an entry is named after. If a kind is the `only` one, no other id counts."""
    name = readings[0]
    for end in readings:
        if end == name and not only:
            found = directory.called(name)
        else:
            found = directory.teams_called(end)
            # The 7 of team-7 is no person's id.
            if not (end.isdecimal() and GROUP_WORD.search(name)):
                holders = {p: own for own, p in directory.holders(end) if only in ("", own.kind)}
                found += [Party([p], f"{own.kind} {own.text}") for p, own in holders.items()]
        if found:
            return found
    return [Party([person], BY_NAME) for person in directory.named(name)]


def _tell_namesakes_apart(teams: Sequence[Team], is_from_platform: bool) -> None:
    spelling = str.casefold if is_from_platform else str
    uses = Counter(spelling(team.name) for team in teams)
    for team in teams:
        if uses[spelling(team.name)] > 1 and not team.members[0].team:
            first = team.attempts[0]
            team.name += f" ({first.owner.id or team.members[0].id or first.label})"
    alike = defaultdict(list)
    for team in teams:
        alike[team.name].append(team)
    for twins in alike.values():
        for number, team in enumerate(twins[1:], 2):
            team.name += f" ({number})"
