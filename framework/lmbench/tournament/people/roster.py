"""Reads people from a sheet, and joins those of the instructor's roster to a gradebook's."""

import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from lmbench.base.errors import FileError, LmbenchError
from lmbench.tournament.people.matching import (
    ADDRESS,
    BRIGHTSPACE_USER,
    CANVAS_USER,
    GITHUB,
    LOGIN,
    MOODLE_USER,
    STUDENT_NUMBER,
    UNKNOWN,
    Id,
    Match,
    Person,
    id_key,
    id_of,
    pair_up,
)
from lmbench.tournament.people.names import folded
from lmbench.tournament.people.sheets import Row, Sheet, heading_key, sheet_bytes

# The ids that platforms put into file names come first.
_KINDS = {
    **{"id": UNKNOWN, "identifier": UNKNOWN, "username": LOGIN, "userid": UNKNOWN},
    **{"canvasid": CANVAS_USER, "canvasuserid": CANVAS_USER, "user": UNKNOWN, "login": LOGIN},
    **{"loginid": LOGIN, "github": GITHUB, "githubusername": GITHUB, "sisloginid": LOGIN},
    **{"participantnumber": MOODLE_USER, "brightspaceid": BRIGHTSPACE_USER},
    **dict.fromkeys(("email", "emailaddress"), ADDRESS),
    **dict.fromkeys(("sisuserid", "studentid", "studentnumber", "idnumber"), STUDENT_NUMBER),
    **dict.fromkeys(("orgdefinedid", "sid", "matrikelnummer", "idnummer"), STUDENT_NUMBER),
}
_NAMES = ("name", "fullname", "student", "studentname")
_FIRST = ("firstname", "givenname", "vorname", "nombre", "prénom", "nome", "voornaam")
_LAST = (
    *("lastname", "surname", "familyname", "nachname", "apellidos", "nom", "nomdefamille"),
    *("cognome", "sobrenome", "achternaam"),
)
_TEAMS, _ALIASES = ("team", "teamname", "group", "groupname"), ("alias", "publicalias", "nickname")
PERSON_HEADINGS = (*_KINDS, *_NAMES, *_FIRST, *_LAST)

# Moodle's word before a participant's number is in the teacher's language.
PARTICIPANT = re.compile(r"([^\W\d][^\d@_]{3,}|[^\x00-\x7f][^\d@]*|\?[? ]+)(\d+)")
_ADDRESS = re.compile(r"[^@\s]+@[^@\s]+")
_ROUNDED = re.compile(r"\d([.,]\d+)?E\+\d+", re.IGNORECASE)
_ANSWERS = {"": None} | dict.fromkeys(("yes", "y", "true", "1", "x", "late"), True)
_ANSWERS |= dict.fromkeys(("no", "n", "false", "0"), False)


class PersonColumns(NamedTuple):
    """The columns that make up a name, and the kind of id in each of the others."""

    name: list[int]
    ids: dict[int, str]


def read_roster(path: Path) -> tuple[list[Person], list[str]]:
    """The people, and the headings of the columns that were not used."""
    known = (*PERSON_HEADINGS, *_TEAMS, *_ALIASES, "late")
    sheet = Sheet(
        path,
        sheet_bytes(path),
        lambda row, below: sum(heading_key(cell.text) in known for cell in row.cells),
        "It needs one such as id,name,team,alias",
    )
    team, alias, late = sheet.column(*_TEAMS), sheet.column(*_ALIASES), sheet.column("late")
    columns, people = person_columns(sheet), []
    spellings: dict[str, str] = {}
    for row, person in people_in(sheet, columns, is_typed=True):
        if not str(person):
            raise FileError(path, "this row has neither an id nor a name. Add one.", row.line)
        if (answer := row.text(late).casefold()) not in _ANSWERS:
            raise FileError(path, f"late is {row.text(late)!r}. Write yes or no.", row.line)
        spelling = unicodedata.normalize("NFKC", row.text(team)).casefold().rstrip(".")
        person.team = spellings.setdefault(spelling, row.text(team))
        person.alias, person.late = row.text(alias), _ANSWERS[answer]
        # GitHub Classroom has whatever the instructor knows them by here, and often a name.
        if re.fullmatch(r"[^\d@]+", identifier := row.text(sheet.column("identifier"))):
            person.other_names.append(identifier)
        people.append(person)
    if not people:
        raise FileError(path, "the roster lists nobody. Add a row for each person.")
    others = (text for column, text in enumerate(sheet.headings) if column not in columns.ids)
    return people, [text for text in others if text and heading_key(text) not in known]


def person_columns(sheet: Sheet) -> PersonColumns:
    """By their headings, and in any language a column of nothing but addresses."""
    ids = {
        column: kind for key, kind in _KINDS.items() if (column := sheet.column(key)) is not None
    }
    if ADDRESS not in ids.values() and (column := _address_column(sheet)) is not None:
        ids.setdefault(column, ADDRESS)
    name, first, last = sheet.column(*_NAMES), sheet.column(*_FIRST), sheet.column(*_LAST)
    parts = [first, last] if name is None else [name]
    if name is not None and last is None and sheet.column("vorname") is not None:
        parts = [first, name]  # In German, Name is the family name.
    return PersonColumns([column for column in parts if column is not None], ids)


def _address_column(sheet: Sheet) -> int | None:
    for column in range(len(sheet.headings)):
        texts = {row.text(column) for row in sheet.rows}
        if len(texts) == len(sheet.rows) and all(map(_ADDRESS.fullmatch, texts)):
            return column
    return None


def people_in(
    sheet: Sheet, columns: PersonColumns, *, is_typed: bool = False
) -> Iterator[tuple[Row, Person]]:
    """Each row with the name and ids in it. A first id that two rows have is an error."""
    lines: dict[tuple[int, str], int] = {}
    for row in sheet.rows:
        texts = {c: text for c, kind in columns.ids.items() if (text := _id(row.text(c), kind))}
        if texts:
            column, text = next(iter(texts.items()))
            if _ROUNDED.fullmatch(text):
                problem = f"a spreadsheet has rounded the id to {text}. Save that column as text."
                raise FileError(sheet.path, problem, row.line)
            line = lines.setdefault((column, id_key(text)), row.line)
            if line != row.line and not (is_typed and " " in text):  # It is two people's name.
                raise FileError(sheet.path, f"{text} is on line {line} too. Keep one.", row.line)
        ids = [
            _with_kind(sheet, column, columns.ids[column], text, is_typed)
            for column, text in texts.items()
            if not _ROUNDED.fullmatch(text)
        ]
        yield row, Person(" ".join(filter(None, map(row.text, columns.name))), ids)


def _with_kind(sheet: Sheet, column: int, kind: str, text: str, is_typed: bool) -> Id:
    """An instructor may write `student id` or `username` above whichever id they have."""
    heading = sheet.headings[column]
    is_loose = heading_key(heading) == "studentid" or (kind == LOGIN and not text.isdecimal())
    is_open = kind == UNKNOWN or (is_typed and is_loose)
    return id_of(kind, text, f"{heading} in {sheet.path.name}" if is_open else "")


def _id(text: str, kind: str) -> str:
    """Brightspace writes `#12`, and a spreadsheet may write `'012`, `12.0` or `1,234`."""
    if kind == MOODLE_USER and not text.isdecimal():
        return found[2] if (found := PARTICIPANT.fullmatch(text)) else ""
    text = text.removeprefix("#")
    number = re.fullmatch(r"(?:[^\W\d]\S* |Teilnehmer/in|')?(\d+)(?:[.,]0{1,2})?", text)
    if re.fullmatch(r"\d{1,3}([,.' ]\d{3})+", text):
        return re.sub(r"\D", "", text)
    return number[1] if number else text if folded(text) else ""


class Enrolment(NamedTuple):
    """The `unjoined` are in the roster but not the gradebook, each with the rows they may be."""

    people: list[Person]
    unjoined: dict[Person, list[Person]]
    warnings: list[str]


def enrolled(roster: Path | None, graded: list[Person]) -> Enrolment:
    """Everyone that either lists. A row of the roster that could be two people is an error."""
    if roster is None:
        return Enrolment(graded, {}, [])
    rostered, unused = read_roster(roster)
    try:
        matches = pair_up(rostered, graded)
        rows = _joined(matches)
    except LmbenchError as error:
        raise FileError(roster, str(error)) from None
    lost = [person for person in rostered if graded and person not in rows]
    unjoined = {person: _possible_rows(person, matches[person], len(lost)) for person in lost}
    warnings = []
    if unused:
        warnings.append(f"These columns of {roster.name} are not used: {', '.join(unused)}.")
    if lost:
        names = "; ".join(map(str, lost))
        warnings.append(f"In the roster, but without a row in the gradebook: {names}.")
    people = list(dict.fromkeys([*(rows.get(person, person) for person in rostered), *graded]))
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
