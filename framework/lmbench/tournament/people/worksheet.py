"""Moodle's grading worksheet, which has one structure in every language.

Its columns are the participant, the name, any ids, the status, the group if groups hand in, the
grade, its maximum or scale, and whether it can be changed.
"""

import re
from decimal import Decimal

from lmbench.tournament.people.matching import Listing
from lmbench.tournament.people.roster import PARTICIPANT
from lmbench.tournament.people.sheets import Row, Sheet, heading_key, time_in

STATUS = (
    *("status", "estado", "estatus", "statut", "stato", "estat", "stan", "stav", "durum", "tila"),
    *("статус", "状态", "狀態", "ステータス", "상태"),
)
_GRADE = ("bewertung", "calificación", "note", "nota", "valutazione", "cijfer", "ocena", "оценка")
_GROUP = ("group", "gruppe", "grupo", "groupe", "gruppo", "groep", "grup", "grupa", "группа")
_SCALE = ("scale", "skala", "escala", "barème", "scala", "schaal")
_NO = ("no", "nein", "non", "não", "nee", "nie", "ne", "nej", "ei", "hayır", "нет", "否", "いいえ")
_SENT = re.compile(
    r"(?i)submitted|draft|reopened|erneut|wieder|re?ab[ie]+rt|riapert|r[ée]?ouvert|heropend"
)
_NOT_SENT = re.compile(r"(?i)no submission|not submitted|new\b|keine abgabe|sin entrega")
_DRAFT = re.compile(r"(?i)draft|(?!submitted).*[(（].+[)）]$")
# Only an extension has a date. Every other number in a status is a length of time.
_DATE = re.compile(r"\d:\d\d|\d{4}")
_NO_DELAY = re.compile(r"\b(early|overdue)\b")
_TIMES = ("%A, %d %B %Y, %I:%M %p", "%A, %B %d, %Y, %I:%M %p", "%A, %d %B %Y, %H:%M")


def participant_column(sheet: Sheet) -> int | None:
    """The first column, if its cells are all one word and a number, as `Participant 71` is."""
    column = next(column for column, heading in enumerate(sheet.headings) if heading)
    # A row of totals has no number.
    texts = [text for row in sheet.rows if re.search(r"\d", text := row.text(column))]
    found = map(PARTICIPANT.fullmatch, texts)
    words = {match[1].strip() if match else "" for match in found}
    if len(words) != 1 or words == {""}:
        return None
    # Under English headings, student1 is a login.
    is_english = not {"grade", "mark", "username"}.isdisjoint(map(heading_key, sheet.headings))
    return None if is_english and words != {"Participant"} else column


def has_moodle_states(sheet: Sheet) -> bool:
    """For a worksheet whose first column was changed or cut off."""
    status = sheet.column("status")
    return any(row.text(status).startswith(("Submitted", "No submission")) for row in sheet.rows)


def grade_columns(sheet: Sheet) -> list[int]:
    """The one with a known heading, or that before the maximum, which is the same in each row."""
    known = [c for c, heading in enumerate(sheet.headings) if heading_key(heading) in _GRADE]
    if known:
        return known
    for column in reversed(range(1, len(sheet.headings))):
        texts = {row.text(column) for row in sheet.rows}
        if len(texts) == 1 and re.fullmatch(r"\d+[.,]\d\d", texts.pop()):
            return [column - 1]
    return []


class Worksheet:
    """`grade` is the column for the marks, and the `identity` columns say who a row is about."""

    def __init__(self, sheet: Sheet, grade: int, identity: set[int]):
        self._sheet, self._limit = sheet, grade + 1
        self._status, self._group = sheet.column(*STATUS), sheet.column(*_GROUP)
        self._modified = sheet.column("lastmodifiedsubmission")
        before = [column for column in range(grade) if column not in identity][-2:]
        if self._status is None:  # Only a status has parts.
            with_parts = (c for c in before if any(" - " in row.text(c) for row in sheet.rows))
            self._status = next(with_parts, None)
        if self._group is None and before and before[-1] != self._status:
            self._group = before[-1]

    def listing(self, row: Row) -> Listing:
        status = row.text(self._status)
        parts = re.split(r" [-–] ", status)
        is_draft = bool(_DRAFT.match(parts[0]))
        has_sent = None
        if _NOT_SENT.match(status):
            has_sent = False
        elif is_draft or _SENT.search(parts[0]):
            has_sent = True
        # A status gives a length of time only for work that was late, or is overdue.
        spans = [part for part in parts if re.search(r"\d", part) and not _DATE.search(part)]
        has_delay = not all(map(_NO_DELAY.search, spans))
        late = has_delay or bool(re.search(r"\blate\b", status))
        return Listing(
            group=row.text(self._group),
            state=parts[0],
            has_sent=has_sent,
            is_draft=is_draft,
            has_more_time=bool(_DATE.search(status)) and not spans,
            late=late if status and has_sent is not False else None,
            submitted=time_in(row.text(self._modified), *_TIMES),
        )

    def maximum(self, row: Row) -> str:
        text = row.text(self._limit)
        return text if re.fullmatch(r"[\d.,]+", text) and not self.has_scale(row) else ""

    def has_scale(self, row: Row) -> bool:
        """Its values stand in one cell, each on a line. Feedback may too, but not in every row."""
        sheet = self._sheet
        if heading_key(sheet.header.text(self._limit)) in _SCALE:
            return True
        is_constant = row.text(self._limit) == sheet.rows[-1].text(self._limit)
        return is_constant and sheet.has_several_lines(row, self._limit)

    def objection(self, row: Row, mark: Decimal) -> str:
        """Why Moodle's import would skip this mark, other than for its size."""
        if self.has_scale(row) and str(mark) not in row.text(self._limit).split():
            return "the assignment has a scale. Give it points, and download the worksheet again"
        # The state in a marking workflow may come first.
        if any(row.text(self._limit + step).casefold() in _NO for step in (0, 1, 2)):
            return "the grade cannot be changed. Unlock it in Moodle's gradebook"
        return ""
