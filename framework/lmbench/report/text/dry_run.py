"""What `lmbench tournament --dry-run` found, as text."""

import textwrap

from lmbench.base.console import notice, printable
from lmbench.report.text.people import (
    about_the_absent,
    people_rows,
    people_table,
    warnings_by_reason,
)
from lmbench.report.text.tables import Column, print_prose, print_rows
from lmbench.report.units import counted
from lmbench.runs.execution import duration
from lmbench.tournament.dry_run import DryRun, Forecast, Readiness
from lmbench.tournament.marks.marking import WITHHELD


def print_dry_run(found: DryRun, format: str) -> None:
    absent = list(map(str, found.course.missing))
    people = people_rows(found.course)
    waiting = [(row["person"], f"{WITHHELD} {row['doubt']}.") for row in people if row["doubt"]]
    ready = sum(entry.ready for entry in found.teams)
    closing = [
        *found.course.warnings,
        *warnings_by_reason(waiting),
        *about_the_absent(found.course),
    ]
    closing += [
        f"Ready to run: {ready} of {counted(len(found.teams), 'team')}. Nothing was stored.",
        *filter(None, [found.seeds_advice]),
        _forecast(found.forecast),
    ]
    if format == "table":
        for entry in found.teams:
            _print_entry(entry)
        print(people_table(found.course))
        return print_prose(closing)
    teams = [entry._asdict() for entry in found.teams]
    rows = [
        team
        | {"members": "; ".join(team["members"]), "problems": " ".join(team["problems"])}
        | {key: "yes" if value else "no" for key, value in team.items() if isinstance(value, bool)}
        for team in teams
    ]
    document = {
        "teams": teams,
        "absent": absent,
        "people": people,
        "warnings": found.course.warnings,
        "forecast": found.forecast._asdict(),
    }
    print_rows(rows, [Column(key, key) for key in Readiness._fields], format, document)
    return notice("\n".join([people_table(found.course), *closing]))


def _print_entry(entry: Readiness) -> None:
    verdict = ("WARN" if entry.warm_up_failed else "OK") if entry.ready else "FAIL"
    print(printable(f"{verdict:<6}{entry.team}"))
    lines = [("members", "; ".join(entry.members)), ("enters", entry.enters or "nothing")]
    for label, text in [*lines, *(("-", problem) for problem in entry.problems)]:
        start = f"      {label:<9}" if label != "-" else "      - "
        print(
            printable(
                textwrap.fill(text, 100, initial_indent=start, subsequent_indent=" " * len(start))
            )
        )
    print()


def _forecast(forecast: Forecast) -> str:
    then = ", and then more seeds until the budget is spent" if forecast.more_seeds else ""
    return (
        f"The real run has {counted(forecast.trials, 'trial')}, {forecast.workers} at a time"
        f"{then}. If each uses all its time and none is stored yet, it takes up to "
        f"{duration(forecast.seconds)}."
    )
