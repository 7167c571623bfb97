"""Who gets what: the one table that the dry run and the real run show."""

import contextlib
import io
from collections.abc import Iterator
from typing import Any

from lmbench.report.text.tables import Column, print_rows
from lmbench.tournament.marks.course import Course
from lmbench.tournament.marks.marking import doubt_about_whose

_COLUMNS = [
    Column(key, key.replace("_", " ")) for key in ("person", "team", "upload", "matched_by")
]


def people_rows(course: Course) -> list[dict[str, Any]]:
    """A row for each person. `doubt` is what keeps their mark back, whatever the trials give."""
    return [
        {
            "person": str(member),
            "team": team.name if team else "",
            "upload": team.upload if team else "",
            "matched_by": member.matched_by,
            "doubt": doubt_about_whose(course.scheme, team, member),
        }
        for member, team in course.everyone()
    ]


def people_table(course: Course) -> str:
    rows = people_rows(course)
    for row, (member, team) in zip(rows, course.everyone(), strict=True):
        if not team:
            row["upload"] = f"none ({member.exempt.lower()})" if member.exempt else "none"
        row["mark"] = "withheld" if row["doubt"] else ""
    columns = [*_COLUMNS, Column("mark", "mark")] if any(row["doubt"] for row in rows) else _COLUMNS
    with contextlib.redirect_stdout(io.StringIO()) as text:
        print_rows(rows, columns, "table", None, "Who gets what")
    return "\n".join(line.rstrip() for line in text.getvalue().splitlines()) + "\n"


def about_the_absent(course: Course) -> Iterator[str]:
    if sure := [str(member) for member in course.missing if not member.doubt]:
        yield f"Nothing was handed in by: {'; '.join(sure)}."
    if unsure := [str(member) for member in course.missing if member.doubt]:
        yield f"No file was matched to these, who may still have handed in: {'; '.join(unsure)}."


def warnings_by_reason(reasons: list[tuple[str, str]]) -> list[str]:
    """One for each reason, with all the people or teams that it holds for."""
    names: dict[str, dict[str, None]] = {}
    for name, reason in reasons:
        names.setdefault(reason, {})[name] = None
    return [f"warning: {'; '.join(own)}: {reason}" for reason, own in names.items()]
