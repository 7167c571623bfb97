"""Finds the same person in a download, a roster and a gradebook, and never guesses between two."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime

from lmbench.base.errors import LmbenchError

# These letters have no accent that Unicode could take off.
_PLAIN_LETTERS = str.maketrans({"ł": "l", "ø": "o", "đ": "d", "ı": "i", "æ": "ae", "œ": "oe"})


@dataclass(eq=False)
class Person:
    """`ids` are by column, the platform's own first. `row` is their line in the gradebook.

    `team`, `alias` and `late` are the roster's, and the fields from `row` to `was_late` the
    gradebook's. If `is_typed`, the name is one that somebody gave a file, and may be an id.
    """

    name: str
    ids: dict[str, str] = field(default_factory=dict)
    team: str = ""
    alias: str = ""
    late: bool | None = None
    row: int | None = None
    group: str = ""
    submitted: datetime | None = None
    was_late: bool = False
    is_typed: bool = False

    @property
    def id(self) -> str:
        return next(iter(self.ids.values()), "")

    def __str__(self) -> str:
        both = self.name and self.id and self.name != self.id
        return f"{self.name} ({self.id})" if both else self.name or self.id


def folded(text: str) -> str:
    """Letters and digits only, without case or accents."""
    letters = unicodedata.normalize("NFKD", text.casefold()).translate(_PLAIN_LETTERS)
    return "".join(filter(str.isalnum, letters))


def id_key(text: str) -> str:
    """Spreadsheets drop the zeros that a number starts with."""
    return text.lstrip("0") or "0" if text.isdecimal() else text.casefold()


def pair_up(seekers: Sequence[Person], people: Sequence[Person]) -> dict[Person, Person]:
    """Which of `people` each seeker is: by an id, or by name where the ids cannot tell."""
    by_name: dict[str, list[Person]] = defaultdict(list)
    for person in people:
        for spelling in spellings(person.name):
            by_name[spelling].append(person)
    pairs = _by_id(seekers, people)
    for seeker, person in pairs.items():
        namesakes = by_name.get(folded(seeker.name), [])
        if namesakes and person.name and person not in namesakes and not seeker.is_typed:
            raise LmbenchError(
                f"{seeker} has the id of {person}, but the name of {namesakes[0]}. Mend the id."
            )
    taken, ids_agree = set(pairs.values()), bool(pairs)
    claimed: dict[Person, Person] = {}
    for seeker in (seeker for seeker in seekers if seeker not in pairs):
        candidates = [
            person
            for person in by_name.get(folded(seeker.name), [])
            # Where the ids are of one kind, a namesake with another id is somebody else.
            if seeker.is_typed
            or (person not in taken and not (ids_agree and seeker.ids and person.ids))
        ]
        exact = [person for person in candidates if person.name == seeker.name]
        if candidates := exact or candidates:
            pairs[seeker] = person = _only(seeker, candidates)
            if not seeker.is_typed:
                _only(person, list(dict.fromkeys([claimed.setdefault(person, seeker), seeker])))
    return pairs


def _by_id(seekers: Sequence[Person], people: Sequence[Person]) -> dict[Person, Person]:
    index: dict[str, list[tuple[str, Person]]] = defaultdict(list)
    for person in people:
        for column, text in person.ids.items():
            index[id_key(text)].append((column, person))
    hits = [
        (seeker, person, (own, column) if text.isdecimal() else None)
        for seeker in seekers
        for own, text in seeker.ids.items()
        for column, person in index.get(id_key(text), ())
    ]
    # One person's student number may be another's number on the platform, so numbers are
    # compared between one pair of columns only: the pair that agrees most.
    agreement = Counter(columns for _, _, columns in hits if columns)
    trusted = [None, *(columns for columns, _ in agreement.most_common(1))]
    found: dict[Person, dict[Person, None]] = defaultdict(dict)
    for seeker, person, columns in hits:
        if columns in trusted:
            found[seeker][person] = None
    return {seeker: _only(seeker, list(candidates)) for seeker, candidates in found.items()}


def _only(seeker: Person, candidates: list[Person]) -> Person:
    if len(candidates) > 1:
        raise LmbenchError(
            f"{seeker} could be {' or '.join(map(str, candidates))}. Give the roster an id column "
            "with the id that the platform has for each."
        )
    return candidates[0]


def spellings(name: str) -> set[str]:
    """With the family name first or last, and with accented letters made plain or left out."""
    words = re.split(r"[\s,]+", name)
    orders = ["".join(words[turn:] + words[:turn]) for turn in range(len(words))]
    bare = [order.encode("ascii", "ignore").decode() for order in orders]
    return set(map(folded, orders + bare)) - {""}
