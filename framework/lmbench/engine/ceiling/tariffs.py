"""A pair's tariff: a base, and a price for each vertex, that together overpay any landmark set.

For a pair at distance d, a vertex leaves the *slack* d - L below and U - d above. Its price is the
sum of two falling functions, one of each slack, and each is the greatest of zero and a few lines.
The kernels work on sixteen pairs at once, one in each lane.
"""

from typing import NamedTuple

import numpy as np

from lmbench.base.jit import inlined, kernel, lean_kernel
from lmbench.engine.arcs import Arcs
from lmbench.engine.ceiling.itinerary import Stops
from lmbench.engine.lanes import WIDTH, Lanes, load, maximum, minimum, store, total

LINES = 6
# Prices are summed in float32. This many points cover that rounding thirty times over.
_ROUNDING = 1e-3
# Stands in for a distance of 0. A set that gives U = 0 still gets 100, and any other above 0.
_TINY_DISTANCE = 1e-6
_NARROWEST_PIECE = 1e-9
# Knots lie closer together at small slacks, where the score bends most.
_KNOT_SPACING = 1.3


class Sweeps(NamedTuple):
    """Tables of lanes with rows for vertices x, for pairs (v, w), and their `distances`."""

    v_to_x: np.ndarray
    w_to_x: np.ndarray
    x_to_v: np.ndarray
    x_to_w: np.ndarray
    distances: np.ndarray


class Tariffs(NamedTuple):
    """Each pair's base. Row i of `heights` and `slopes` is a line over the lower slack, and row
    LINES + i one over the upper slack.
    """

    bases: np.ndarray
    heights: np.ndarray
    slopes: np.ndarray


@inlined
def _slacks(sweeps: Sweeps, row: int) -> tuple[Lanes, Lanes]:
    """Exact, because they are taken in integers."""
    distances = load(sweeps.distances, 0)
    v_to_x, x_to_w = load(sweeps.v_to_x, row), load(sweeps.x_to_w, row)
    lower = maximum(x_to_w - load(sweeps.x_to_v, row), v_to_x - load(sweeps.w_to_x, row))
    return distances - maximum(lower, 0), v_to_x + x_to_w - distances


@lean_kernel
def find_slacks(sweeps: Sweeps, rows: np.ndarray, below: np.ndarray, above: np.ndarray) -> None:
    """Fill the float tables `below` and `above` with the slacks of `rows`."""
    for i, row in enumerate(rows):
        lower_slack, upper_slack = _slacks(sweeps, row)
        store(below, i, lower_slack)
        store(above, i, upper_slack)


@lean_kernel
def add_prices(
    stops: Stops,
    given: Sweeps,
    given_rows: np.ndarray,
    work: Sweeps,
    far: int,
    tariffs: Tariffs,
    prices: np.ndarray,
) -> None:
    """Sweep all stops, and add to each one's entry its prices under all the tariffs.

    A stop takes its distances from its row of `given`, or from above if that row is negative.
    """
    heights, slopes = tariffs.heights, tariffs.slopes
    zero = load(heights, 0) * 0.0
    for stop in range(len(prices)):
        row, known = stops.rows[stop], given_rows[stop]
        if known >= 0:
            store(work.v_to_x, row, load(given.v_to_x, known))
            store(work.w_to_x, row, load(given.w_to_x, known))
            store(work.x_to_v, row, load(given.x_to_v, known))
            store(work.x_to_w, row, load(given.x_to_w, known))
        else:
            _descend(stops.entering, stop, row, far, work.v_to_x, work.w_to_x)
            if stops.directed:
                _descend(stops.leaving, stop, row, far, work.x_to_v, work.x_to_w)
        lower_slack, upper_slack = _slacks(work, row)
        below = above = zero
        for line in range(LINES):
            below = maximum(below, load(heights, line) + load(slopes, line) * lower_slack)
        for line in range(LINES, 2 * LINES):
            above = maximum(above, load(heights, line) + load(slopes, line) * upper_slack)
        prices[stop] += total(below + above)


@inlined
def _descend(arcs: Arcs, stop: int, row: int, far: int, one: np.ndarray, other: np.ndarray) -> None:
    best = other_best = load(one, 0) * 0 + far
    for arc in range(arcs.first[stop], arcs.first[stop + 1]):
        weight = min(arcs.weights[arc], far)
        best = minimum(best, load(one, arcs.heads[arc]) + weight)
        other_best = minimum(other_best, load(other, arcs.heads[arc]) + weight)
    store(one, row, best)
    store(other, row, other_best)


def new_tariffs() -> Tariffs:
    """Tariffs that charge nothing, which is right for a lane without a pair."""
    return Tariffs(np.zeros(WIDTH), *np.zeros((2, 2 * LINES, WIDTH), np.float32))


@kernel
def fit_tariffs(
    distances: np.ndarray, below: np.ndarray, above: np.ndarray, tariffs: Tariffs
) -> None:
    """Fit each pair's tariff to its row of `below` and `above`: the rising slacks of the vertices
    that make up its best landmark's worth of mass. Any slacks give a valid tariff.
    """
    knots, values = np.zeros((2, LINES + 1)), np.zeros((2, LINES + 1))
    corners = np.empty((LINES + 1, LINES + 1))
    for lane in range(len(distances)):
        distance = max(distances[lane], _TINY_DISTANCE)
        _place_knots(below[lane], above[lane], distance, knots)
        for i in range(LINES + 1):
            for j in range(LINES + 1):
                corners[i, j] = 101.0 ** ((1 - knots[0, i]) / (1 + knots[1, j])) - 1
        for i in range(LINES - 1, -1, -1):
            # The drop from one knot to the next is shared between the two slacks.
            drop, bias = (
                corners[i, i] - corners[i + 1, i + 1],
                corners[i, i + 1] - corners[i + 1, i],
            )
            values[0, i] = values[0, i + 1] + max(0.0, drop + bias) / 2
            values[1, i] = values[1, i + 1] + max(0.0, drop - bias) / 2
        # The proof rests on this alone: the base makes up the shortfall at the worst corner.
        base = 0.0
        for i in range(LINES + 1):
            for j in range(LINES + 1):
                base = max(base, corners[i, j] - values[0, i] - values[1, j])
        tariffs.bases[lane] = base + _ROUNDING
        for side in range(2):
            for i in range(LINES):
                width = knots[side, i + 1] - knots[side, i]
                if width > _NARROWEST_PIECE:
                    slope = (values[side, i + 1] - values[side, i]) / width
                    tariffs.heights[side * LINES + i, lane] = (
                        values[side, i] - slope * knots[side, i]
                    )
                    tariffs.slopes[side * LINES + i, lane] = slope / distance


@inlined
def _place_knots(below: np.ndarray, above: np.ndarray, distance: float, knots: np.ndarray) -> None:
    """Spread rising knots, in units of the distance, along the path from (0, 0) through the slacks.

    The path is measured in 1 - L/d and 1 - d/U, which both stay below 1.
    """
    length = below[-1] / distance + above[-1] / (above[-1] + distance)
    x = y = next_x = next_y = 0.0
    step = 0
    for knot in range(1, LINES + 1):
        goal = length * (knot / LINES) ** _KNOT_SPACING
        while next_x + next_y < goal and step < len(below):
            x, y = next_x, next_y
            next_x, next_y = below[step] / distance, above[step] / (above[step] + distance)
            step += 1
        part = min(1.0, (goal - x - y) / max(next_x + next_y - x - y, 1e-300))
        lost = min(y + part * (next_y - y), 1 - _TINY_DISTANCE)
        knots[0, knot] = max(knots[0, knot - 1], min(1.0, x + part * (next_x - x)))
        knots[1, knot] = max(knots[1, knot - 1], lost / (1 - lost))
