"""What `lmbench check` found, as text or as the results.json of a Gradescope autograder."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any

from lmbench.base.console import printable
from lmbench.report.text.tables import Column, print_rows
from lmbench.tournament.checking import Checked
from lmbench.tournament.findings import Finding


def print_findings(findings: Sequence[Finding], format: str) -> None:
    passed = all(finding.level != "fail" for finding in findings)
    if format != "table":
        rows = [finding._asdict() for finding in findings]
        columns = [Column(key, key) for key in Finding._fields]
        print_rows(rows, columns, format, {"passed": passed, "findings": rows})
        return
    for finding in findings:
        label = f"{finding.level.upper():<5}{finding.topic:<12} "
        text = textwrap.fill(finding.message, 100, initial_indent=label, subsequent_indent=" " * 18)
        print(printable(text))
        if finding.output:
            print(printable(textwrap.indent(finding.output.rstrip(), "    | ")))
    print(
        "\nEvery trial would score."
        if passed
        else "\nMend each FAIL: a tournament would give 0 for it, or score the wrong thing."
    )


def gradescope_results(checked: Checked) -> dict[str, Any]:
    """Its score is the mark. Under rules without marks, it is 1 if nothing fails and else 0."""
    passed = all(finding.level != "fail" for finding in checked.findings)
    points = float(checked.mark.value or 0) if checked.mark else float(passed)
    order = "desc" if checked.higher_is_better else "asc"
    leaderboard = []
    if checked.score is not None and math.isfinite(checked.score):
        leaderboard.append({"name": "Score", "value": round(checked.score or 0, 2), "order": order})
    return {
        "score": points,
        "output": "Every trial scored." if passed else "Mend each FAIL below.",
        "visibility": "visible",
        "tests": list(map(_test, checked.findings)),
        "leaderboard": leaderboard,
    }


def _test(finding: Finding) -> dict[str, str]:
    return {
        "name": f"{finding.level.upper()}: {finding.topic}",
        "status": "failed" if finding.level == "fail" else "passed",
        "output": printable(f"{finding.message}\n{finding.output}".strip()),
        "visibility": "visible",
    }
