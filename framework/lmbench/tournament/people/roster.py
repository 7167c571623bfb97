"""Reads people from a sheet: the instructor's roster, or the rows of a gradebook."""

import re
from collections.abc import Iterator
from pathlib import Path

from lmbench.base.errors import FileError
from lmbench.tournament.people.matching import Person, id_key
from lmbench.tournament.people.sheets import Row, Sheet, heading_key, sheet_bytes

# The ids that platforms put into file names come first.
_IDS = (
    *("id", "identifier", "username", "userid", "canvasid", "canvasuserid", "user", "login"),
    *("loginid", "github", "githubusername", "sisloginid", "email", "emailaddress", "sisuserid"),
    *("studentid", "studentnumber", "idnumber"),
)
_NAMES = ("name", "fullname", "student", "studentname")
_FIRST, _LAST = ("firstname", "givenname"), ("lastname", "surname", "familyname")
_TEAMS, _ALIASES = ("team", "teamname", "group", "groupname"), ("alias", "publicalias", "nickname")
PERSON_HEADINGS = (*_IDS, *_NAMES, *_FIRST, *_LAST)

_ANSWERS = {"": None} | dict.fromkeys(("yes", "y", "true", "1", "x", "late"), True)
_ANSWERS |= dict.fromkeys(("no", "n", "false", "0"), False)


def read_roster(path: Path) -> tuple[list[Person], list[str]]:
    """The people, and the headings of the columns that were not used."""
    known = (*PERSON_HEADINGS, *_TEAMS, *_ALIASES, "late")
    sheet = Sheet(path, sheet_bytes(path), known, "id,name,team,alias")
    team, alias, late = sheet.column(*_TEAMS), sheet.column(*_ALIASES), sheet.column("late")
    people = []
    spellings: dict[str, str] = {}
    for row, person in people_in(sheet):
        if not str(person):
            raise FileError(path, "this row has neither an id nor a name. Add one.", row.line)
        if (answer := row.text(late).casefold()) not in _ANSWERS:
            raise FileError(path, f"late is {row.text(late)!r}. Write yes or no.", row.line)
        person.team = spellings.setdefault(row.text(team).casefold(), row.text(team))
        person.alias, person.late = row.text(alias), _ANSWERS[answer]
        people.append(person)
    if not people:
        raise FileError(path, "the roster lists nobody. Add a row for each person.")
    return people, [text for text in sheet.headings if text and heading_key(text) not in known]


def people_in(sheet: Sheet) -> Iterator[tuple[Row, Person]]:
    """Each row with the name and ids in it. An id that two rows have is an error."""
    columns = {key: column for key in _IDS if (column := sheet.column(key)) is not None}
    name, first, last = sheet.column(*_NAMES), sheet.column(*_FIRST), sheet.column(*_LAST)
    lines: dict[tuple[str, str], int] = {}
    for row in sheet.rows:
        ids = {key: text for key, column in columns.items() if (text := _id(row.text(column)))}
        for key, text in list(ids.items())[:1]:
            if re.fullmatch(r"\d[.,]\d+E\+\d+", text, re.IGNORECASE):
                problem = f"a spreadsheet has rounded the id to {text}. Save that column as text."
                raise FileError(sheet.path, problem, row.line)
            if (line := lines.setdefault((key, id_key(text)), row.line)) != row.line:
                raise FileError(sheet.path, f"{text} is on line {line} too. Keep one.", row.line)
        yield row, Person(row.text(name) or f"{row.text(first)} {row.text(last)}".strip(), ids)


def _id(text: str) -> str:
    """Moodle writes `Participant 12`, and a spreadsheet may write `'012`, `12.0` or `1,234`."""
    number = re.fullmatch(r"(?:[^\W\d]\S* |Teilnehmer/in|')?(\d+)(?:[.,]0{1,2})?", text)
    if re.fullmatch(r"\d{1,3}([,.' ]\d{3})+", text):
        return re.sub(r"\D", "", text)
    return number[1] if number else text
