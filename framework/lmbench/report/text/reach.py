"""Reach as rows, and as a histogram in doubling buckets."""

import numpy as np

from lmbench.engine.structure.reaches import Reach
from lmbench.graph.model import Graph
from lmbench.report.text.tables import Column, Row, print_rows
from lmbench.report.units import unit_name

_VERTICES = [Column("id", "id", "d"), Column("low", "low", ","), Column("high", "high", ",")]
_BUCKETS = [
    Column("from", "reach from", ","),
    Column("below", "below", ","),
    Column("vertices", "vertices", ","),
    Column("share", "share", ".1%"),
    Column("bar", ""),
]
_BAR_WIDTH = 30
_MOST_LISTED = 50


def print_reach(graph: Graph, result: Reach, format: str, *, list_all: bool) -> None:
    """JSON and CSV list every vertex. A table for reading lists a few, unless `list_all`."""
    units = graph.in_file_units
    rows = [
        {"id": label, "low": units(low), "high": units(high)}
        for label, low, high in zip(graph.labels(result.vertices), *result[1:], strict=True)
    ]
    buckets = _histogram(graph, result.low)
    if format in ("json", "csv") or list_all or len(rows) <= _MOST_LISTED:
        print_rows(rows, _VERTICES, format, {"vertices": rows, "histogram": buckets})
        if format in ("json", "csv"):
            return
        print()
    tallest = max(bucket["vertices"] for bucket in buckets)
    bars = [{**row, "bar": "#" * -(-_BAR_WIDTH * row["vertices"] // tallest)} for row in buckets]
    is_exact = (result.low == result.high).all()
    title = f"Reach in {unit_name(graph)}" + ("" if is_exact else ", by each interval's low end")
    print_rows(bars, _BUCKETS, format, None, title)


def _histogram(graph: Graph, reaches: np.ndarray) -> list[Row]:
    """A bucket for 0, then buckets between powers of two of the file's units."""
    positive = reaches[reaches > 0]
    powers = np.frexp(positive / 10.0**graph.decimals)[1] - 1
    spans: list[tuple[float, float | None, int]] = (
        [(0, None, len(reaches) - len(positive))] if len(positive) < len(reaches) else []
    )
    for power in range(powers.min(), powers.max() + 1) if len(powers) else ():
        spans.append((2**power, 2 ** (power + 1), int((powers == power).sum())))
    return [
        {"from": start, "below": end, "vertices": count, "share": count / len(reaches)}
        for start, end, count in spans
    ]
