"""Numbers as a label on a map or a chart gives them."""

from lmbench.graph.model import Graph


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def plain_number(value: float) -> str:
    """With separators, and with an exponent only where the digits would not fit."""
    return f"{value:,.0f}" if 1000 <= value < 1e9 else f"{value:.4g}"


def distance_label(graph: Graph, distance: float) -> str:
    """A distance in the units of `graph.weights`, as a time if it is one, else as in the file."""
    value = distance / 10**graph.decimals
    if graph.unit_seconds is None:
        return plain_number(value)
    seconds = value * graph.unit_seconds
    size, unit = (3600, "h") if seconds >= 7200 else (60, "min") if seconds >= 60 else (1, "s")
    return f"{seconds / size:.3g} {unit}"


def unit_name(graph: Graph) -> str:
    """What the file's weights count."""
    return {1.0: "seconds", 0.001: "milliseconds"}.get(graph.unit_seconds or 0, "the file's units")
