"""A class's marks as files: a row for each person, and the gradebook filled in."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from lmbench.base.console import listed, printable
from lmbench.report.files.ledger import Ledger
from lmbench.report.text.people import about_the_absent, people_table, warnings_by_reason
from lmbench.report.text.tables import Column, as_csv
from lmbench.report.units import counted
from lmbench.results.reading import Results
from lmbench.tournament.marks.course import Course, GradebookCopy, PersonRecord, TeamRecord
from lmbench.tournament.marks.marking import Mark, Marking, overall_scores

MARK_FILES = ("marks{}.csv", "missing-submissions{}.txt", "gradebook-filled{}.*")

_COLUMNS = (
    "name",
    "id",
    "team",
    "alias",
    "overall_score",
    "late",
    "mark",
    "how",
    "upload",
    "matched_by",
)
_NO_GRADES = ("", "Needs Grading", "In Progress")

_Marks = list[tuple[PersonRecord, TeamRecord | None, Mark]]


def write_marks(results: Results, course: Course, ledger: Ledger, tag: str) -> Iterator[str]:
    """Yields what the instructor should know, and where the files are."""
    yield people_table(course)
    yield from course.warnings
    absent = "".join(f"{printable(str(member))}\n" for member in course.missing)
    ledger.write(f"missing-submissions{tag}.txt", absent)
    yield from about_the_absent(course)
    if course.scheme:
        marking = Marking(results, course.scheme)
        marks = [(member, team, marking.of(team, member)) for member, team in course.everyone()]
        yield f"Wrote {ledger.write(f'marks{tag}.csv', _as_csv(results, marks), 'utf-8-sig')}"
        if marking.problem:
            yield f"warning: no score is marked, because {marking.problem}."
        else:
            yield from warnings_by_reason(_withheld(marks))
            if course.gradebook:
                yield from _fill_in(course.gradebook, marks, ledger, tag)
    if changed := course.changed_sources():
        yield (
            f"warning: changed since this run: {', '.join(changed)}. These files do not show that. "
            f"To bring them up to date, repeating no trial that is stored: {results.plan.command}"
        )


def _as_csv(results: Results, marks: _Marks) -> str:
    scores, aliases = overall_scores(results), {e.name: e.alias for e in results.plan.entrants}
    rows = []
    for member, team, mark in marks:
        row: dict[str, Any] = {"name": member.name, "id": member.id}
        row.update(mark=mark.value, how=" ".join(mark.steps), matched_by=member.matched_by)
        if team:
            row.update(team=team.name, alias=aliases[team.name], overall_score=scores[team.name])
            row.update(late="yes" if team.late else "no", upload=team.upload)
        rows.append(row)
    return as_csv(rows, [Column(key, key) for key in _COLUMNS])


def _withheld(marks: _Marks) -> list[tuple[str, str]]:
    """Whose mark must wait, and why."""
    return [
        (team.name if team else str(member), mark.steps[0])
        for member, team, mark in marks
        if mark.is_withheld
    ]


def _fill_in(copy: GradebookCopy, marks: _Marks, ledger: Ledger, tag: str) -> Iterator[str]:
    gradebook = copy.open()
    listings = {person.listing.line: person.listing for person in gradebook.people}
    values, skipped = {}, []
    left: dict[str, list[str]] = {}
    for member, _, mark in marks:
        if member.row is None or mark.value is None:
            continue
        if exempt := listings[member.row].exempt:
            left.setdefault(exempt, []).append(str(member))
            continue
        values[member.row] = mark.value
        if objection := gradebook.objection(member.row, mark.value):
            skipped.append((str(member), f"The import will skip the mark, as {objection}."))
    for exempt, names in left.items():
        yield f"{exempt} in the gradebook, and left so: {'; '.join(names)}."
    yield from warnings_by_reason(skipped)
    if replaced := sum(listings[row].grade not in _NO_GRADES for row in values):
        yield f"{copy.name} already had {counted(replaced, 'grade')}, which its copy replaces."
    if others := gradebook.other_grades:
        yield (
            f"The copy leaves out {counted(len(others), 'column')}, so that uploading it cannot "
            f"undo other grades: {listed(others.values())}."
        )
    if gradebook.is_worksheet:
        yield "Moodle skips any row that was graded since this worksheet, unless you allow that."
    name = f"gradebook-filled{tag}{Path(copy.name).suffix or '.csv'}"
    path = ledger.write(name, gradebook.filled_in(values))
    yield (
        f"Wrote {path} to upload, with a mark under {gradebook.heading} for {len(values)} of its "
        f"{counted(len(gradebook.people), 'row')}"
    )
