"""A SUMO network as its router sees it for one kind of vehicle: edges, and turns between them."""

import dataclasses
import functools
import math
import re
from typing import NamedTuple

import numpy as np

import lmbench
from lmbench_plugins.loaders._documents.xml import root_element
from lmbench_plugins.loaders._sumo.classes import classes_in, current_name, permits, top_speed
from lmbench_plugins.loaders._sumo.elements import Attributes, Elements, amount
from lmbench_plugins.loaders._sumo.places import Location, middle_of

# The one vertex that is no street. SUMO keeps such names for what lies within junctions.
OUTSIDE = ":outside"
_MINOR_STATES = ("m", "=", "s", "w")
_TURNAROUNDS = ("t", "T")


class Routing(NamedTuple):
    """The loader's parameters: the vehicles, and the seconds that `duarouter` adds at turns."""

    vclass: str = "passenger"
    max_speed: float | None = None
    minor_penalty: float = 1.5
    turnaround_penalty: float = 5.0
    tls_penalty: float = 0.0


@dataclasses.dataclass(slots=True, eq=False)
class Edge:
    """A street, or a way across a junction. Its `speed` and `length` are its fastest lane's.

    `lanes` says which of them the vehicle may use. An internal edge may lead `onward` to another.
    `first_byte` is where its element starts, and `end_byte` where the next one does.
    """

    id: str
    number: int
    function: str
    type: str
    junctions: tuple[str, str]
    first_byte: int
    end_byte: int = 0
    lanes: tuple[bool, ...] = ()
    speed: float = 0.0
    length: float = 0.0
    middle: tuple[float, float] = (math.nan, math.nan)
    penalty: float = 0.0
    onward: "Edge | None" = None

    @property
    def is_street(self) -> bool:
        """Whether the vehicle's route may list it. The class `ignoring` drives on crossings too."""
        return any(self.lanes) and self.function != "internal"


class Turns(NamedTuple):
    """From the end of each of the edges `tails`, the start of that of `heads` is `seconds` away."""

    tails: np.ndarray
    heads: np.ndarray
    seconds: np.ndarray


class Network(Elements):
    """`edges` are in the file's order, which is SUMO's own. `tags` are those below the root."""

    def __init__(self, source: lmbench.Source, routing: Routing):
        self.source, self.routing, self.classes = source, routing, classes_in(routing.vclass)
        for name, value in routing._asdict().items():
            if isinstance(value, int | float) and not 0 <= value < math.inf:
                raise lmbench.LmbenchError(f"sumo:{name} must be a number of 0 or more.")
        if routing.max_speed == 0:
            raise lmbench.LmbenchError("sumo:max_speed must be above 0, in metres a second.")
        self.edges: dict[str, Edge] = {}
        self.tags: set[str] = set()
        self.location, self.has_two_way_tracks = Location(), False
        self._top_speed = routing.max_speed or top_speed(self.classes)
        self._version: tuple[int, ...] = ()
        self._limits: dict[tuple[str, str], float] = {}
        self._type, self._has_permissions = "", False
        self._edge: Edge | None = None
        # For each turn, the ways across the junction in the file's order, and whether each is open.
        self._ways: dict[tuple[Edge, Edge], list[tuple[Edge | None, bool]]] = {}
        super().__init__(source)

    @functools.cached_property
    def streets(self) -> list[Edge]:
        return [edge for edge in self.edges.values() if edge.is_street]

    @property
    def has_closed_streets(self) -> bool:
        return any(edge.function == "normal" and not edge.is_street for edge in self.edges.values())

    def seconds_along(self, edge: Edge) -> float:
        speed = min(self._limit(edge), self._top_speed)
        return edge.length / speed + edge.penalty if edge.lanes else 0.0

    def least_seconds_along(self, edge: Edge) -> float:
        """No more than any vehicle of the class takes, nor than SUMO's bound allows for it."""
        if not edge.lanes or edge.function == "connector":
            return 0.0
        return edge.length / max(self._limit(edge), edge.speed) + edge.penalty

    def turns(self, *, least: bool = False) -> Turns:
        """With the time that SUMO reports for a route, or else the `least` that it may count.

        Lanes side by side may cross a junction by ways that differ. SUMO reports the first of them,
        but in a network with permissions it searches by the quickest that is open.
        """
        along = self.least_seconds_along if least else self.seconds_along
        found = []
        for (tail, head), ways in self._ways.items():
            if tail.is_street and head.is_street and any(is_open for _, is_open in ways):
                counted = [ways[0][0]]
                if least and self._has_permissions:
                    counted += [via for via, is_open in ways[1:] if is_open]
                seconds = min(sum(map(along, self._across(via))) for via in counted)
                found.append((tail.number, head.number, seconds))
        tails, heads, times = np.array(found).reshape(-1, 3).T
        return Turns(tails.astype(np.int64), heads.astype(np.int64), times)

    def _across(self, via: Edge | None) -> list[Edge]:
        parts: list[Edge] = []
        while via is not None and via.function == "internal":
            if via in parts:
                raise self.source.error(f"the edge {via.id} leads to itself. Run netconvert again.")
            parts.append(via)
            via = via.onward
        return parts

    def _limit(self, edge: Edge) -> float:
        if not self._limits:
            return edge.speed
        return max(self._limits.get((edge.type, name), edge.speed) for name in self.classes)

    def _opened(self, tag: str, attributes: Attributes) -> None:
        if not self._within:
            if tag != "net":
                raise self._error(f"its root is <{tag}>, not <net>. Give a SUMO .net.xml file.")
            self._version = tuple(map(int, re.findall(r"\d+", attributes.get("version", ""))))
        elif len(self._within) == 1:
            self._leave_edge()
            self._open_part(tag, attributes)
        elif tag == "lane" and self._edge is not None:
            self._add_lane(self._edge, attributes)
        elif tag == "restriction" and (speed := amount(attributes["speed"])):
            self._limits[self._type, current_name(attributes["vClass"])] = speed

    def _closed(self, tag: str) -> None:
        if not self._within:
            self._leave_edge()

    def _leave_edge(self) -> None:
        if self._edge is not None:
            self._edge.end_byte, self._edge = self._parser.CurrentByteIndex, None

    def _open_part(self, tag: str, attributes: Attributes) -> None:
        self.tags.add(tag)
        if tag == "connection":
            self._connect(attributes)
        elif tag == "edge":
            self._add_edge(attributes)
        elif tag == "type":
            self._type = attributes["id"]
        elif tag == "location":
            x, y, *_ = map(float, attributes["netOffset"].split(","))
            self.location = Location(attributes["projParameter"], (x, y))

    def _add_edge(self, attributes: Attributes) -> None:
        if (id := attributes["id"]) in self.edges:
            raise self._error(f"a second edge is called {id!r:.80}. Rename or remove it.")
        self._source.check_size(len(self.edges), line=self._parser.CurrentLineNumber)
        function, type = attributes.get("function", "normal"), attributes.get("type", "")
        junctions = (attributes.get("from", ""), attributes.get("to", ""))
        self._edge = Edge(id, len(self.edges), function, type, junctions, self._last_element_at)
        self.edges[id] = self._edge
        self.has_two_way_tracks |= "bidi" in attributes

    def _add_lane(self, edge: Edge, attributes: Attributes) -> None:
        speed, length = amount(attributes["speed"]), amount(attributes["length"])
        is_open = self._is_open(attributes)
        if not (speed and length):
            return  # SUMO passes over such a lane, too.
        if is_open and not any(edge.lanes) and edge.function != "internal":
            edge.middle = middle_of(attributes.get("shape", ""))
        if speed > edge.speed:
            edge.speed, edge.length = speed, length
        edge.lanes += (is_open,)

    def _is_open(self, attributes: Attributes) -> bool:
        allow, disallow = attributes.get("allow", ""), attributes.get("disallow", "")
        self._has_permissions |= (allow or "all") != "all" or bool(disallow)
        return permits(self.classes, allow, disallow, self._version)

    def _connect(self, attributes: Attributes) -> None:
        tail, head = self._named(attributes["from"]), self._named(attributes["to"])
        is_open = self._lane(tail, attributes["fromLane"]) & self._lane(head, attributes["toLane"])
        via = None
        if lane := attributes.get("via"):
            via = self._named(lane.rpartition("_")[0])
            via.onward, is_open = None, is_open and any(via.lanes)
            # Penalties do not add up: each of these overrules those below it, even with a 0.
            if attributes.get("tl"):
                via.penalty = self.routing.tls_penalty
            elif attributes["dir"] in _TURNAROUNDS:
                via.penalty = self.routing.turnaround_penalty
            elif attributes["state"] in _MINOR_STATES:
                via.penalty = self.routing.minor_penalty
        else:
            is_open &= self._is_open(attributes)
        if tail.function == "internal":
            tail.onward = via
        elif tail.is_street and head.is_street:
            is_open |= "connector" in (tail.function, head.function)
            self._ways.setdefault((tail, head), []).append((via, is_open))
            self._source.check_size(arcs=len(self._ways), line=self._parser.CurrentLineNumber)

    def _named(self, id: str) -> Edge:
        if id not in self.edges:
            raise self._error(f"no edge {id!r:.80} comes before this. Run netconvert again.")
        return self.edges[id]

    def _lane(self, edge: Edge, index: str) -> bool:
        if not 0 <= int(index) < len(edge.lanes):
            raise self._error(f"the edge {edge.id} has no lane {index}. Run netconvert again.")
        return edge.lanes[int(index)]


def network_file(graph: lmbench.Graph) -> tuple[lmbench.Source, Routing] | None:
    """The SUMO network that `graph` was read from, if it was, and how it was read."""
    if graph.file is None or root_element(source := lmbench.Source(graph.file.path)) != "net":
        return None
    given = graph.file.parameters
    return source, Routing(**{key: given[key] for key in Routing._fields if key in given})
