"""`lmbench plugins`."""

from pathlib import Path
from typing import Any

import click

from lmbench.base.console import notice
from lmbench.cli._options import format_option, plugin_option
from lmbench.report.text.tables import Column, print_rows

_COLUMNS = [Column(key, key) for key in ("kind", "name", "origin", "parameters", "summary")]


@click.command()
@plugin_option
@format_option
def command(plugins: tuple[Path, ...], format: str) -> None:
    """List what is registered, from where, with its parameters."""
    from lmbench.runs.screening import list_plugins

    found = list_plugins(plugins)
    for problem in found["problems"]:
        if problem["traceback"]:
            notice(f"\n{problem['plugin']}:\n{problem['traceback']}")
    print_rows([_as_text(row) for row in found["plugins"]], _COLUMNS, format, found)


def _as_text(row: dict[str, Any]) -> dict[str, Any]:
    remark = " Needs coordinates." if row["needs_coordinates"] else ""
    return row | {
        "parameters": " ".join(f"{key}={value}" for key, value in row["parameters"].items()),
        "summary": row["summary"] + remark,
    }
