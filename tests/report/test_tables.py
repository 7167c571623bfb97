import json
import math
from decimal import Decimal

import numpy as np

from lmbench.report.text.tables import Column, as_json, as_markdown, print_rows

COLUMNS = [
    Column("name", "name"),
    Column("a", "first", "d", True),
    Column("b", "second", "d", True),
]
ROWS = [{"name": "upper-aware", "a": 1, "b": 2}]


def test_a_narrow_terminal_loses_optional_columns_and_breaks_no_word(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "20")
    monkeypatch.setattr("sys.stdout.isatty", lambda: True)
    print_rows(ROWS, COLUMNS, "table", None)
    table, _, note = capsys.readouterr().out.partition("Too narrow")
    assert "upper-aware" in table
    assert "first" in table
    assert "second" in note
    assert "second" not in table


def test_remarks_move_below_the_table_before_any_figure_is_lost(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "40")
    monkeypatch.setattr("sys.stdout.isatty", lambda: True)
    remarks = {"grid": "uses coordinates", "upper-aware": "", "planar": "uses coordinates"}
    rows = [{"name": name, "a": 1, "b": 2, "notes": notes} for name, notes in remarks.items()]
    print_rows(rows, [*COLUMNS, Column("notes", "notes", footnote_by="name")], "table", None)
    lines = capsys.readouterr().out.splitlines()
    assert "second" in lines[0]
    assert "notes" not in lines[0]
    assert lines[-1] == "grid, planar: uses coordinates."


def test_a_pipe_gets_every_column(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "20")
    print_rows(ROWS, COLUMNS, "table", None)
    assert capsys.readouterr().out.split()[:3] == ["name", "first", "second"]


def test_text_stays_text(capsys):
    rows = [{"name": "[red]<b>a|b\x1b[2J"}]
    assert r"\[red\]\<b\>a\|b" in as_markdown(rows, COLUMNS[:1])
    print_rows(rows, COLUMNS[:1], "table", None)
    assert "[red]<b>a|b\ufffd[2J" in capsys.readouterr().out


def test_json_is_strict():
    document = {"a": np.array([1, 2]), "b": math.nan, "c": Decimal("1.75")}
    assert json.loads(as_json(document)) == {"a": [1, 2], "b": None, "c": 1.75}
