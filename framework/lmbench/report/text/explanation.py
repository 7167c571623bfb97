"""The result of `lmbench explain`."""

from lmbench.report.text.tables import Column, print_prose, print_rows
from lmbench.report.units import counted
from lmbench.runs.explanation import Explanation

_WEAKEST = 5
_SCORES = [
    Column("score", "score", ".2f"),
    Column("if_lower_exact", "if L were exact", ".2f"),
    Column("if_upper_exact", "if U were exact", ".2f"),
]
_LOSSES = [Column("landmark", "landmark"), Column("loss", "lost without it", ".2f")]
_SWAPS = [
    Column("out", "take out"),
    Column("in", "put in"),
    Column("gain", "gain", "+z.2f"),
    Column("standard_error", "standard error", ".2f"),
]


def print_explanation(found: Explanation, format: str) -> None:
    """CSV has one table: a row for each landmark, with its swap if it has one."""
    document = found.as_dict()
    if format in ("json", "csv"):
        swaps = {swap["out"]: swap for swap in document["swaps"]}
        rows = [document | row | swaps.pop(row["landmark"], {}) for row in document["landmarks"]]
        print_rows(rows, [*_SCORES, *_LOSSES, *_SWAPS[1:]], format, document)
        return
    title = f"{counted(len(found.landmarks), 'landmark')} on {found.graph.name}"
    if found.graph.directed:
        title += ", directed"
    if found.trips:
        title += f", on {'all the' if found.in_sample else 'the held-out'} trips of {found.trips}"
    for heading, rows, columns, remark in (
        (title, [document], _SCORES, _on_the_bounds(found)),
        ("The landmarks that matter least", document["landmarks"][:_WEAKEST], _LOSSES, ""),
        ("The best single swaps found", document["swaps"], _SWAPS, _on_the_swaps(found)),
    ):
        if rows:
            print_rows(rows, columns, format, None, heading)
        if rows and format == "table":
            print()
        if remark:
            print_prose([remark, ""])


def _on_the_bounds(found: Explanation) -> str:
    by_lower, by_upper = found.if_lower_exact - found.score, found.if_upper_exact - found.score
    if round(by_lower, 2) == round(by_upper, 2):
        return "Neither bound costs more than the other."
    if by_upper > by_lower:
        return (
            f"The upper bound U costs more: {by_upper:.2f} points against {by_lower:.2f}. It is "
            "tight where a landmark lies on the route, so try junctions that many routes cross."
        )
    return (
        f"The lower bound L costs more: {by_lower:.2f} points against {by_upper:.2f}. It is tight "
        "where a landmark lies beyond one end of the trip, so try the rim of the graph."
    )


def _on_the_swaps(found: Explanation) -> str:
    if not found.swaps:
        return "No single swap was found that would raise the score."
    if found.in_sample:
        return "Each gain is for that swap alone. No trips are held out, so the same ones chose it."
    if found.trips:
        return (
            "Each gain is for that swap alone. The training trips chose it, and the held-out ones "
            "measured it. A frequent trip is among both."
        )
    pairs = counted(found.pairs, "pair")
    return f"Each gain is for that swap alone, measured on {pairs} that did not choose it."
