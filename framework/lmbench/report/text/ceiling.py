"""The result of `lmbench ceiling`."""

import textwrap

from lmbench.formats.landmark_files import written_label
from lmbench.graph.model import Graph
from lmbench.report.text.tables import Column, print_rows
from lmbench.results.columns import rounded_up
from lmbench.runs.ceiling import Ceiling

_COLUMNS = [
    Column("ceiling", "ceiling", ".2f"),
    Column("best", "best known", ".2f"),
    Column("gap", "gap", ".2f"),
    Column("confidence", "confidence", ".0%"),
    Column("pairs", "pairs", ","),
]


def print_ceiling(
    graph: Graph, k: int, result: Ceiling, format: str, trips: str | None = None
) -> None:
    """The figures, what they mean, and the landmarks by the file's ids."""
    ids = graph.labels(result.landmarks)
    document = {"graph": graph.name, "k": k, **result._asdict(), "landmarks": ids}
    document |= {"trips": trips} if trips else {}
    listed = " ".join(map(written_label, ids))
    if format in ("json", "csv"):
        columns = [*_COLUMNS, Column("landmarks", "landmarks")]
        print_rows([document | {"landmarks": listed}], columns, format, document)
        return
    highest = rounded_up(result.ceiling)
    row = document | {"ceiling": highest, "gap": highest - round(result.best, 2)}
    title = f"{graph.name}, k = {k}" + (f", on the trips of {trips}" if trips else "")
    print_rows([row], _COLUMNS, format, document, title)
    print(f"\n{_meaning(result)}\n\n{textwrap.fill(f'The best known landmarks: {listed}', 80)}")


def _meaning(result: Ceiling) -> str:
    if result.best == 100:
        return "These landmarks are perfect."
    if not result.pairs:
        return "Too few pairs were priced to bring the ceiling below 100. Give it more time."
    if result.confidence == 1:
        return "No set scores above the ceiling. That is certain, because all pairs were used."
    return f"With {result.confidence:.0%} confidence, no set scores above the ceiling."
