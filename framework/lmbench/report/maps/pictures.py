"""PNG maps of a landmark set, an isochrone and reach."""

import math
import os
from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.markers import MarkerStyle

from lmbench.base.console import printable, progress
from lmbench.base.errors import LmbenchError
from lmbench.base.threads import map_on_threads
from lmbench.engine.arcs import checked_vertices
from lmbench.engine.scoring.draws import repeated_pairs
from lmbench.engine.scoring.leaving_out import pair_distances
from lmbench.engine.search.one_to_all import nearest
from lmbench.engine.structure import isochrones
from lmbench.graph.model import Graph
from lmbench.graph.trips import Trips
from lmbench.report.maps.canvas import BLUE, FAINT, GREY, INK, VERMILION, Canvas, picture_path
from lmbench.report.maps.contributions import MOST_LANDMARKS, PAIRS, contributions
from lmbench.report.maps.layout import layout_of
from lmbench.report.maps.roads import Roads, edges_of, roads_of, weights_along
from lmbench.report.units import counted, distance_label, plain_number

File = str | os.PathLike[str]

_MOST_DOUBLINGS = 9


def plot_landmarks(
    graph: Graph,
    landmarks: Iterable[int],
    path: File,
    *,
    seed: int = 1,
    threads: int | None = None,
    trips: Trips | None = None,
) -> None:
    """Draw landmarks, sized by how often each gives the best upper and the best lower bound."""
    file, vertices = picture_path(path), np.unique(checked_vertices(landmarks, graph.n))
    if not len(vertices):
        raise LmbenchError("there are no landmarks to draw: give at least one.")
    canvas = whole_canvas(graph)
    canvas.paint(roads_of(graph, canvas.pixels, canvas.frame), GREY)
    if len(vertices) <= MOST_LANDMARKS:
        _mark_shares(canvas, graph, vertices, repeated_pairs(graph, PAIRS, seed, trips), threads)
    mark(canvas, canvas.pixels[vertices], dot(INK, 3.5))
    measured = "" if trips is None else f". Measured on {counted(trips.count, 'trip')}."
    canvas.head(f"{counted(len(vertices), 'landmark')} on {graph.name}", _size_of(graph) + measured)
    canvas.save(file)


def plot_isochrone(
    graph: Graph, isochrone: isochrones.Isochrone, path: File, *, inbound: bool = False
) -> None:
    """Draw the roads within reach of the source, the points at their ends, and strategic ones."""
    file, layout = picture_path(path), layout_of(graph)
    source, at, towards = isochrone.source, isochrone.at, isochrone.towards
    ordinary = (
        isochrone if towards is None else isochrones.isochrone(graph, source, at, inbound=inbound)
    )
    searched = graph.reverse if inbound else graph
    region = nearest(
        searched, source, radius=at if towards is None else min(towards, 1.4 * at)
    ).vertices
    # With the source's neighbours, even a radius of 0 has something to show.
    around = graph.indices[graph.indptr[source] : graph.indptr[source + 1]]
    shown = [layout.points[region], layout.points[around], _places(layout.points, ordinary)]
    canvas = Canvas(layout, np.concatenate(shown))
    roads = roads_of(graph, canvas.pixels, canvas.frame)
    canvas.paint(roads, FAINT)
    canvas.paint(_within(searched, roads, source, at), BLUE)
    radius = distance_label(graph, at)
    marks = [(f"{counted(len(ordinary.heads), 'point')} at {radius}", ordinary, dot(INK, 4))]
    if towards is not None:
        count = counted(len(isochrone.heads), "strategic point")
        style = dot(VERMILION, 8) | {"marker": "D"}
        way = "on the way in from" if inbound else "leading on to"
        marks.append((f"{count}, {way} {distance_label(graph, towards)}", isochrone, style))
    for _, points, style in marks:
        mark(canvas, _places(canvas.pixels, points), style)
    star = dot(INK, 16) | {"marker": "*"}
    mark(canvas, canvas.pixels[[source]], star)
    entries = [
        (f"vertex {printable(str(graph.labels([source])[0]))}", star),
        (f"roads within {radius}", {"color": BLUE}),
    ]
    canvas.legend(entries + [(label, style) for label, _, style in marks])
    kind = "Inbound isochrone" if inbound else "Isochrone"
    canvas.head(f"{kind} at {radius} on {graph.name}", _size_of(graph))
    canvas.save(file)


def plot_reach(graph: Graph, vertices: Iterable[int], reaches: Iterable[int], path: File) -> None:
    """Colour some vertices by their reach, or the roads themselves if all vertices are given."""
    file, chosen = picture_path(path), checked_vertices(vertices, graph.n)
    values = np.fromiter(reaches, np.int64)
    if not 0 < len(chosen) == len(values) or values.min() < 0:
        raise LmbenchError("give at least one vertex, and a reach of 0 or more for each.")
    canvas, in_file_units = whole_canvas(graph), values / 10**graph.decimals
    limits = _doublings(in_file_units)
    steps = np.searchsorted(limits[1:], in_file_units, side="right")
    colours = colormaps["magma_r"](np.linspace(0.13, 0.97, len(limits) - 1))
    if len(np.unique(chosen)) == graph.n:
        by_vertex = np.unique(chosen, return_index=True)[1]
        _paint_by_reach(canvas, graph, values[by_vertex], steps[by_vertex], colours)
        subtitle = f"{_size_of(graph)}. A road has the lower reach of its two ends."
    else:
        _dot_by_reach(canvas, graph, chosen, steps, colours)
        subtitle = f"{len(chosen):,} of {_size_of(graph)}"
    canvas.colour_bar(colours, [plain_number(x) for x in limits], "Reach, in the file's units")
    canvas.head(f"Reach on {graph.name}", subtitle)
    canvas.save(file)


def whole_canvas(graph: Graph) -> Canvas:
    layout = layout_of(graph)
    return Canvas(layout, layout.points)


def _mark_shares(
    canvas: Canvas, graph: Graph, vertices: np.ndarray, pairs: np.ndarray, threads: int | None
) -> None:
    rows = []
    with progress("Drawing", len(vertices)) as advance:
        for row in map_on_threads(
            lambda v: pair_distances(graph, v, pairs), vertices.tolist(), threads
        ):
            rows.append(row)
            advance(1)
    shares = contributions(np.array(rows))
    largest = max(shares.upper.max(), shares.lower.max())
    entries = []
    for bound, half, colour in (("upper", "top", VERMILION), ("lower", "bottom", BLUE)):
        style = dot(colour, 14) | {"marker": _half_disc(half)}
        for vertex, share in zip(vertices, getattr(shares, bound), strict=True):
            mark(canvas, canvas.pixels[[vertex]], style | {"ms": 32 * (share / largest) ** 0.5})
        entries.append((f"area: how often it gives the best {bound} bound", style))
    canvas.legend(entries)


def _half_disc(half: Any) -> Any:
    marker = MarkerStyle("o", fillstyle=half)
    return marker.get_path().transformed(marker.get_transform())


def dot(colour: Any, size: float) -> dict[str, Any]:
    return {"marker": "o", "ls": "", "color": colour, "ms": size, "mec": "white", "mew": 0.7}


def mark(canvas: Canvas, pixels: np.ndarray, style: dict[str, Any]) -> None:
    canvas.axes.plot(*pixels.T, **style, clip_on=False)


def _places(points: np.ndarray, isochrone: isochrones.Isochrone) -> np.ndarray:
    return _between(points[isochrone.tails], points[isochrone.heads], isochrone.fractions)


def _between(starts: np.ndarray, ends: np.ndarray, fractions: np.ndarray) -> np.ndarray:
    return starts + fractions[:, None] * (ends - starts)


def _within(graph: Graph, roads: Roads, source: int, at: float) -> Roads:
    """The stretches of road that are at most `at` from the source."""
    ball, left = nearest(graph, source, radius=at), np.zeros(graph.n)
    left[ball.vertices] = at - ball.distances
    tails, heads, _ = edges_of(graph)
    # An arc of weight 0 is crossed at once.
    onwards = np.maximum(weights_along(graph, tails, heads), 1e-9)
    back = np.maximum(weights_along(graph, heads, tails), 1e-9)
    from_tail = np.minimum(left[tails] / onwards, 1)
    from_head = np.minimum(left[heads] / back, 1 - from_tail)
    return Roads(
        np.concatenate([roads.starts, roads.ends]),
        np.concatenate(
            [
                _between(roads.starts, roads.ends, from_tail),
                _between(roads.ends, roads.starts, from_head),
            ]
        ),
        np.tile(roads.widths * 1.2, 2),
    )


def _doublings(values: np.ndarray) -> list[float]:
    """Limits from 0 to past the highest value, each twice the one before."""
    positive = values[values > 0] if values.any() else np.ones(1)
    lowest, highest = (math.floor(math.log2(x)) + 1 for x in (positive.min(), positive.max()))
    first = max(lowest - 1, highest - _MOST_DOUBLINGS)
    return [0.0, *(2.0**power for power in range(first, highest + 1))]


def _paint_by_reach(
    canvas: Canvas, graph: Graph, reaches: np.ndarray, steps: np.ndarray, colours: np.ndarray
) -> None:
    roads, (tails, heads, _) = (
        roads_of(graph, canvas.pixels, canvas.frame, reaches),
        edges_of(graph),
    )
    road_steps = np.minimum(steps[tails], steps[heads])
    roads = roads._replace(widths=roads.widths * (1 + road_steps / len(colours)))
    for step, colour in enumerate(colours):
        canvas.paint(roads.only(road_steps == step), colour)


def _dot_by_reach(
    canvas: Canvas, graph: Graph, vertices: np.ndarray, steps: np.ndarray, colours: np.ndarray
) -> None:
    canvas.paint(roads_of(graph, canvas.pixels, canvas.frame), FAINT)
    smallest = float(np.clip(130 / math.sqrt(len(vertices)), 2, 6))
    for step, colour in enumerate(colours):
        size = smallest * (1 + 1.5 * (step / len(colours)) ** 2)
        mark(canvas, canvas.pixels[vertices[steps == step]], dot(colour, size) | {"mew": 0.3})


def _size_of(graph: Graph) -> str:
    return f"{graph.n:,} vertices"
