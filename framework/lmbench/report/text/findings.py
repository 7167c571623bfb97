"""What `lmbench check` found, as text."""

import textwrap
from collections.abc import Sequence

from lmbench.base.console import printable
from lmbench.report.text.tables import Column, print_rows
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
