"""The trips, flows and vehicles in a file of SUMO's demand, each as its two ends and a count."""

import dataclasses
import math
from collections import Counter
from typing import NamedTuple

import lmbench
from lmbench_plugins.loaders._sumo.classes import current_name
from lmbench_plugins.loaders._sumo.elements import Attributes, Elements, amount

_VEHICLES = ("trip", "flow", "vehicle")
_TRAVELLERS = ("person", "personFlow", "container", "containerFlow")
# The attributes that give an end are `from` and `to`, followed by one of these.
_KINDS = ("", "Junction", "XY", "LonLat", "Taz")
_DEFAULT_TYPES = {
    "DEFAULT_VEHTYPE": "passenger",
    "DEFAULT_BIKETYPE": "bicycle",
    "DEFAULT_TAXITYPE": "taxi",
    "DEFAULT_RAILTYPE": "rail",
}
_DAY = 86_400


class End(NamedTuple):
    """`kind` is "" for a street, and otherwise "Junction", "XY", "LonLat" or "Taz"."""

    kind: str = ""
    text: str = ""


class Route(NamedTuple):
    """`share` is its weight among the routes of a distribution, or its count of vehicles."""

    start: End
    end: End
    share: float = 1.0


@dataclasses.dataclass
class _Vehicle:
    attributes: Attributes
    line: int
    count: float
    routes: list[Route] = dataclasses.field(default_factory=list)
    stops: list[End] = dataclasses.field(default_factory=list)


class Vehicles(Elements):
    """`counts` has the number of vehicles between two ends, and `lines` the line of the first."""

    def __init__(self, source: lmbench.Source):
        self.counts: dict[tuple[End, End], float] = {}
        self.lines: dict[tuple[End, End], int] = {}
        self.of_class: Counter[str] = Counter()
        self.travellers = self.with_waypoints = self.with_routes_elsewhere = 0
        self.includes: list[str] = []
        self._classes = dict(_DEFAULT_TYPES)
        self._routes: dict[str, list[Route]] = {}
        self._distribution: list[Route] = []
        self._interval: Attributes = {}
        self._vehicle: _Vehicle | None = None
        super().__init__(source)

    def _opened(self, tag: str, attributes: Attributes) -> None:
        if tag in _VEHICLES:
            count = _flow_size(self._interval | attributes) if tag == "flow" else 1
            self._vehicle = _Vehicle(attributes, self._parser.CurrentLineNumber, count)
        elif tag == "route":
            self._add_route(attributes)
        elif tag == "routeDistribution":
            self._add_distribution(attributes)
        elif tag == "stop" and self._vehicle is not None:
            street = attributes.get("edge") or attributes.get("lane", "").rpartition("_")[0]
            self._vehicle.stops.append(End("", street))
        elif tag == "vType":
            self._classes[attributes["id"]] = current_name(attributes.get("vClass", "passenger"))
        elif tag == "interval":
            self._interval = attributes
        elif tag == "include":
            self.includes.append(attributes["href"])
        elif tag in _TRAVELLERS:
            self.travellers += 1

    def _closed(self, tag: str) -> None:
        if tag in _VEHICLES and self._vehicle is not None:
            self._add_vehicle(self._vehicle)
            self._vehicle = None
        elif tag == "interval":
            self._interval = {}

    def _add_route(self, attributes: Attributes) -> None:
        if "refId" in attributes:
            routes = self._routes.get(attributes["refId"], [Route(End(), End())])
        else:
            streets = attributes["edges"].split() or [""]
            routes = [Route(End("", streets[0]), End("", streets[-1]))]
        routes = _scaled(routes, amount(attributes.get("probability", "1")))
        if "routeDistribution" in self._within:
            self._distribution += routes
        elif self._vehicle is not None:
            self._vehicle.routes = _scaled(routes, 1)
        if "id" in attributes:
            self._routes[attributes["id"]] = routes

    def _add_distribution(self, attributes: Attributes) -> None:
        shares = map(amount, attributes.get("probabilities", "").split())
        self._distribution = [
            route
            for id in attributes.get("routes", "").split()
            for route in _scaled(self._routes.get(id, [Route(End(), End())]), next(shares, 1))
        ]
        if self._vehicle is None:
            self._routes[attributes["id"]] = self._distribution
        else:
            self._vehicle.routes = self._distribution

    def _add_vehicle(self, vehicle: _Vehicle) -> None:
        attributes, routes = vehicle.attributes, vehicle.routes
        if not routes and "route" in attributes:
            routes = self._routes.get(attributes["route"], [])
            self.with_routes_elsewhere += not routes
        if not routes:
            between = [End("", id) for id in attributes.get("via", "").split()] or vehicle.stops
            start, end = _end(attributes, "from"), _end(attributes, "to")
            way = [place for place in (start, *between, end) if place is not None] or [End()]
            self.with_waypoints += len(way) > 2
            routes = [Route(way[0], way[-1])]
        if vclass := self._classes.get(attributes.get("type", "DEFAULT_VEHTYPE")):
            self.of_class[vclass] += round(vehicle.count)
        for start, end, count in _scaled(routes, vehicle.count):
            self.counts[start, end] = self.counts.get((start, end), 0) + count
            self.lines.setdefault((start, end), vehicle.line)
        self._source.check_size(arcs=len(self.counts), line=vehicle.line)


def _end(attributes: Attributes, side: str) -> End | None:
    given = (End(kind, attributes[side + kind]) for kind in _KINDS if side + kind in attributes)
    return next(given, None)


def _scaled(routes: list[Route], total: float) -> list[Route]:
    """The routes with shares that add up to `total`. Those with the same ends become one."""
    shares: dict[tuple[End, End], float] = {}
    for start, end, share in routes:
        shares[start, end] = shares.get((start, end), 0) + share
    whole = sum(shares.values())
    return [
        Route(*ends, total * (share / whole if whole else 1 / len(shares)))
        for ends, share in shares.items()
    ]


def _flow_size(flow: Attributes) -> float:
    """How many vehicles a flow has, or is expected to have if they leave at random."""
    if "number" in flow:
        return amount(flow["number"])
    begin = flow.get("begin", "0")
    start = 0 if begin.isalpha() else _seconds(begin)  # Such as "triggered".
    span = max(_seconds(flow["end"]) - start, 0) if "end" in flow else _DAY
    if "probability" in flow:
        return span * amount(flow["probability"])
    if (period := flow.get("period", "")).startswith("exp("):
        return span * amount(period[4:-1])
    if rate := flow.get("vehsPerHour") or flow.get("perHour"):
        gap = 3600 / amount(rate) if amount(rate) else math.inf
    elif period:
        gap = _seconds(period)
    else:
        raise KeyError("number, period, vehsPerHour or probability")
    # SUMO counts time in whole milliseconds.
    if gap < 0.0005:
        raise ValueError("its vehicles leave less than a millisecond apart")
    return 0 if gap == math.inf else math.ceil(round(1000 * span) / round(1000 * gap))


def _seconds(time: str) -> float:
    """From seconds, H:M:S or D:H:M:S."""
    parts = map(amount, reversed(time.split(":")))
    return sum(part * unit for part, unit in zip(parts, (1, 60, 3600, _DAY), strict=False))
