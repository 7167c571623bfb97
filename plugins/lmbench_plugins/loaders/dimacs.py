"""The shortest-path format of the 9th DIMACS Implementation Challenge."""

import re

import lmbench
from lmbench_plugins.loaders._coordinates import Units, coordinates_beside, placed
from lmbench_plugins.loaders._shared.counts import check_ids, check_rows
from lmbench_plugins.loaders._tables.shape import first_record
from lmbench_plugins.loaders._trips import p2p

_COMMENTS = "c#%"


def read_dimacs(
    source: lmbench.Source, decimal: str | None = None, coordinates: Units = None
) -> lmbench.Edges:
    """DIMACS: `p sp N M`, then `a TAIL HEAD WEIGHT`, with coordinates from a .co beside it."""
    line, words = first_record(source, "pa", _COMMENTS)
    has_header = words[:1] == ["p"]
    n, m = _counts(source, words, line) if has_header else (None, 0)
    after = line if has_header else max(line - 1, 0)
    rows = source.tagged_rows(
        {"a": "id id number"}, after=after, comments=_COMMENTS, decimal=decimal
    )
    (tails, heads, weights), lines = rows["a"]
    if n is None:
        source.notice("no `p sp` line, so the vertices are those that the arcs name.")
    else:
        check_rows(source, len(tails), m, "arcs", line)
        if check_ids(source, tails, heads, lines, n):
            source.notice("the vertices are numbered from 0, where DIMACS starts at 1.")
    return lmbench.Edges(
        tails,
        heads,
        weights,
        directed=True,
        vertex_count=n or 0,
        lines=lines,
        **placed(coordinates_beside(source, n, coordinates), coordinates),
    )


def _counts(source: lmbench.Source, words: list[str], line: int) -> tuple[int, int]:
    header = " ".join(words)
    if header.startswith("p aux sp co"):
        raise source.error("this is a coordinates file. Name the .gr file instead.", line)
    if header.startswith("p land"):
        raise source.error("this is a landmark file. Name the graph first.", line)
    if not (counts := re.fullmatch(r"p sp ([0-9]{1,30}) ([0-9]{1,30})", header)):
        raise source.error(f"expected `p sp VERTICES ARCS`, found {header[:60]!r}.", line)
    source.check_size(int(counts[1]), int(counts[2]), line)
    return int(counts[1]), int(counts[2])


def _recognises(source: lmbench.Source) -> bool:
    _, words = first_record(source, "pav", _COMMENTS)
    if words[:2] in (["p", "sp"], ["p", "aux"], ["p", "land"]):
        return True
    return words[:1] in (["a"], ["p"]) and first_record(source, "a", _COMMENTS)[0] > 0


@lmbench.hookimpl
def lmbench_loaders() -> list[lmbench.Loader]:
    return [
        lmbench.Loader(
            "dimacs", read_dimacs, recognises=_recognises, extensions=(".gr",), trips=p2p.READER
        )
    ]
