"""The point-to-point queries of the 9th DIMACS Implementation Challenge."""

import re

import lmbench
from lmbench_plugins.loaders._shared.counts import check_rows
from lmbench_plugins.loaders._tables.shape import first_record

_COMMENTS = "c#%"
# The file that a program gets as {trips} starts so.
_HAS_COUNTS = "c q SOURCE TARGET COUNT"


def read_queries(source: lmbench.Source, graph: lmbench.Graph) -> lmbench.TripRows:
    """`p aux sp p2p N`, then `q SOURCE TARGET` for each trip."""
    line, words = first_record(source, "pq", _COMMENTS)
    header = re.fullmatch("p aux sp p2p ([0-9]{1,30})", " ".join(words))
    if words[:1] == ["p"] and not header:
        raise source.error("expected `p aux sp p2p COUNT`. Is it a graph, and not trips?", line)
    ends = "id id" if graph.names is None else "name name"
    count = " number" if source.head_text.startswith(_HAS_COUNTS) else ""
    after = line if header else max(line - 1, 0)
    if graph.names is None:
        columns, lines = source.tagged_rows({"q": ends + count}, after=after, comments=_COMMENTS)[
            "q"
        ]
    else:
        columns, lines = source.rows(f"skip {ends}{count}", after=after, comments=_COMMENTS)
    if header:
        check_rows(source, len(lines), int(header[1]), "queries", line)
    return lmbench.TripRows(*columns, lines=lines)


def _recognises(source: lmbench.Source) -> bool:
    _, words = first_record(source, "pq", _COMMENTS)
    return words[:2] in (["p", "aux"], ["p", "sp"]) or (words[:1] == ["q"] and len(words) == 3)


READER = lmbench.TripReader(read_queries, recognises=_recognises, extensions=(".p2p",))
