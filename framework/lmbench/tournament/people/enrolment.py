"""One list of people, from a roster and a gradebook."""

from pathlib import Path

from lmbench.base.errors import FileError, LmbenchError
from lmbench.tournament.people.gradebook import Gradebook
from lmbench.tournament.people.matching import Person, pair_up
from lmbench.tournament.people.roster import read_roster


def enrolled(roster: Path | None, gradebook: Gradebook | None) -> tuple[list[Person], list[str]]:
    """Everyone that either lists, and what the instructor should know about that."""
    graded = gradebook.people if gradebook else []
    if roster is None:
        return graded, []
    listed, unused = read_roster(roster)
    warnings = [f"These columns of {roster.name} are not used: {', '.join(unused)}."] * bool(unused)
    try:
        rows = pair_up(listed, graded)
    except LmbenchError as error:
        raise FileError(roster, str(error)) from None
    seen: dict[Person, Person] = {}
    for person, row in rows.items():
        if (twin := seen.setdefault(row, person)) is not person:
            raise FileError(roster, f"{twin} and {person} are both {row}. Keep one.")
        row.name = person.name or row.name
        row.team, row.alias, row.late = person.team, person.alias, person.late
        row.ids |= {f"roster {column}": text for column, text in person.ids.items()}
    people = [rows.get(person, person) for person in listed]
    return people + [row for row in graded if row not in seen], warnings
