"""Rows as a table, JSON, CSV or Markdown. Users' text stays text in each."""

import csv
import io
import json
import math
import re
import shutil
import sys
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from lmbench.base.console import defused, listed, printable

Row = Mapping[str, Any]

_MARKDOWN_MARKUP = re.compile(r"[\\`*_\[\]<>|&~$]")


class Column(NamedTuple):
    """A row's `key`, shown under `title`. A format `spec`, such as ".2f", marks a number.

    In a terminal too narrow for all columns, one with `footnote_by` goes below the table, where
    that key names its rows. Then the `optional` ones are left out, from the right.
    """

    key: str
    title: str
    spec: str = ""
    optional: bool = False
    footnote_by: str = ""


def print_rows(
    rows: Sequence[Row], columns: Sequence[Column], format: str, document: Any, title: str = ""
) -> None:
    """Write `rows` to stdout, or `document` if the format is JSON."""
    if format == "json":
        print(as_json(document))
    elif format == "csv":
        sys.stdout.write(as_csv(rows, columns))
    elif format == "markdown":
        print(as_markdown(rows, columns, title))
    else:
        _print_table(rows, columns, title)


def as_json(document: Any) -> str:
    """Strict JSON: numpy values become plain ones, and what is not finite becomes null."""
    return json.dumps(_plain(document), indent=2)


def as_csv(rows: Iterable[Row], columns: Sequence[Column]) -> str:
    """CSV headed by the columns' keys, with numbers unrounded."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(defused(column.key) for column in columns)
    writer.writerows([defused(row.get(column.key)) for column in columns] for row in rows)
    return text.getvalue()


def as_markdown(rows: Iterable[Row], columns: Sequence[Column], title: str = "") -> str:
    """A pipe table, with numbers aligned right."""
    lines = [
        [_escaped(column.title) for column in columns],
        ["---:" if column.spec else "---" for column in columns],
        *([_escaped(_cell(row, column)) for column in columns] for row in rows),
    ]
    table = "\n".join(f"| {' | '.join(line)} |" for line in lines)
    return f"**{_escaped(title)}**\n\n{table}\n" if title else table


def print_prose(lines: Iterable[str]) -> None:
    """Write sentences to stdout, broken between words on a terminal."""
    for line in map(printable, lines):
        print(textwrap.fill(line, _line_width(), break_on_hyphens=False))


def _line_width() -> int:
    """A pipe has no width, and wrapping there would only break grep."""
    return shutil.get_terminal_size().columns if sys.stdout.isatty() else 10_000


def _print_table(rows: Sequence[Row], columns: Sequence[Column], title: str) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    shown = _fitting(rows, columns)
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for column in shown:
        justify: Any = "right" if column.spec else "left"
        heading = Text(printable(column.title))
        table.add_column(heading, justify=justify, overflow="fold", no_wrap=bool(column.spec))
    for row in rows:
        table.add_row(*(Text(_cell(row, column)) for column in shown))
    console = Console(width=_line_width())
    if title:
        console.print(Text(printable(title), style="bold"))
    console.print(table)
    left_out = [column for column in columns if column not in shown]
    for column in left_out:
        if column.footnote_by:
            print_prose(_footnotes(rows, column))
    if hidden := [column.title for column in left_out if not column.footnote_by]:
        print_prose([f"Too narrow for: {', '.join(hidden)}. --format markdown shows all."])


def _fitting(rows: Sequence[Row], columns: Sequence[Column]) -> list[Column]:
    widths = {c: 2 + max([len(c.title), *(len(_cell(row, c)) for row in rows)]) for c in columns}
    footnoted = [column for column in columns if column.footnote_by]
    for column in footnoted + [column for column in reversed(columns) if column.optional]:
        if sum(widths.values()) - 2 > _line_width():
            del widths[column]
    return list(widths)


def _footnotes(rows: Sequence[Row], column: Column) -> list[str]:
    names: dict[str, list[str]] = {}
    for row in rows:
        names.setdefault(_cell(row, column), []).append(row[column.footnote_by])
    return [f"{listed(alike)}: {text}." for text, alike in names.items() if text]


def _cell(row: Row, column: Column) -> str:
    value = row.get(column.key)
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "–" if column.spec else ""
    return printable(value if isinstance(value, str) else format(value, column.spec))


def _escaped(text: str) -> str:
    return _MARKDOWN_MARKUP.sub(r"\\\g<0>", printable(text)).replace("\n", " ")


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float | Decimal):
        return float(value) if math.isfinite(value) else None
    return _plain(value.tolist()) if hasattr(value, "tolist") else value
