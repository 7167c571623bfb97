"""Vertices and distances as users type them."""

from __future__ import annotations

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
_FAR_OFF_KILOMETRES = 50

# A place south of the equator starts with a minus, and must not be taken for a flag.
TAKES_PLACES = {"ignore_unknown_options": True}


def vertex_at(graph: Graph, text: str) -> int:
    """The vertex with this id, or the one nearest to LATITUDE,LONGITUDE."""
    if re.fullmatch(r"[-+]?\d{1,30}", text.strip()):
        return graph.index_of(int(text))
    place = re.fullmatch(rf"([-+]?{_NUMBER})\s*[, ]\s*([-+]?{_NUMBER})", text.strip())
    if not place or abs(float(place[1])) > 90 or abs(float(place[2])) > 360:
        raise LmbenchError(f"{text!r} is not a vertex id, nor LATITUDE,LONGITUDE such as 40.7,-74.")
    import numpy as np

    from lmbench.graph.sphere import great_circle_metres

    metres = great_circle_metres(graph.require_coordinates(), np.array(place.group(2, 1), float))
    vertex, kilometres = int(metres.argmin()), metres.min() / 1000
    if kilometres > _FAR_OFF_KILOMETRES:
        raise LmbenchError(
            f"{text} is {kilometres:,.0f} km from {graph.name}. Write the latitude first, "
            "with a minus for south and for west."
        )
    notice(f"{text} is nearest to vertex {graph.ids[vertex]}, {kilometres * 1000:,.0f} m away.")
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
