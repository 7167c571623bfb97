"""One list of people, from a roster and a gradebook."""

from pathlib import Path
from typing import NamedTuple

from lmbench.base.errors import FileError, LmbenchError
from lmbench.tournament.people.gradebook import Gradebook
from lmbench.tournament.people.matching import Match, Person, pair_up
from lmbench.tournament.people.roster import read_roster


class Enrolment(NamedTuple):
    """The `unjoined` are in the roster but not the gradebook, each with the rows they may be."""

    people: list[Person]
    unjoined: dict[Person, list[Person]]
    warnings: list[str]


def enrolled(roster: Path | None, gradebook: Gradebook | None) -> Enrolment:
    """Everyone that either lists. A row of the roster that could be two people is an error."""
    graded = gradebook.people if gradebook else []
    if roster is None:
        return Enrolment(graded, {}, [])
    listed, unused = read_roster(roster)
    try:
        matches = pair_up(listed, graded)
        rows = _joined(matches)
    except LmbenchError as error:
        raise FileError(roster, str(error)) from None
    lost = [person for person in listed if graded and person not in rows]
    unjoined = {person: _possible_rows(person, matches[person], len(lost)) for person in lost}
    warnings = []
    if unused:
        warnings.append(f"These columns of {roster.name} are not used: {', '.join(unused)}.")
    if lost:
        names = "; ".join(map(str, lost))
        warnings.append(f"In the roster, but without a row in the gradebook: {names}.")
    people = list(dict.fromkeys([*(rows.get(person, person) for person in listed), *graded]))
    return Enrolment(people, unjoined, warnings)


def _joined(matches: dict[Person, Match]) -> dict[Person, Person]:
    """The row of each who has one, which takes on what the roster says."""
    seen: dict[Person, Person] = {}
    for person, (row, by, rivals, _) in matches.items():
        if rivals:
            twins = [str(other) for other in matches if matches[other].rivals == rivals]
            problem = f"{person} could be {' or '.join(map(str, rivals))}"
            if len(rivals) == 1:
                problem = f"{rivals[0]} is matched by {' and '.join(twins)}, but by another row too"
            raise LmbenchError(f"{problem}. Give each row the id that the gradebook has for it.")
        if row is None:
            continue
        if (twin := seen.setdefault(row, person)) is not person:
            raise LmbenchError(f"{twin} and {person} are both {row}. Keep one.")
        row.name, row.other_names = person.name or row.name, row.names + person.other_names
        row.team, row.alias, row.late, row.joined_by = person.team, person.alias, person.late, by
        row.ids += [own for own in person.ids if own not in row.ids]
    return {person: row for row, person in seen.items()}


def _possible_rows(person: Person, match: Match, lost: int) -> list[Person]:
    """Any that is left, if there is no name to go by or the roster lists everyone else."""
    rows = [row for row in match.open if not row.listing.exempt]
    if not person.names or len(rows) <= lost:
        return rows
    return [row for row in rows if not row.names or any(map(row.is_hinted_at, person.names))]
