"""Runs SUMO's own programs, as the judge of the `sumo` loader and exporters."""

import importlib.util
import os
import re
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree
from xml.sax.saxutils import quoteattr

import numpy as np

MISSING = "eclipse-sumo is not installed. It is the extra `sumo`."


class Routed(NamedTuple):
    """The cost and the streets of each trip that has a route, by the trip's number."""

    costs: dict[int, float]
    routes: dict[int, list[str]]
    explored: float


class Sumo:
    """SUMO's programs, at work in `folder`."""

    def __init__(self, folder):
        self.folder = Path(folder)
        self.home = Path(importlib.util.find_spec("sumo").origin).parent

    @staticmethod
    def is_installed():
        return importlib.util.find_spec("sumo") is not None

    def run(self, program, *arguments, succeeds=True):
        """What the program or the tool printed."""
        is_tool = program.endswith(".py")
        start = [sys.executable, self.home / "tools" / program] if is_tool else []
        process = subprocess.run(
            list(map(str, [*(start or [self.home / "bin" / program]), *arguments])),
            cwd=self.folder,
            env=os.environ | {"SUMO_HOME": str(self.home), "PROJ_DATA": f"{self.home}/data/proj"},
            capture_output=True,
            text=True,
        )
        # generateLandmarks.py ends with the status 1 when all is well.
        assert is_tool or (process.returncode == 0) == succeeds, process.stderr
        return process.stdout + process.stderr

    def route(self, network, pairs, *options, vclass="passenger", landmarks=None):
        """Route between pairs of streets: by A* with a file of `landmarks`, or else by Dijkstra."""
        trips = "".join(
            f'<trip id="{number}" type="t" depart="0" from={quoteattr(a)} to={quoteattr(b)}/>'
            for number, (a, b) in enumerate(pairs)
        )
        demand = f'<routes><vType id="t" vClass="{vclass}"/>{trips}</routes>'
        (self.folder / "asked.xml").write_text(demand)
        if landmarks:
            options += ("--routing-algorithm", "astar", "--astar.landmark-distances", landmarks)
        log = self.run(
            "duarouter",
            *("-n", network, "-r", "asked.xml", "-o", "routed.xml", "--alternatives-output", "NUL"),
            *("--write-costs", "--precision", 6, "--ignore-errors", "-v", "-X", "never", *options),
        )
        vehicles = ElementTree.parse(self.folder / "routed.xml").iter("vehicle")
        routes = {int(vehicle.get("id")): vehicle.find("route") for vehicle in vehicles}
        # Each thread has a router of its own.
        router = "AStarRouter" if landmarks else "DijkstraRouter"
        reports = re.findall(rf"{router} answered (\d+) queries and explored ([\d.]+)", log)
        queries, explored = np.array(reports, float).reshape(-1, 2).T
        return Routed(
            {number: float(route.get("cost")) for number, route in routes.items()},
            {number: route.get("edges").split() for number, route in routes.items()},
            float(queries @ explored / max(queries.sum(), 1)),
        )

    def own_table(self, network, landmarks, *options):
        """The path of the table that SUMO saves for a file that lists landmarks."""
        first = (self.folder / landmarks).read_text().split()[0]
        options += ("--astar.save-landmark-distances", saved := self.folder / "saved.txt")
        self.route(network, [(first, first)], *options, landmarks=landmarks)
        return saved


def table_rows(text):
    """A table's times by the id of each edge, in its order."""
    rows = (line.split() for line in text.splitlines())
    return {id: np.array(times, float) for id, *times in rows if times}


def street_pairs(graph, count, seed=1):
    """Uniform pairs of different vertices, as indices and as streets."""
    pairs = np.random.default_rng(seed).integers(graph.n, size=(count, 2))
    pairs = pairs[pairs[:, 0] != pairs[:, 1]]
    return pairs, [graph.labels(pair) for pair in pairs]


def small_network(path, *, more="", location=""):
    """A ring of the streets a, b and c, which `in` enters, `out` leaves and a bus lane cuts short.

    Each street takes 10 s. The minor turn from a to b takes 2 s and its penalty, and no other any.
    """
    ends = {"in": "X A", "a": "A B", "b": "B C", "c": "C A", "out": "C Y", "bus": "B A"}
    lines = [
        '<net version="1.20">',
        location,
        '<edge id=":B_0" function="internal"><lane speed="5" length="10" shape="0,0 1,1"/></edge>',
        more,
    ]
    for place, (id, junctions) in enumerate(ends.items()):
        allow = 'allow="bus"' if id == "bus" else ""
        lane = f'<lane {allow} speed="10" length="100" shape="{100 * place},0 {100 * place},100"/>'
        lines.append(
            '<edge id="{}" from="{}" to="{}">{}</edge>'.format(id, *junctions.split(), lane)
        )
    for turn in ("in a", "a b", "b c", "c a", "b out", "a bus", "bus a"):
        via = 'via=":B_0_0" state="m"' if turn == "a b" else 'state="M"'
        lanes = f'fromLane="0" toLane="0" dir="s" {via}'
        lines.append('<connection from="{}" to="{}" {}/>'.format(*turn.split(), lanes))
    path.write_text("\n".join([*lines, "</net>"]))
    return path
