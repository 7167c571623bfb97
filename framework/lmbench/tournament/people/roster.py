"""Reads people from a sheet: the instructor's roster, or the rows of a gradebook."""

import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from lmbench.base.errors import FileError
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
    Person,
    id_key,
    id_of,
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
    for column in range(len(sheet.headings)) if ADDRESS not in ids.values() else ():
        texts = [text for row in sheet.rows if (text := row.text(column))]
        if len(set(texts)) == len(sheet.rows) and all(map(_ADDRESS.fullmatch, texts)):
            ids.setdefault(column, ADDRESS)
            break
    name, first, last = sheet.column(*_NAMES), sheet.column(*_FIRST), sheet.column(*_LAST)
    parts = [first, last] if name is None else [name]
    if name is not None and last is None and sheet.column("vorname") is not None:
        parts = [first, name]  # In German, Name is the family name.
    return PersonColumns([column for column in parts if column is not None], ids)


def people_in(
    sheet: Sheet, columns: PersonColumns, *, is_typed: bool = False
) -> Iterator[tuple[Row, Person]]:
    """Each row with the name and ids in it. A first id that two rows have is an error."""
    lines: dict[tuple[int, str], int] = {}
    for row in sheet.rows:
        texts = {c: text for c, kind in columns.ids.items() if (text := _id(row.text(c), kind))}
        for column, text in list(texts.items())[:1]:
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
