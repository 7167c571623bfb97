"""The networks of traffic assignment, as in the Transportation Networks for Research."""

import itertools
import re
import statistics
from typing import Any, Literal

import numpy as np

import lmbench
from lmbench_plugins.loaders._coordinates import Places, Units, optional_places, placed
from lmbench_plugins.loaders._shared.counts import check_rows
from lmbench_plugins.loaders._tables.shape import Line, first_lines, is_number, simplified
from lmbench_plugins.loaders._trips import flows

_COMMENTS = "~#%"
_METADATA = re.compile(r'[\s"]*<([^<>]*)>[\s,;"]*([0-9]{1,30})?')
_EMPTY_CELL = re.compile(r"\s*([^\t;]+[\t;]){2,4} *[\t;] *[0-9]")
_TIME_IN_MINUTES = re.compile(r"(?i)time\W*min")
# Headers vary more than positions do: tail, head, capacity, length, time.
_POSITIONS = {"length": 3, "free_flow_time": 4}
_HEADINGS = {"length": ("length",), "free_flow_time": ("freeflowtime", "fftt", "fftime", "ftime")}
_NO_LINKS = (
    "found no links: tail, head, capacity, length and free-flow time. If these are trips, flows "
    "or nodes, name the _net.tntp file instead."
)


def read_tntp(
    source: lmbench.Source,
    weight: Literal["free_flow_time", "length"] = "free_flow_time",
    decimal: str | None = None,
    coordinates: Units = None,
    zones: Literal["keep", "drop"] = "keep",
) -> lmbench.Edges:
    """TNTP links, weighted by free_flow_time or length, with coordinates from NAME_node.tntp.

    `zones=drop` leaves out the vertices below <FIRST THRU NODE>, which routes may not pass through.
    """
    lines = first_lines(source, _COMMENTS)
    stated = _metadata(lines)
    if "TOTAL OD FLOW" in stated or not (rows := _rows(lines)) or len(rows[0][1]) < 3:
        raise source.error(_NO_LINKS)
    vertices_line, vertices = stated.get("NUMBER OF NODES", (0, 0))
    links_line, links = stated.get("NUMBER OF LINKS", (0, 0))
    source.check_size(vertices=vertices, line=vertices_line)
    source.check_size(arcs=links, line=links_line)

    other = next(name for name in _POSITIONS if name != weight)
    cure = f"--loader tntp:weight={other} takes the other."
    try:
        (tails, heads, weights), numbers = _links(source, lines, weight, decimal)
    except lmbench.FileError as error:
        try:
            _links(source, lines, other, decimal)
        except lmbench.FileError:
            raise error from None
        problem = f"{error.problem} The fault is in the weight, {weight}, and {cure}"
        raise source.error(problem, error.line) from None
    check_rows(source, len(tails), links, "links", links_line)
    source.notice(f"took {weight} as the weight. {cure}")
    if not weights.any():
        source.notice(f"warning: {weight} is 0 on every row.")
    first = stated.get("FIRST THRU NODE", (0, 1))[1]
    if zones == "drop":
        is_road = (tails >= first) & (heads >= first) if first > 1 else np.ones(len(tails), bool)
        source.notice(
            f"dropped the zones below <FIRST THRU NODE>, which is {first}, and their "
            f"{np.count_nonzero(~is_road):,} links."
        )
        tails, heads, weights, numbers = (own[is_road] for own in (tails, heads, weights, numbers))
    elif first > 1:
        source.notice(
            f"<FIRST THRU NODE> is {first}, so traffic may not pass through the zones below it. "
            "Routes here may, and can be shorter for it. --loader tntp:zones=drop leaves them out."
        )
    is_in_minutes = weight != "length" and _TIME_IN_MINUTES.search(source.head_text)
    node_files = [
        re.sub(r"(?i)(.*)net(work)?", rf"\g<1>{n}", source.name) for n in ("node", "nodes")
    ]
    return lmbench.Edges(
        tails,
        heads,
        weights,
        directed=True,
        vertex_count=vertices,
        unit_seconds=60.0 if is_in_minutes else None,
        columns={"source": "init_node", "target": "term_node", "weight": weight},
        lines=numbers,
        **placed(optional_places(source, node_files, _read_nodes), coordinates),
    )


def _links(source: lmbench.Source, lines: list[Line], weight: str, decimal: str | None) -> Any:
    """Fields are split at blanks, unless the header shows that a row has an empty cell."""
    rows = _rows(lines)
    start, width = rows[0][0], statistics.mode(len(row) for _, row in rows)
    above = itertools.takewhile(lambda line: line[0] < start, source.lines())
    header, row = "".join([text for _, text in above if text.strip()][-1:]), dict(lines)[start]

    def read(width: int, separator: str | None = None, margin: int = 0) -> Any:
        # Asking for the usual number of fields catches a row in which an empty one shifts the rest.
        layout = ["id", "id", *["skip"] * (width - 2)]
        layout[_position(source, weight, header, width)] = "number"
        return source.rows(
            " ".join([*["skip"] * margin, *layout, "..."]),
            after=start - 1,
            separator=separator,
            comments=_COMMENTS,
            decimal=decimal,
            blanks="" if separator == ";" else ";",
        )

    names = _names(header)
    cells = _cells(row, len(names))
    if cells and width < len(names):
        return read(len(names), *cells)
    if width < 5:
        raise source.error(_NO_LINKS)
    if width < len(names) or (not names and _EMPTY_CELL.match(row)):
        source.notice(
            f"warning: line {start} has {width} values, and seems to lack one. If a cell before "
            f"{weight} is empty, the weights are wrong: fill it in."
        )
    try:
        return read(width)
    except lmbench.FileError:
        if not cells:
            raise
        return read(len(names), *cells)


def _names(header: str) -> list[str]:
    """The names of the columns, if they can be told apart. Some have blanks in them."""
    for separator in ("\t", ";", None):
        names = [name for field in header.split(separator) if (name := simplified(field))]
        if len(names) >= 5 and (separator or "init_node" in header.lower()):
            return names
    return []


def _cells(row: str, count: int) -> tuple[str, int] | None:
    """The separator that splits a row into so many cells, and the empty ones before them."""
    for separator in "\t;" if count else ():
        cells = [cell.strip(" \t;") for cell in row.split(separator)]
        margin = next(place for place, cell in enumerate(cells) if cell)
        own, rest = cells[margin : margin + count], cells[margin + count :]
        # The last cell is the row's closing semicolon, if it has one.
        if len(own) == count and all(own[:2]) and not any(rest) and (own[-1] or rest):
            return separator, margin
    return None


def _position(source: lmbench.Source, weight: str, header: str, width: int) -> int:
    """The usual one, unless a header with a name for each field puts the weight elsewhere."""
    for separator in ("\t", None, ";"):
        names = [name for field in header.split(separator) if (name := simplified(field))]
        found = [i for i, name in enumerate(names) if name in _HEADINGS[weight]]
        if len(names) == width and len(found) == 1 and found[0] not in (0, 1, _POSITIONS[weight]):
            source.notice(
                f"the header puts {weight} in column {found[0] + 1}, so it is read there."
            )
            return found[0]
    return _POSITIONS[weight]


def _metadata(lines: list[Line]) -> dict[str, tuple[int, int]]:
    """The line and the value of each `<KEY> NUMBER`."""
    return {
        " ".join(found[1].upper().split()): (number, int(found[2] or 0))
        for number, line in lines
        if (found := _METADATA.match(line))
    }


def _rows(lines: list[Line]) -> list[tuple[int, list[str]]]:
    """The lines that have two numbers among their first three fields, split."""
    split = ((number, line.replace(";", " ").replace('"', "").split()) for number, line in lines)
    return [(n, row) for n, row in split if sum(map(is_number, row[:3])) > 1 and row[0][0] != "<"]


def _read_nodes(file: lmbench.Source) -> Places:
    lines = first_lines(file, _COMMENTS)
    if not (rows := _rows(lines)):
        raise file.error("expected rows of `node x y`.")
    after = rows[0][0] - 1
    ids, x, y = file.rows("id number number ...", after=after, comments=_COMMENTS, blanks=";")[0]
    header = " ".join(line for number, line in lines if number <= after).lower()
    return Places(ids, y, x) if re.search(r"\by\s+x\b|lat.*lon", header) else Places(ids, x, y)


def _recognises(source: lmbench.Source) -> bool:
    has_metadata = re.search(r'(?im)^[ \t"]*<NUMBER\s+OF\s+(ZONES|NODES|LINKS)>', source.head_text)
    if has_metadata or not source.name.lower().endswith(".tntp"):
        return bool(has_metadata)
    is_companion = re.search(r"(?i)(node|flow|trip)s?[^a-z]*\.tntp$", source.name)
    return bool(is_companion) or any(len(row) >= 5 for _, row in _rows(first_lines(source, "~c#")))


@lmbench.hookimpl
def lmbench_loaders() -> list[lmbench.Loader]:
    return [
        lmbench.Loader(
            "tntp",
            read_tntp,
            recognises=_recognises,
            extensions=(".tntp",),
            trips=flows.reader_with(read_tntp),
        )
    ]
