"""The .len files of algorithms courses, with their .co."""

import re

import lmbench
from lmbench_plugins.loaders._coordinates import Units, coordinates_beside, placed
from lmbench_plugins.loaders._shared.counts import check_ids, check_rows
from lmbench_plugins.loaders._tables import shape

_HEADER = re.compile(r"\s*([0-9]{1,30})[\s,;]+([0-9]{1,30})[\s,;]*(#.*)?")


def read_len(
    source: lmbench.Source, decimal: str | None = None, coordinates: Units = None
) -> lmbench.Edges:
    """`N M`, then `U V LENGTH`, with coordinates from a .co beside it."""
    if (header := _header(source)) is None:
        raise source.error("expected a first line `VERTICES EDGES`. Or try --loader edge-list.")
    line, n, m, separator = header
    source.check_size(n, m, line)
    (tails, heads, weights), lines = source.rows(
        "id id number", after=line, separator=separator, comments=shape.COMMENTS, decimal=decimal
    )
    check_rows(source, len(tails), m, "edges", line)
    check_ids(source, tails, heads, lines, n)
    places = placed(coordinates_beside(source, n, coordinates), coordinates)
    return lmbench.Edges(tails, heads, weights, vertex_count=n, lines=lines, **places)


def _header(source: lmbench.Source) -> tuple[int, int, int, str | None] | None:
    """The header's line, its two counts, and the separator of the rows."""
    lines = [line for line in shape.first_lines(source) if re.match(r"\s*[0-9]", line[1])]
    if not lines or not (counts := _HEADER.fullmatch(lines[0][1])):
        return None
    separator = shape.likeliest_separator(lines[1:])
    return lines[0][0], int(counts[1]), int(counts[2]), None if separator == "\t" else separator


def _recognises(source: lmbench.Source) -> bool:
    if (header := _header(source)) is None:
        return False
    if source.name.lower().endswith(".len"):
        return True
    line, _, _, separator = header
    lines = shape.first_lines(source)
    titles = [len(text.split()) for number, text in lines if number < line]
    rows = [len(shape.split(text, None)) for number, text in lines if number > line]
    # Under column names, or split by commas, two numbers are an edge that lacks its weight.
    return separator is None and 3 not in titles and rows[:1] == [3]


@lmbench.hookimpl
def lmbench_loaders() -> list[lmbench.Loader]:
    return [lmbench.Loader("course-len", read_len, recognises=_recognises, extensions=(".len",))]
