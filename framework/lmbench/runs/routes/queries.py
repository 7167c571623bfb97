"""The queries of a router comparison: seeded pairs or trips, or a DIMACS .p2p file."""

import os
import re
from pathlib import Path

import numpy as np

from lmbench.base.errors import FileError, LmbenchError
from lmbench.engine.scoring.draws import repeated_pairs
from lmbench.formats.landmark_files import WRITTEN_LABEL, read_label
from lmbench.formats.source import Source
from lmbench.graph.model import Graph
from lmbench.graph.trips import Trips

MAX_QUERIES = 1_000_000


def query_pairs(
    graph: Graph, pairs: int | str | os.PathLike[str], seed: int, trips: Trips | None = None
) -> np.ndarray:
    """A (source, target) row for each query."""
    if isinstance(pairs, str | os.PathLike):
        if trips is not None:
            raise LmbenchError(
                "the queries come from the trips. Give a number of pairs, not a file."
            )
        return _read_p2p(graph, Path(pairs))
    if not 1 <= pairs <= MAX_QUERIES:
        raise LmbenchError(f"use 1 to {MAX_QUERIES:,} pairs, not {pairs:,}.")
    return repeated_pairs(graph, pairs, seed, trips)


def _read_p2p(graph: Graph, path: Path) -> np.ndarray:
    """`p aux sp p2p COUNT`, then COUNT lines `q SOURCE TARGET`."""
    if not path.is_file():
        raise FileError(path, "no such file. Give a number of pairs, or a .p2p file.")
    source = Source(path)
    if graph.names is not None:
        return _named_pairs(graph, source)
    rows = source.tagged_rows({"p": "skip skip skip id", "q": "id id"}, comments="cC#")
    ids, lines = np.stack(rows["q"].columns, axis=1), rows["q"].lines
    if not 1 <= len(ids) <= MAX_QUERIES:
        raise source.error(f"it must have 1 to {MAX_QUERIES:,} lines `q SOURCE TARGET`.")
    for count, line in zip(rows["p"].columns[0], rows["p"].lines, strict=True):
        if count > len(ids):
            problem = f"{count} queries are declared and {len(ids)} listed"
            raise source.error(f"{problem}. The file is truncated, or the count is wrong.", line)
    vertices = np.searchsorted(graph.ids, ids).clip(max=graph.n - 1)
    for row, end in np.argwhere(graph.ids[vertices] != ids)[:1]:
        try:
            graph.index_of(int(ids[row, end]))
        except LmbenchError as error:
            raise source.error(str(error), lines[row]) from None
    return vertices


def _named_pairs(graph: Graph, source: Source) -> np.ndarray:
    """The same for a graph whose vertices have names."""
    pairs: list[list[int]] = []
    declared = 0
    for line, text in source.lines():
        words = re.findall(WRITTEN_LABEL, text)
        try:
            match [words[0].lower(), *words[1:]] if words else ["c"]:
                case ["q", start, end] if len(pairs) < MAX_QUERIES:
                    pairs.append([graph.index_of(read_label(word)) for word in (start, end)])
                case ["p", *_, count] if re.fullmatch("[0-9]{1,18}", count):
                    declared = int(count)
                case [first, *_] if not first.startswith(("c", "#")):
                    raise LmbenchError(f"expected up to {MAX_QUERIES:,} lines `q SOURCE TARGET`.")
        except LmbenchError as error:
            raise source.error(str(error), line) from None
    if len(pairs) < max(declared, 1):
        raise source.error(f"it lists only {len(pairs)} queries. Is it truncated?")
    return np.array(pairs)
