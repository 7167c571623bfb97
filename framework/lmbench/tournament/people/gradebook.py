"""The gradebook that a platform exports, and its copy with the marks in it."""

import dataclasses
import re
from collections.abc import Mapping
from decimal import Decimal
from pathlib import Path

from lmbench.base.errors import FileError
from lmbench.tournament.people import worksheet
from lmbench.tournament.people.matching import (
    CANVAS_USER,
    LOGIN,
    MOODLE_USER,
    STUDENT_NUMBER,
    Listing,
    Person,
)
from lmbench.tournament.people.roster import (
    PARTICIPANT,
    PERSON_HEADINGS,
    PersonColumns,
    people_in,
    person_columns,
)
from lmbench.tournament.people.sheets import Row, Sheet, heading_key
from lmbench.tournament.people.worksheet import Worksheet

# How each platform ends the heading of an assignment.
_CANVAS = re.compile(r"\s*\(\d+\)$")
_BLACKBOARD = re.compile(r"\s*(\[[^\]]*\])?\s*\|\s*\d+$")
_BRIGHTSPACE = re.compile(r"\s*Points Grade( <.*>)?$")
_ASSIGNMENT = re.compile("|".join(end.pattern for end in (_CANVAS, _BLACKBOARD, _BRIGHTSPACE)))
# Moodle's gradebook has "Assignment: NAME (Real)" in any language. Its totals have no colon.
_MOODLE = re.compile(r"[^:]+: ?(.+) \((?!Percentage|Letter|Feedback)\D+\)")
# Brightspace's other kinds of grade, Canvas's final one, and an item in Moodle's gradebook.
_OTHER_GRADE = re.compile(r"<.*>$|(Grade Symbol|Text Grade|Override (Score|Grade))\b|:.*\(.+\)$")
_A_GRADE = re.compile(r"\d[\d.,/ %]*|[A-F][-+]?")
_EXCUSED = dict.fromkeys(("ex", "exempt", "exempted", "excused"), "Excused")
_EXEMPT = _EXCUSED | {"n/a": "Not assigned"}
_TRIAL_LOGIN = re.compile(r"[0-9a-f]{40}|.+_previewuser")
_CURE = "Export it from the platform in English, or head its column of ids with id or username"


class Gradebook:
    """`title` names the column for the marks, which is needed only if there are several."""

    def __init__(self, path: Path, content: bytes, title: str = ""):
        self._sheet = sheet = Sheet(path, content, _header_score, _CURE)
        self._rows = {row.line: row for row in sheet.rows}
        participants = worksheet.participant_column(sheet)
        self.is_worksheet = participants is not None or worksheet.has_moodle_states(sheet)
        self._column = self._find_column(title)
        self.heading = sheet.headings[self._column]
        columns = self._person_columns(participants)
        identity = {*columns.name, *columns.ids}
        self._worksheet = Worksheet(sheet, self._column, identity) if self.is_worksheet else None
        # Canvas has rows for the points possible, and for posting.
        found = [(row, person) for row, person in people_in(sheet, columns) if person.ids]
        if not found:
            raise FileError(path, f"no row has an id. {_CURE}.")
        for row, person in found:
            person.listing = self._listing(row, person)
        self.people = [person for _, person in found]
        self._first = found[0][0]
        is_homemade = not (_ASSIGNMENT.search(self.heading) or _MOODLE.fullmatch(self.heading))
        self.other_grades = {
            column: heading
            for column, heading in enumerate(sheet.headings)
            if column not in (*identity, self._column) and not self.is_worksheet
            if _ASSIGNMENT.search(heading)
            or _OTHER_GRADE.search(heading)
            or (is_homemade and self._may_hold_grades(column))
        }

    @property
    def maximum(self) -> float | None:
        """The most points that the platform expects, if the file says so."""
        found = re.match(r"\d+([.,]\d+)?([eE][-+]?\d+)?", self._maximum_text())
        return float(found[0].replace(",", ".")) if found else None

    @property
    def has_scale(self) -> bool:
        return bool(self._worksheet and self._worksheet.has_scale(self._first))

    def objection(self, line: int, mark: Decimal) -> str:
        """Why the platform's import would skip this mark, and the cure."""
        is_strict = self.is_worksheet or _BRIGHTSPACE.search(self.heading)
        if is_strict and (most := self.maximum) is not None and float(mark) > most:
            return f"the maximum is {most:g}. Raise it on the platform, or lower the mark"
        if self._worksheet:
            return self._worksheet.objection(self._rows[line], mark)
        return ""

    def filled_in(self, marks: Mapping[int, Decimal]) -> bytes:
        """The file with these marks on these lines. An upload of `other_grades` would undo some."""
        texts = (self._maximum_text(), *(row.text(self._column) for row in self._sheet.rows))
        seen = (found[1] for text in texts if (found := re.fullmatch(r"\d+([.,])\d+", text)))
        point = next(seen, "," if self._sheet.delimiter == ";" else ".")
        numbers = {row: f"{mark:f}".replace(".", point) for row, mark in marks.items()}
        return self._sheet.with_cells(self._column, numbers, without=self.other_grades)

    def _may_hold_grades(self, column: int) -> bool:
        """For a sheet in which no platform's headings tell."""
        is_a_grouping = heading_key(self._sheet.headings[column]) in ("section", "group", "team")
        texts = (row.text(column) for row in self._sheet.rows)
        return not is_a_grouping and any(map(_A_GRADE.fullmatch, texts))

    def _maximum_text(self) -> str:
        sheet = self._sheet
        # Canvas has a row for the points possible, above the people.
        texts = [row.text(self._column) for row in sheet.rows if row.line < self._first.line]
        texts.append(self._first.text(sheet.column("maximumgrade")))
        if self._worksheet:
            texts.append(self._worksheet.maximum(self._first))
        texts += re.findall(r"(?:Total Pts: (?:up to )?|MaxPoints:)([\d.,]+)", self.heading)
        return next((text for text in texts if text[:1].isdigit()), "")

    def _find_column(self, title: str) -> int:
        sheet = self._sheet
        headings = dict(enumerate(sheet.headings))
        offered = [column for column, text in headings.items() if _ASSIGNMENT.search(text)]
        offered = offered or [
            c for c, text in headings.items() if text.lower() in ("grade", "mark")
        ]
        if not offered and self.is_worksheet:
            offered = worksheet.grade_columns(sheet)
        items = {c: item[1] for c, text in headings.items() if (item := _MOODLE.fullmatch(text))}
        offered = offered or list(items)
        wanted = " ".join(title.casefold().split())
        matching = [
            column
            for column, text in headings.items()
            if wanted in (text.casefold(), _ASSIGNMENT.sub("", text).casefold())
        ] or [column for column, name in items.items() if wanted == name.casefold()]
        if len(found := matching if title else offered) == 1:
            return found[0]
        problem = "it is not clear which column takes the marks"
        if title:
            problem = f"{len(found) or 'no'} columns are called {title!r}"
        choices = "; ".join(headings[column] for column in found or offered or headings)
        cure = f"Set gradebook_column in the rules file to one of: {choices}"
        raise FileError(sheet.path, f"{problem}. {cure}.", sheet.header.line)

    def _person_columns(self, participants: int | None) -> PersonColumns:
        """Where the headings are in another language, each platform's order tells."""
        sheet = self._sheet
        name, ids = person_columns(sheet)
        if participants is not None:
            ids = {participants: MOODLE_USER} | {c: k for c, k in ids.items() if c != participants}
            if participants + 1 not in (*ids, self._column, sheet.column(*worksheet.STATUS)):
                name = name or [participants + 1]
        elif _BLACKBOARD.search(self.heading) and not ids and self._column > 2:
            has_number = not _BLACKBOARD.search(sheet.headings[3])
            ids = {2: LOGIN} | ({3: STUDENT_NUMBER} if has_number else {})
            name = name or [1, 0]
        elif "ID" in sheet.headings[1:3] and any(map(_CANVAS.search, sheet.headings)):
            user = sheet.headings.index("ID")
            name, ids = name or list(range(user))[::-1], ids | {user: CANVAS_USER}
        return PersonColumns(name, ids)

    def _listing(self, row: Row, person: Person) -> Listing:
        text = row.text(self._column)
        exempt = "A test student" if _is_test_student(person) else _EXEMPT.get(text.lower(), "")
        listing = (
            self._worksheet.listing(row)
            if self._worksheet
            else Listing(group=row.text(self._sheet.column("group")))
        )
        grade = "" if text == "-" or text.lower() in _EXEMPT else text
        return dataclasses.replace(listing, line=row.line, grade=grade, exempt=exempt)


def _header_score(row: Row, below: Row) -> int:
    texts = [cell.text for cell in row.cells]
    known = sum(heading_key(text) in PERSON_HEADINGS for text in texts)
    is_above_a_person = PARTICIPANT.fullmatch(below.text(0)) or any(
        "@" in cell.text for cell in below.cells
    )
    has_structure = len(texts) > 2 and (is_above_a_person or any(map(_BLACKBOARD.search, texts)))
    return 2 * known + bool(has_structure)


def _is_test_student(person: Person) -> bool:
    """The account with which a teacher sees the course as a student would."""
    kinds = {own.kind for own in person.ids}
    if any(own.kind == LOGIN and _TRIAL_LOGIN.fullmatch(own.text) for own in person.ids):
        return STUDENT_NUMBER not in kinds
    return CANVAS_USER in kinds and STUDENT_NUMBER not in kinds and person.is_called("Test Student")
