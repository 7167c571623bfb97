"""Who is who. Uploads, roster rows, gradebook rows, overrides and --rerun are all matched here.

Two ids match only if they are of one kind, and a name only if exactly one person has it.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from lmbench.base.errors import LmbenchError
from lmbench.tournament.people.names import (
    are_alike,
    are_in_one_order,
    folded,
    is_garbled_but_legible,
    may_be_garbled,
    resembles,
    spellings,
    words_in,
)

CANVAS_USER, BRIGHTSPACE_USER = "Canvas id", "Brightspace id"
MOODLE_USER, MOODLE_GROUP = "participant number", "group number"
STUDENT_NUMBER, LOGIN, ADDRESS, GITHUB = "student number", "login", "address", "GitHub name"
UNKNOWN = "id"
BY_NAME = "name"

_PLATFORM_USERS = (CANVAS_USER, BRIGHTSPACE_USER, MOODLE_USER)
_NAME_AND_ID = re.compile(r"(.+?) *\((.+)\)")


class Id(NamedTuple):
    """While it has a `column`, its kind is only what the heading of that column suggests."""

    kind: str
    text: str
    column: str = ""

    @property
    def space(self) -> tuple[str, str]:
        """Ids can be compared if this is equal."""
        return self.kind, self.column


def id_of(kind: str, text: str, column: str = "") -> Id:
    """An address is one under any heading."""
    return Id(ADDRESS, text) if "@" in text else Id(kind, text, column)


def id_key(text: str) -> str:
    """Spreadsheets drop the zeros that a number starts with."""
    return text.lstrip("0") or "0" if text.isdecimal() else text.casefold()


@dataclass(frozen=True)
class Listing:
    """What the gradebook says of someone. None stands for what it does not tell.

    `exempt` is why they need hand in nothing, and `state` is the first part of Moodle's status.
    Someone `has_more_time` while an extension runs.
    """

    line: int | None = None
    grade: str = ""
    exempt: str = ""
    group: str = ""
    state: str = ""
    has_sent: bool | None = None
    is_draft: bool = False
    has_more_time: bool = False
    late: bool | None = None
    submitted: datetime | None = None


@dataclass(eq=False)
class Person:
    """The platform's own id comes first. `team`, `alias` and `late` are the roster's.

    `joined_by` is what matched their row in the roster to that in the gradebook. The download
    knows them by the `upload_ids`.
    """

    name: str
    ids: list[Id] = field(default_factory=list)
    other_names: list[str] = field(default_factory=list)
    team: str = ""
    alias: str = ""
    late: bool | None = None
    listing: Listing = field(default_factory=Listing)
    joined_by: str = ""
    upload_ids: list[Id] = field(default_factory=list)

    @property
    def id(self) -> str:
        return self.ids[0].text if self.ids else ""

    @property
    def all_ids(self) -> list[Id]:
        return self.upload_ids + self.ids

    @property
    def names(self) -> list[str]:
        return [name for name in (self.name, *self.other_names) if name]

    def is_called(self, name: str) -> bool:
        return any(are_alike(own, name) for own in self.names)

    def may_be_called(self, name: str) -> bool:
        """Enough to confirm an id, but not to find someone."""
        garbled = (may_be_garbled(own, name) or may_be_garbled(name, own) for own in self.names)
        return self.is_called(name) or any(garbled)

    def is_hinted_at(self, text: str) -> bool:
        """Whether `text` has a word of their name, or one of their ids."""
        words = set(map(id_key, words_in(text)))
        ids = ({*map(id_key, words_in(own.text.partition("@")[0]))} for own in self.all_ids)
        has_id = any(parts and parts <= words for parts in ids)
        return has_id or any(resembles(text, name) for name in self.names)

    def __str__(self) -> str:
        both = self.name and self.id and self.name != self.id
        return f"{self.name} ({self.id})" if both else self.name or self.id


class Party(NamedTuple):
    """One person, or the members of a `team`, and what they were matched `by`."""

    members: list[Person]
    by: str
    team: str = ""

    def __str__(self) -> str:
        return f"the team {self.team}" if self.team else str(self.members[0])


class Match(NamedTuple):
    """Without a `person`, the `rivals` have its id or name, and nothing rules out the `open`."""

    person: Person | None
    by: str = ""
    rivals: Sequence[Person] = ()
    open: Sequence[Person] = ()


class Directory:
    """Finds people by id and by name, and their teams by name."""

    def __init__(self, people: Iterable[Person]):
        self._by_id: dict[str, list[tuple[Id, Person]]] = defaultdict(list)
        self._by_name: dict[str, list[Person]] = defaultdict(list)
        self._garbled: list[tuple[str, Person]] = []
        self.teams: dict[str, list[Person]] = defaultdict(list)
        for person in people:
            for own in person.all_ids:
                self._by_id[id_key(own.text)].append((own, person))
            for spelling in {spelling for name in person.names for spelling in spellings(name)}:
                self._by_name[spelling].append(person)
            self._garbled += [(n, person) for n in person.names if is_garbled_but_legible(n)]
            if person.team:
                self.teams[person.team].append(person)

    def holders(self, text: str) -> list[tuple[Id, Person]]:
        """Each id of any kind that reads so, with its person."""
        return self._by_id.get(id_key(text), [])

    def with_id(self, wanted: Id) -> list[Person]:
        return _distinct(p for own, p in self.holders(wanted.text) if own.space == wanted.space)

    def named(self, *names: str) -> list[Person]:
        found = []
        for name in names:
            garbled = [person for saved, person in self._garbled if may_be_garbled(saved, name)]
            alike = self._by_name.get(folded(name), []) + garbled
            found += [p for p in alike if any(are_in_one_order(name, n) for n in p.names)] or alike
        return _distinct(found)

    def teams_called(self, text: str) -> list[Party]:
        return [Party(self.teams[team], "team name", team) for team in labels_for(text, self.teams)]

    def called(self, text: str) -> list[Party]:
        """Whom a text may mean that somebody typed, and that does not say what kind it is.

        `team 7` and `Bo Lee (7)` say more, and are tried if nobody is called just that.
        """
        text = " ".join(text.split())
        ways = dict.fromkeys(self.named(text), BY_NAME)
        ways |= {p: f"{own.kind} {own.text}" for own, p in self.holders(text.removeprefix("#"))}
        teams = self.teams_called(text)
        found = [party for party in teams if party.team == text] or teams
        found += [Party([person], by) for person, by in ways.items()]
        if not found and text.lower().startswith("team "):
            return [party for party in self.called(text[len("team ") :]) if party.team]
        if not found and (both := _NAME_AND_ID.fullmatch(text)):
            people = _distinct(p for _, p in self.holders(both[2]) if p.is_called(both[1]))
            return [Party([person], "name and id") for person in people]
        return found


def labels_for(text: str, labels: Iterable[str]) -> list[str]:
    """The names of teams or groups that `text` stands for, though a file name lost punctuation."""
    alike = [label for label in labels if (folded(label) or label) == (folded(text) or text)]
    return [label for label in alike if words_in(label) == words_in(text)] or alike


def pair_up(seekers: Sequence[Person], people: Sequence[Person]) -> dict[Person, Match]:
    """Which of `people` each of the seekers is, who are all different people."""
    _settle_kinds(seekers, people)
    directory = Directory(people)
    # Two lists may mean different logins. Once one of them is in both, they mean the same.
    shared = {own.space for seeker in seekers for own in seeker.ids if directory.with_id(own)}
    shared |= {(kind, "") for kind in _PLATFORM_USERS}
    spaces = {p: {own.space for own in p.ids} & shared for p in (*seekers, *people)}
    plain = (_by_id(seeker, directory) for seeker in seekers)
    taken = {match.person for match in plain if match and match.person}
    by_id = {s: match for s in seekers if (match := _by_id(s, directory, taken))}
    namesakes = {s: directory.named(*s.names) for s in seekers if s not in by_id}
    rivals = {s: [p for p in namesakes[s] if not spaces[s] & spaces[p]] for s in namesakes}
    claims = Counter(match.person for match in by_id.values())
    claims.update(person for claimed in rivals.values() for person in claimed)
    matches = dict(by_id)
    for seeker, claimed in rivals.items():
        if len(namesakes[seeker]) == 1 and claimed and claims[claimed[0]] == 1:
            matches[seeker] = Match(claimed[0], BY_NAME)
        else:
            free = (person for person in people if not claims[person])
            others = [p for p in free if p in namesakes[seeker] or not spaces[seeker] & spaces[p]]
            matches[seeker] = Match(None, rivals=claimed, open=others)
    return {seeker: matches[seeker] for seeker in seekers}


def _by_id(seeker: Person, directory: Directory, taken: Collection[Person] = ()) -> Match | None:
    """Whoever has the seeker's name is a rival, unless another seeker has `taken` them by id."""
    holders = {own: directory.with_id(own) for own in seeker.ids}
    hits = {own: people[0] for own, people in holders.items() if len(people) == 1}
    if not hits:
        return None
    own, person = next(iter(hits.items()))
    rivals = _distinct(hits.values())
    if person.names and not any(map(person.may_be_called, seeker.names)):
        rivals = _distinct(rivals + [p for p in directory.named(*seeker.names) if p not in taken])
    return Match(None, rivals=rivals) if rivals[1:] else Match(person, f"{own.kind} {own.text}")


def _settle_kinds(seekers: Sequence[Person], people: Sequence[Person]) -> None:
    """Gives each column whose heading leaves its kind open the kind that the other list shows.

    It is settled as a whole, as one person's student number may be another's platform id.
    """
    for side, other in ((seekers, people), (people, seekers)):
        columns: dict[tuple[str, bool], dict[Person, Id]] = defaultdict(dict)
        for person in side:
            for own in (own for own in person.ids if own.column):
                columns[own.column, own.text.isdecimal()][person] = own
        for column in columns.values():
            if space := _space_of(column, side, other):
                for person, own in column.items():
                    person.ids[person.ids.index(own)] = Id(space[0], own.text, space[1])


def _space_of(
    column: dict[Person, Id], side: Sequence[Person], other: Sequence[Person]
) -> tuple[str, str] | None:
    directory, here, sample = Directory(other), Directory(side), next(iter(column.values()))
    readings: dict[tuple[str, str], dict[Person, Person]] = defaultdict(dict)
    for person, own in column.items():
        for theirs, holder in directory.holders(own.text):
            if theirs.kind != MOODLE_GROUP:
                readings[theirs.space][person] = holder
    support = {}
    for space, pairs in readings.items():
        holders = {person for person in other if any(own.space == space for own in person.ids)}
        agreed = {p for p, holder in pairs.items() if any(map(holder.may_be_called, p.names))}
        others = holders - {pairs[person] for person in agreed}
        named = {person: directory.named(*person.names) for person in column}
        denied = {p for p, found in named.items() if len(found) == 1 and found[0] in others}
        denied |= {p for p, holder in pairs.items() if p.names and here.named(*holder.names)}
        balance, most = len(agreed) - len(denied - agreed), min(len(column), len(holders))
        # Numbers are equal by chance, so names must bear them out, or most of them be equal.
        is_no_chance = not sample.text.isdecimal() or 2 * len(pairs) > most
        if balance > 0 or (not denied and is_no_chance):
            support[space] = (balance, space[0] == sample.kind, len(pairs) == most)
    best = [space for space in support if support[space] == max(support.values())]
    for person, own in column.items():
        if len(found := _distinct(readings[s][person] for s in best if person in readings[s])) > 1:
            raise LmbenchError(
                f"{own.text} under {own.column} could be {' or '.join(map(str, found))}. Add a "
                "column with the names, or use logins or addresses."
            )
    return max(best, key=lambda space: len(readings[space]), default=None)


def _distinct(people: Iterable[Person]) -> list[Person]:
    return list(dict.fromkeys(people))
