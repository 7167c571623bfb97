"""A PNG map of the score by where trips start."""

import math

import numpy as np
from matplotlib import colormaps
from scipy.ndimage import gaussian_filter

from lmbench.report.maps.canvas import FAINT, INK, VERMILION, picture_path
from lmbench.report.maps.pictures import File, dot, mark, whole_canvas
from lmbench.report.maps.roads import edges_of, roads_of
from lmbench.runs.explanation import Explanation

_CELL = 6  # pixels
# The blur takes in about so many pairs, so that their luck evens out.
_PAIRS_IN_A_BLUR = 300
_MOST_COLOURS = 9


def plot_explanation(explanation: Explanation, path: File) -> None:
    """Colour the roads by the score of the trips that start nearby, and mark the best swap."""
    file, graph = picture_path(path), explanation.graph
    canvas = whole_canvas(graph)
    scores = _smoothed(explanation, canvas.pixels)
    limits = _round_limits(scores[explanation.start_shares > 0])
    colours = colormaps["viridis"](np.linspace(0, 0.9, len(limits) - 1))
    roads, of_roads = roads_of(graph, canvas.pixels, canvas.frame), scores[edges_of(graph)[0]]
    roads = roads._replace(widths=1.5 * roads.widths)
    steps = np.where(np.isnan(of_roads), -1, np.searchsorted(limits[1:-1], of_roads, "right"))
    for step in np.unique(steps):
        canvas.paint(roads.only(steps == step), FAINT if step < 0 else colours[step])
    mark(canvas, canvas.pixels[explanation.landmarks], dot(INK, 8) | {"mew": 1.2})
    key = "Dots are landmarks."
    for swap in explanation.swaps[:1]:
        mark(canvas, canvas.pixels[[swap.out]], dot(VERMILION, 13) | {"marker": "X"})
        mark(canvas, canvas.pixels[[swap.into]], dot(VERMILION, 18) | {"marker": "*"})
        key += " The best swap moves the cross to the star."
    title = "Score of the trips that start nearby"
    if (steps < 0).any():
        title += ". None starts near a grey road"
    canvas.colour_bar(colours, [f"{limit:g}" for limit in limits], title)
    canvas.head(
        f"Where the points are lost on {graph.name}", f"Score {explanation.score:.2f}. {key}"
    )
    canvas.save(file)


def _smoothed(explanation: Explanation, pixels: np.ndarray) -> np.ndarray:
    """For each vertex, the mean score of the trips that start near it, or NaN if none does."""
    x, y = (pixels // _CELL).astype(int).clip(min=0).T
    shares, sums = np.zeros((2, x.max() + 1, y.max() + 1))
    np.add.at(shares, (x, y), explanation.start_shares)
    np.add.at(sums, (x, y), explanation.start_shares * np.nan_to_num(explanation.start_scores))
    cells = _PAIRS_IN_A_BLUR * np.count_nonzero(shares) / explanation.pairs
    width = min(max(math.sqrt(cells), 2), 8)
    shares, sums = (
        gaussian_filter(grid, width, mode="constant", truncate=2)[x, y] for grid in (shares, sums)
    )
    return np.divide(sums, shares, out=np.full(len(x), np.nan), where=shares > 0)


def _round_limits(scores: np.ndarray) -> list[int]:
    """Even steps over all but the most extreme scores. The outer colours reach 0 and 100."""
    low, high = np.quantile(scores, [0.02, 0.98])
    step = next(step for step in (1, 2, 5, 10, 20) if high - low <= step * (_MOST_COLOURS - 1))
    return [0, *range(step * (int(low // step) + 1), min(math.ceil(high), 100), step), 100]
