"""The gradebook that a platform exports, and its copy with the marks in it."""

import contextlib
import re
from collections.abc import Mapping
from datetime import datetime
from decimal import Decimal
from pathlib import Path

from lmbench.base.errors import FileError
from lmbench.tournament.people.matching import Person
from lmbench.tournament.people.roster import PERSON_HEADINGS, people_in
from lmbench.tournament.people.sheets import Sheet

# How Canvas and Blackboard end the heading of an assignment.
_ASSIGNMENT = re.compile(r"\s*(\(\d+\)|(\[Total Pts: [^\]]*\])?\s*\|\s*\d+)$")
_MOODLE_TIMES = ("%A, %d %B %Y, %I:%M %p", "%A, %B %d, %Y, %I:%M %p", "%A, %d %B %Y, %H:%M")


class Gradebook:
    """`title` names the column for the marks, which is needed only if there are several."""

    def __init__(self, path: Path, content: bytes, title: str = ""):
        self._sheet = sheet = Sheet(path, content, PERSON_HEADINGS, "Student,ID,Landmarks (123)")
        self._column = self._find_column(title)
        self.heading = sheet.headings[self._column]
        self.people = self._people()
        self._cells = {row.line: row.text(self._column) for row in sheet.rows}
        if not self.people:
            raise FileError(path, "no row has an id. Export it from the platform again.")

    def cell(self, row: int) -> str:
        """What the row on that line has in the column for the marks."""
        return self._cells[row]

    @property
    def maximum(self) -> float | None:
        """The most points that the platform expects, if the file says so."""
        found = re.match(r"\d+([.,]\d+)?([eE][-+]?\d+)?", self._maximum_text())
        return float(found[0].replace(",", ".")) if found else None

    def filled_in(self, marks: Mapping[int, Decimal]) -> bytes:
        """The file with these marks in the rows on these lines, and every other byte as it was."""
        texts = (self._maximum_text(), *self._cells.values())
        seen = (found[1] for text in texts if (found := re.fullmatch(r"\d+([.,])\d+", text)))
        point = next(seen, "," if self._sheet.delimiter == ";" else ".")
        numbers = {row: f"{mark:f}".replace(".", point) for row, mark in marks.items()}
        return self._sheet.with_cells(self._column, numbers)

    def _maximum_text(self) -> str:
        sheet = self._sheet
        # Canvas has a row for the points possible, above the people.
        possible = (row for row in sheet.rows if row.line < (self.people[0].row or 0))
        texts = [row.text(self._column) for row in possible]
        texts += [row.text(sheet.column("maximumgrade")) for row in sheet.rows[:1]]
        texts += re.findall(r"Total Pts: (?:up to )?([\d.,]+)", self.heading)
        return next((text for text in texts if text[:1].isdigit()), "")

    def _find_column(self, title: str) -> int:
        sheet = self._sheet
        headings = dict(enumerate(sheet.headings))
        offered = [column for column, text in headings.items() if _ASSIGNMENT.search(text)]
        offered = offered or [
            c for c, text in headings.items() if text.lower() in ("grade", "mark")
        ]
        wanted = " ".join(title.casefold().split())
        matching = [
            column
            for column, text in headings.items()
            if wanted in (text.casefold(), _ASSIGNMENT.sub("", text).casefold())
        ]
        if len(found := matching if title else offered) == 1:
            return found[0]
        problem = f"{len(found) or 'no'} columns are called {title!r}"
        raise FileError(
            sheet.path,
            f"{problem if title else 'it is not clear which column takes the marks'}. Set "
            "gradebook_column in the rules file to one of: "
            f"{'; '.join(headings[column] for column in found or offered or headings)}.",
            sheet.header.line,
        )

    def _people(self) -> list[Person]:
        sheet, people = self._sheet, []
        group, status = sheet.column("group"), sheet.column("status")
        modified = sheet.column("lastmodifiedsubmission")
        for row, person in people_in(sheet):
            if person.ids:  # Canvas has rows for the points possible, and for posting.
                person.row, person.group = row.line, row.text(group)
                person.was_late = bool(re.search(r"\blate\b", row.text(status)))
                person.submitted = _time(row.text(modified))
                people.append(person)
        return people


def _time(text: str) -> datetime | None:
    for form in _MOODLE_TIMES:
        with contextlib.suppress(ValueError):
            return datetime.strptime(text, form)
    return None
