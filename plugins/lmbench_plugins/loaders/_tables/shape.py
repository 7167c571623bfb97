"""Finds the separator, the header and the first row of a table that a person or a program saved."""

import csv
import itertools
import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

import lmbench

COMMENTS = "#%"
SEPARATORS = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ",", "blank": None}

_NUMBER = re.compile(r"[-+]?[.,]?[0-9]([0-9.,']| [0-9]{3})*([eE][-+]?[0-9]+)?")
_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "--", "?", "\\n"}
_RULE = re.compile(r"\s*[|+]?\s*:?--[-+|:\s]*")
SAMPLE_LINES = 200
_HEADER_WITHIN = 10
_LONGEST_RECORD = 2**14
_MOST_COMMENTS = 200_000

Line = tuple[int, str]


class Table(NamedTuple):
    """`names` is empty without a header. The rows come after line `after`; `rows` are the first."""

    separator: str | None
    names: list[str]
    after: int
    rows: list[list[str]]
    titles: list[Line]
    comments: str = COMMENTS


def first_lines(source: lmbench.Source, comments: str = COMMENTS) -> list[Line]:
    """The first lines that are neither blank nor comments."""
    return list(_content(source, comments))


def first_record(source: lmbench.Source, tags: str, comments: str) -> tuple[int, list[str]]:
    """The line and the lower-case words of the first row with one of the `tags`, or (0, []).

    Titles may come before it, but not rows of numbers.
    """
    for number, line in _content(source, comments):
        words = line.lower().partition("#")[0].split()
        if len(words) > 1 and words[0] in set(tags):
            if is_number(words[1]) or sum(map(is_number, words)) >= (1 if words[0] == "p" else 2):
                return number, words
        elif len(words) > 1 and all(map(is_number, words)):
            break
    return 0, []


def is_number(field: str) -> bool:
    return _NUMBER.fullmatch(field) is not None


def is_missing(field: str) -> bool:
    return field.lower() in _MISSING


def is_quantity(field: str) -> bool:
    """A number, or the infinity that marks a closed road."""
    return is_number(field) or field.lower().lstrip("+-") in ("inf", "infinity")


def simplified(name: str) -> str:
    """A column's name without case, punctuation or a unit in brackets."""
    return re.sub(r"\(.*\)|\[.*\]|[\W_]", "", name.lower()[:200])


def split(line: str, separator: str | None) -> list[str]:
    """The fields of a line, without empty ones at the end."""
    line = line[: csv.field_size_limit() - 1]
    if separator is None:
        line = line.partition(" #")[0].replace("\t", " ").strip()
    fields = next(csv.reader([line], delimiter=separator or " ", skipinitialspace=True), [])
    fields = [*map(str.strip, map(_without_comment, fields) if "#" in line else fields)]
    while fields and not fields[-1]:
        fields.pop()
    return fields


def sniff(
    source: lmbench.Source, is_header: Callable[[list[str]], bool], separator: str | None = None
) -> Table:
    """The table's shape. `is_header` knows the usual names, which may even be in a comment."""
    lines = first_lines(source)
    if separator is not None and separator not in SEPARATORS:
        raise lmbench.LmbenchError(f"separator must be one of {', '.join(SEPARATORS)}.")
    mark = SEPARATORS[separator] if separator else _separator(lines, is_header)
    rows = [(number, fields) for number, line in lines if (fields := split(line, mark))]
    header = next((i for i, (_, fields) in enumerate(rows) if is_header(fields)), None)
    first = _first_row([fields for _, fields in rows], header)
    if header is not None and (first is None or header < first):
        first = header + 1
    elif first is None and (first := _first_named_row([fields for _, fields in rows])) is None:
        return Table(mark, [], 0, [], lines)
    else:
        header = first - 1 if first and _could_head(rows[first - 1][1], rows[first][1]) else None
    start = rows[first if header is None else header][0]
    names = _commented_header(source, start, mark, is_header) if header is None else rows[header][1]
    after = start - 1 if header is None else start
    titles = [line for line in lines if line[0] < start]
    has_quotes = any('"' in line for _, line in lines)
    sample = (
        _whole_records(source, after, mark) if mark and has_quotes else [r for _, r in rows[first:]]
    )
    if mark and header is not None and (line := dict(lines)[start].rstrip(" ")).endswith(mark):
        unnamed = len(line) - len(line.rstrip(mark))
        names = names + [""] * min(unnamed, max(map(len, sample), default=0) - len(names))
    if header is not None and mark != "," and _lacks_a_heading(lines, start, names, sample):
        names = ["", *names]
    table = Table(mark, names, after, sample, titles)
    is_ruled = header is not None and _RULE.fullmatch(dict(lines).get(after + 1, ""))
    return _below_the_rule(table) if is_ruled else table


def _lacks_a_heading(
    lines: list[Line], start: int, names: list[str], rows: list[list[str]]
) -> bool:
    """R's write.table starts each row with its name in quotes, and heads only the other columns."""
    are_quoted = all(line.startswith('"') for number, line in lines if number >= start)
    are_wider = {*map(len, rows)} == {len(names) + 1}
    return are_quoted and are_wider and len({row[0] for row in rows}) == len(rows)


def _below_the_rule(table: Table) -> Table:
    """psql and Markdown underline the header, and psql ends with a line such as `(18 rows)`."""
    rows = [row for row in table.rows[1:] if not re.fullmatch(r"\([0-9]+ \w+\)", " ".join(row))]
    starts_with_numbers = all(is_number(row[0]) for row in rows)
    comments = f"{COMMENTS}(" if starts_with_numbers else COMMENTS
    return table._replace(after=table.after + 1, rows=rows, comments=comments)


def mention_titles(source: lmbench.Source, table: Table) -> None:
    """A mistyped first row looks like a title, so none that could be a row goes unmentioned."""
    for number, line in [title for title in table.titles if re.search("[0-9]", title[1])][-3:]:
        source.notice(f"passed over line {number} as a title: {line.strip()[:60]!r}")


def read_columns(
    source: lmbench.Source, table: Table, kinds: dict[int, str], decimal: str | None = None
) -> tuple[list[Any], np.ndarray]:
    """The columns at the positions in `kinds`, in that order, and the rows' lines."""
    first = table.rows[0] if table.rows else []
    width = max(len(table.names) or len(first), max(kinds) + 1)
    layout = [kinds.get(position, "skip") for position in range(width)]
    # Blanks may split a last column of text, such as a street's name, into any number of fields.
    if table.separator is None and layout[-1] == "skip" and not is_number("".join(first[-1:])):
        layout[-1] = "..."
    # Where rows start with text, one that starts with # is a row like the others.
    starts_with_text = layout[0] == "skip" and not is_number("".join(first[:1]))
    columns, lines = source.rows(
        " ".join(layout),
        after=table.after,
        separator=table.separator,
        comments="" if starts_with_text else table.comments,
        decimal=decimal,
    )
    return [columns[sorted(kinds).index(position)] for position in kinds], lines


def _whole_records(source: lmbench.Source, after: int, mark: str) -> list[list[str]]:
    """The first rows, of which each may run over several lines inside quotes."""
    field_start = rf"(?:^|(?<={re.escape(mark)})) *+"
    rows: list[list[str]] = []
    record = ""
    for number, line in itertools.islice(source.lines(), _MOST_COMMENTS):
        if number > after and (record or not _is_comment(line, COMMENTS)):
            record = f"{record} {line}" if record else line
            unquoted = re.sub(field_start + r'"(?:[^"]++|"")*+"', "x", record)
            if not re.search(field_start + '"', unquoted) or len(record) > _LONGEST_RECORD:
                rows += filter(None, [split(record, mark)])
                record = ""
            if len(rows) == SAMPLE_LINES:
                break
    return [*rows, split(record, mark)] if record else rows


def _content(source: lmbench.Source, comments: str) -> Iterator[Line]:
    lines = itertools.islice(source.lines(), _MOST_COMMENTS)
    content = (line for line in lines if not _is_comment(line[1], comments))
    return itertools.islice(content, SAMPLE_LINES)


def _is_comment(line: str, comments: str) -> bool:
    return line.lstrip(' \t"').lower().startswith(tuple(comments))


def _without_comment(field: str) -> str:
    before = field.partition("#")[0]
    return before if is_number(before.strip()) else field


def _separator(lines: list[Line], is_header: Callable[[list[str]], bool]) -> str | None:
    """Names such as `Pier 7 West` hold numbers too, so a header that is known has the last word."""
    likeliest = likeliest_separator(lines)
    for mark in dict.fromkeys([likeliest, *SEPARATORS.values()]):
        filled = [line for _, line in lines[:_HEADER_WITHIN] if split(line, mark)]
        for line, below in itertools.pairwise(filled):
            # A first cell in quotes may go on over several lines.
            goes_on = mark is not None and below.startswith('"') and below.count('"') % 2
            if is_header(split(line, mark)) and (len(split(below, mark)) > 1 or goes_on):
                return mark
    return likeliest


def likeliest_separator(lines: list[Line]) -> str | None:
    """The one that finds two numbers on the most lines, and then the most even widths."""

    def merit(separator: str | None) -> tuple[int, int]:
        rows = [split(line, separator) for _, line in lines]
        widths = [len(fields) for fields in rows if sum(map(is_number, fields)) >= 2]
        # Empty cells at the ends of rows do not make a table uneven.
        marks = {line.count(separator) for _, line in lines} if separator else {*widths}
        return len(widths), -min(len({*widths}), len(marks))

    best = max(SEPARATORS.values(), key=merit)
    if merit(best)[0]:
        return best
    return next((mark for mark in "\t;|," if any(mark in line for _, line in lines[:5])), None)


def _first_row(rows: list[list[str]], header: int | None) -> int | None:
    """It has two numbers. So may a title, but that starts with a word and has another width."""
    for position, (fields, following) in enumerate(itertools.pairwise([*rows, []])):
        fits = len(fields) == len(following) and any(map(is_number, following))
        if sum(map(is_number, fields)) >= 2 and (is_number(fields[0]) or fits):
            # Rows with names for ids may come before the first that has two numbers.
            while position and _is_alike(rows[position - 1], fields):
                position -= 1
            # A header such as `from,to,0` looks like one of those.
            is_header = position == header and sum(map(is_number, rows[position])) < 2
            return position + 1 if is_header else position
    return None


def _is_alike(fields: list[str], row: list[str]) -> bool:
    return len(fields) == len(row) == 3 and is_number(fields[2])


def _first_named_row(rows: list[list[str]]) -> int | None:
    """Where rows of two names start, with a number if they are wider, and nothing else follows.

    Unlike prose, such rows are even, and repeat a name.
    """
    if not rows or (width := len(rows[-1])) < 2:
        return None
    fits = [len(row) == width and (width == 2 or any(map(is_quantity, row))) for row in rows]
    first = fits.index(True) if any(fits) else len(rows)
    names = [name for row in rows[first:] for name in row if not is_number(name)]
    is_graph = len(set(names)) < len(names) or (width == 3 and is_quantity(rows[-1][2]))
    return first if is_graph and first <= _HEADER_WITHIN and all(fits[first:]) else None


def _could_head(fields: list[str], row: list[str]) -> bool:
    return len(fields) >= len(row) and not any(map(is_number, fields))


def _commented_header(
    source: lmbench.Source, before: int, mark: str | None, is_header: Callable[[list[str]], bool]
) -> list[str]:
    """numpy's savetxt and the SNAP collection put the column names in the last comment."""
    comments = [line for _, line in itertools.takewhile(lambda x: x[0] < before, source.lines())]
    text = "".join(comments[-1:]).lstrip(COMMENTS + " \t")
    text = re.sub(r"^[\w ]+: +", "", text)  # `Format:` and the like name no column.
    for names in (split(text, mark), split(text.replace(",", " "), None)):
        if is_header(names):
            return names
    return []
