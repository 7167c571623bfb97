"""A class's marks as files: a row for each person, and the gradebook filled in."""

from collections.abc import Iterator
from pathlib import Path

from lmbench.base.console import printable
from lmbench.report.files.ledger import Ledger
from lmbench.report.text.tables import Column, as_csv
from lmbench.report.units import counted
from lmbench.results.reading import Results
from lmbench.tournament.marks.course import Course, GradebookCopy, Member
from lmbench.tournament.marks.marking import WITHHELD, Mark, Marking, overall_scores

MARK_FILES = ("marks{}.csv", "missing-submissions{}.txt", "gradebook-filled{}.*")

_COLUMNS = ("name", "id", "team", "alias", "overall_score", "late", "mark", "how")
_EXCUSED = ("ex", "exempt", "exempted")


def write_marks(results: Results, course: Course, ledger: Ledger, tag: str) -> Iterator[str]:
    """Yields what the instructor should know, and where the files are."""
    yield from course.warnings
    absent = "".join(f"{printable(str(member))}\n" for member in course.absent)
    ledger.write(f"missing-submissions{tag}.txt", absent)
    if course.absent:
        yield f"Nothing was handed in by: {'; '.join(map(str, course.absent))}."
    if course.scheme:
        marking = Marking(results, course.scheme)
        marks = list(marking.of_everyone(course))
        scores, aliases = overall_scores(results), {e.name: e.alias for e in results.plan.entrants}
        rows = [
            {"name": member.name, "id": member.id, "mark": mark.value, "how": " ".join(mark.steps)}
            | (
                {
                    "team": team.name,
                    "alias": aliases[team.name],
                    "overall_score": scores[team.name],
                    "late": "yes" if team.late else "no",
                }
                if team
                else {}
            )
            for member, team, mark in marks
        ]
        columns = [Column(key, key) for key in _COLUMNS]
        yield f"Wrote {ledger.write(f'marks{tag}.csv', as_csv(rows, columns), 'utf-8-sig')}"
        waiting = {
            team.name if team else str(member): mark.steps[0]
            for member, team, mark in marks
            if mark.value is None and mark.steps[0].startswith(WITHHELD)
        }
        if marking.problem:
            yield f"warning: no score is marked, because {marking.problem}."
        else:
            yield from (f"warning: {name}: {why}" for name, why in waiting.items())
        if course.gradebook and not marking.problem:
            given = [(member, mark) for member, _, mark in marks]
            yield from _fill_in(course.gradebook, given, ledger, tag)
    if changed := course.changed_sources():
        yield (
            f"warning: changed since this run: {', '.join(changed)}. These files do not show that. "
            f"To bring them up to date, repeating no trial that is stored: {results.plan.command}"
        )


def _fill_in(
    copy: GradebookCopy, marks: list[tuple[Member, Mark]], ledger: Ledger, tag: str
) -> Iterator[str]:
    gradebook = copy.open()
    values = {m.row: mark.value for m, mark in marks if m.row and mark.value is not None}
    if excused := [
        m for m, _ in marks if m.row in values and gradebook.cell(m.row).lower() in _EXCUSED
    ]:
        yield f"Excused in the gradebook, and left so: {'; '.join(map(str, excused))}."
    values = {row: value for row, value in values.items() if all(m.row != row for m in excused)}
    if replaced := sum(gradebook.cell(row) not in ("", "-", "Needs Grading") for row in values):
        yield f"{copy.name} already had {counted(replaced, 'grade')}, which its copy replaces."
    name = f"gradebook-filled{tag}{Path(copy.name).suffix or '.csv'}"
    path = ledger.write(name, gradebook.filled_in(values))
    yield (
        f"Wrote {path} to upload, with a mark under {gradebook.heading} for {len(values)} of its "
        f"{counted(len(gradebook.people), 'row')}"
    )
