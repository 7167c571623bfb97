"""Which columns of an edge list are the two ends and the weight."""

import re
from typing import NamedTuple

import lmbench
from lmbench_plugins.loaders._tables import Table, is_number, simplified

_NODE = "(node|vertex|junction|point|osm)?(id|no)?"
_SOURCE = re.compile(
    f"{_NODE}(source|src|from|start|begin|tail|origin|init|u|i|a){_NODE}|(node|vertex|id|n|v)1"
)
_TARGET = re.compile(
    f"{_NODE}(target|tgt|dst|dest|destination|to|end|head|term|v|j|b){_NODE}|(node|vertex|id|n|v)2"
)
_WEIGHT = re.compile(
    "(edge|arc|link|road|travel|freeflow)?(weight|w|cost|length|len|distance|dist|time|duration|)"
    "(?P<unit>m|km|mi|met(er|re)s|miles|ms|s|secs?|seconds|mins?|minutes|h|hours)?"
)
_ROW_LABEL = re.compile("|(edge|arc|link|way|osm|f|object)?(id|index|key)|unnamed0")
_SECONDS = {"ms": 0.001, "s|secs?|seconds": 1.0, "mins?|minutes": 60.0, "h|hours": 3600.0}
_CURE = "as in --loader edge-list:source=1:target=2:weight=3 (numbers or names; or weight=none)"


class Choice(NamedTuple):
    """Positions of columns, counted from 0."""

    source: int
    target: int
    weight: int | None


def names_both_ends(names: list[str]) -> bool:
    return bool(_matching(names, _SOURCE) and _matching(names, _TARGET))


def choose(
    file: lmbench.Source, table: Table, source: str | None, target: str | None, weight: str | None
) -> Choice:
    """The columns that the user named, else those with the usual names, else those by position."""
    width = len(table.names) or len(table.rows[0])
    unweighted = weight is not None and weight.lower() == "none"
    weighed = None if weight is None or unweighted else _named(file, table, weight, width)
    tail = _usual(file, table, _SOURCE) if source is None else _named(file, table, source, width)
    head = _usual(file, table, _TARGET) if target is None else _named(file, table, target, width)
    if tail is None or head is None:
        taken = [tail, head, weighed, *_matching(table.names, _WEIGHT)]
        free = [i for i in range(width) if i not in taken and not _is_label(table, i)]
        spare = len(free) - [tail, head].count(None)
        # One spare column is the weight, unless the weight is already accounted for.
        if spare not in ((0,) if any(i is not None for i in taken[2:]) else (0, 1)):
            raise _ambiguous(file, table, "which columns are the ends and the weight")
        tail = free.pop(0) if tail is None else tail
        head = free.pop(0) if head is None else head
        if table.names:
            file.notice(f"took {_titles(table, [tail, head])} as the ends.")
    if weight is None:
        weighed = _weight(file, table, [i for i in range(width) if i not in (tail, head)])
    if len({tail, head, weighed}) < 3:
        raise file.error(f"one column is named twice. Name each once, {_CURE}.")
    return Choice(tail, head, weighed)


def unit_seconds(name: str) -> float | None:
    """The unit of time that a column's name ends with, as in `time (min)` or `duration_s`."""
    last_word = "".join(re.findall("[a-z]+", name.lower())[-1:])
    return next((unit for form, unit in _SECONDS.items() if re.fullmatch(form, last_word)), None)


def _matching(names: list[str], pattern: re.Pattern[str]) -> list[int]:
    return [i for i, name in enumerate(map(simplified, names)) if name and pattern.fullmatch(name)]


def _named(file: lmbench.Source, table: Table, given: str, width: int) -> int:
    for form in (str, simplified):
        if form(given) and form(given) in (names := [form(name) for name in table.names]):
            return names.index(form(given))
    if given.isdecimal() and 1 <= int(given) <= width:
        return int(given) - 1
    known = ", ".join(table.names) or f"1 to {width}"
    raise file.error(f"no column {given!r}. The columns are {known}.", table.after or None)


def _usual(file: lmbench.Source, table: Table, pattern: re.Pattern[str]) -> int | None:
    found = _matching(table.names, pattern)
    if len(found) > 1:  # OSMnx has u and v for the ids, and may have from and to for names.
        found = [i for i in found if _is_numeric(table, i)]
    if len(found) > 1:
        raise _ambiguous(file, table, f"which of {_titles(table, found)} is an edge's end")
    return found[0] if found else None


def _without_weights(table: Table, positions: list[int]) -> list[int]:
    return [i for i in positions if i not in _matching(table.names, _WEIGHT)]


def _weight(file: lmbench.Source, table: Table, others: list[int]) -> int | None:
    usual = [i for i in _matching(table.names, _WEIGHT) if i in others]
    named_weight = [i for i in usual if simplified(table.names[i]) == "weight"]
    numeric = [i for i in others if not _is_label(table, i) and _is_numeric(table, i)]
    found = named_weight or usual or (numeric if table.names else others)
    if len(found) > 1:
        raise _ambiguous(file, table, f"which of {_titles(table, found)} is the weight")
    if not found:
        file.notice("there is no column of weights, so every edge weighs 1.")
    elif table.names and len(usual) != 1:
        file.notice(f"took {_title(table, found[0])} as the weight.")
    return found[0] if found else None


def _is_label(table: Table, position: int) -> bool:
    return bool(table.names and _ROW_LABEL.fullmatch(simplified(table.names[position])))


def _is_numeric(table: Table, position: int) -> bool:
    return any(is_number(row[position]) for row in table.rows if position < len(row))


def _title(table: Table, position: int) -> str:
    return repr(table.names[position]) if table.names else f"column {position + 1}"


def _titles(table: Table, positions: list[int]) -> str:
    return ", ".join(_title(table, position) for position in positions[:8])


def _ambiguous(file: lmbench.Source, table: Table, question: str) -> lmbench.FileError:
    hint = "" if table.separator != "," or table.names else " A decimal comma needs quotes here."
    line = table.after if table.names and table.after else table.after + 1
    return file.error(f"it is ambiguous {question}. Name them, {_CURE}.{hint}", line)
