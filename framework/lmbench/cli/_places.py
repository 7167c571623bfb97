"""Vertices and distances as users type them."""

from __future__ import annotations

import csv
import re
from fractions import Fraction
from typing import TYPE_CHECKING

from lmbench.base.console import notice
from lmbench.base.errors import LmbenchError

if TYPE_CHECKING:
    from lmbench.graph.model import Graph

_NUMBER = r"(?:\d{1,30}\.?\d{0,30}|\.\d{1,30})(?:e[-+]?\d\d?)?"
_SECONDS: dict[str, Fraction | int] = {
    "ms": Fraction(1, 1000),
    "s": 1,
    "sec": 1,
    "min": 60,
    "h": 3600,
}
_FAR_OFF_METRES = 50_000
_SHORT_WALK_METRES = 500

# A place south of the equator starts with a minus, and must not be taken for a flag.
TAKES_PLACES = {"ignore_unknown_options": True}


def vertex_at(graph: Graph, text: str) -> int:
    """The vertex with this id or name, or the one nearest to LATITUDE,LONGITUDE."""
    place = re.fullmatch(rf"([-+]?{_NUMBER})\s*[, ]\s*([-+]?{_NUMBER})", text.strip())
    has_names = graph.names is not None
    if graph.names is not None and (not place or text in graph.names):
        return graph.index_of(text)
    if not has_names and re.fullmatch(r"[-+]?\d{1,30}", text.strip()):
        return graph.index_of(int(text))
    if place and graph.on_plane:
        graph.require_degrees("LATITUDE,LONGITUDE")
    if not place or abs(float(place[1])) > 90 or abs(float(place[2])) > 360:
        raise LmbenchError(f"{text!r} is not a vertex id, nor LATITUDE,LONGITUDE such as 40.7,-74.")
    return _nearest(graph, text, (float(place[2]), float(place[1])))


def vertices_in(graph: Graph, text: str) -> list[int]:
    """The vertices in a list of ids or names. A name with a comma goes in double quotes."""
    if graph.names is None:
        words = text.replace(",", " ").split()
        if not words or not all(re.fullmatch(r"[-+]?[0-9]+", word) for word in words):
            raise LmbenchError(f"--vertices takes ids such as 17,42, not {text!r}.")
    elif text in graph.names:
        words = [text]
    else:
        words = next(csv.reader([" ".join(text.splitlines())], skipinitialspace=True)) or [text]
    return [graph.index_of(word) for word in words]


def _nearest(graph: Graph, text: str, place: tuple[float, float]) -> int:
    import numpy as np

    from lmbench.graph.sphere import great_circle_metres

    metres = great_circle_metres(graph.require_coordinates(), np.array(place))
    vertex, away = int(metres.argmin()), metres.min()
    to_dropped = np.inf
    if graph.dropped is not None and graph.dropped.coordinates is not None:
        with np.errstate(invalid="ignore"):
            to_each = great_circle_metres(graph.dropped.coordinates, np.array(place))
        to_dropped = np.nanmin(to_each, initial=np.inf)
    if min(away, to_dropped) > _FAR_OFF_METRES:
        raise LmbenchError(
            f"{text} is {away / 1000:,.0f} km from {graph.name}. Write the latitude first, "
            "with a minus for south and for west."
        )
    if away > 2 * to_dropped + _SHORT_WALK_METRES:
        raise LmbenchError(
            f"{text} lies on a part of {graph.name} that was dropped, as it is cut off from the "
            f"largest one. The nearest kept vertex is {away / 1000:,.1f} km away. Choose a place "
            "there, or use a file that has only this part."
        )
    nearer = " A nearer road was dropped, as it is cut off." if to_dropped < away else ""
    notice(f"{text} is nearest to vertex {graph.labels([vertex])[0]}, {away:,.0f} m away.{nearer}")
    return vertex


def weight_of(graph: Graph, text: str) -> Fraction:
    """A distance in the file's units, or a time such as 15min or 1h30min, in weight units."""
    from lmbench.report.units import unit_name

    typed = text.lower().replace(" ", "")
    if re.fullmatch(_NUMBER, typed):
        return Fraction(typed) * 10**graph.decimals
    part = rf"({_NUMBER})(ms|sec|s|min|h)"
    if not re.fullmatch(rf"(?:{part})+", typed):
        times = ", or a time such as 15min" if graph.unit_seconds else ""
        raise LmbenchError(
            f"cannot read {text!r}. Write a plain number, in {unit_name(graph)}{times}."
        )
    if graph.unit_seconds is None:
        raise LmbenchError(
            f"the weights of {graph.name} are not in a known unit of time, so {text} means "
            "nothing there. Write a plain number in the file's own units."
        )
    seconds = sum(Fraction(number) * _SECONDS[unit] for number, unit in re.findall(part, typed))
    return seconds / Fraction(str(graph.unit_seconds)) * 10**graph.decimals
