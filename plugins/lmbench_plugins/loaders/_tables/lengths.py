"""Checks a column of lengths against the lines, or against the positions of their ends."""

from typing import Any

import numpy as np

import lmbench
from lmbench_plugins.loaders._tables.attributes import Attributes
from lmbench_plugins.loaders._tables.column import Column

_METRES_IN_A_UNIT = np.array([0.001, 0.01, 0.1, 0.3048, 1, 1000, 1609.344])
# Lines are simplified, climb hills, and stop short of a junction's centre.
_TOLERANCE, _SLACK_METRES = 1.2, 10.0
_ROUNDING_STEPS = (1, 0.1, 0.01, 0.001)
# Enough to find a fault that is common, at no cost to a large table.
_MOST_ROWS = 20_000


def is_length(column: Column | None) -> bool:
    return bool(column and column.as_weight and column.as_weight[0] == "length")


def spans(starts: np.ndarray, ends: np.ndarray, on_plane: bool) -> np.ndarray:
    """The straight distances, in metres or in the units of the plane."""
    return np.hypot(*(ends - starts).T) if on_plane else lmbench.great_circle_metres(starts, ends)


def check_against_lines(
    table: Attributes, column: Column, drawn: np.ndarray, is_straight: Any, on_plane: bool
) -> None:
    """A road may be longer than a straight line that stands for it, but never shorter."""
    wrong = _disagreeing(table.numbers(column), drawn, is_straight, on_plane)
    if len(wrong):
        row, unit = wrong[0], "" if on_plane else " m"
        table.file.notice(
            f"warning: the lengths in {column} disagree with {len(wrong):,} of the {len(drawn):,} "
            f"lines. On {table.place(row)} it is {table.numbers(column)[row]:g}, and the line "
            f"measures {drawn[row]:,.1f}{unit}. {table.flag('weight=geometry')} measures them all."
        )


def check_against_ends(
    table: Attributes, column: Column, tails: np.ndarray, heads: np.ndarray, placed: dict[str, Any]
) -> None:
    """`placed` has the coordinates as `Edges` takes them. A drawing's plane proves nothing."""
    ids, x, y = placed.get("coordinates", ((), (), ()))
    if not len(ids) or placed["on_plane"]:
        return
    rows = np.arange(0, len(tails), len(tails) // _MOST_ROWS + 1)
    ends, order = np.stack([tails[rows], heads[rows]]), np.argsort(ids, kind="stable")
    found = order.take(np.searchsorted(ids, ends, sorter=order), mode="clip")
    points = np.stack([x[found], y[found]], -1).astype(float)
    is_known = ((ids[found] == ends) & np.isfinite(points).all(-1)).all(0)
    rows, points = rows[is_known], points[:, is_known]
    if not len(rows) or (np.abs(points) > (360, 90)).any():
        return
    if placed["on_plane"] is None and np.abs(points).min() <= np.ptp(points, (0, 1)).max():
        return  # Around 0, 0 they are a drawing's.
    straight = spans(points[0], points[1], on_plane=False)
    if len(wrong := _disagreeing(table.numbers(column)[rows], straight, True, on_plane=False)):
        row = rows[wrong[0]]
        table.file.notice(
            f"warning: the lengths in {column} disagree with the coordinates. On "
            f"{table.place(row)} it is {table.numbers(column)[row]:g}, and the ends are "
            f"{straight[wrong[0]]:,.1f} m apart. Check that both are of the same network."
        )


def _disagreeing(
    stated: np.ndarray, drawn: np.ndarray, is_straight: Any, on_plane: bool
) -> np.ndarray:
    """The rows that do not fit the unit that fits the typical row."""
    is_usable = np.isfinite(stated) & (stated >= 0) & (drawn > 0)
    if not (is_typical := is_usable & (stated > 0)).any():
        return np.flatnonzero(is_typical)
    unit = np.median(drawn[is_typical] / stated[is_typical])
    slack = np.median(drawn[is_typical]) / 10 if on_plane else _SLACK_METRES
    if not on_plane:  # Roads wind, so a straight line's ratio errs towards a smaller unit.
        misfit = np.log(_METRES_IN_A_UNIT / unit) - np.log(_TOLERANCE) * np.mean(is_straight)
        unit = _METRES_IN_A_UNIT[np.abs(misfit).argmin()]
    own = stated[is_typical]
    step = next((s for s in _ROUNDING_STEPS if np.allclose(own / s, np.rint(own / s), 0, 1e-6)), 0)
    slack, measured = slack + unit * step / 2, unit * np.where(is_usable, stated, 0)
    is_short = (measured + slack) * _TOLERANCE < drawn
    is_long = (measured > (drawn + slack) * _TOLERANCE) & np.logical_not(is_straight)
    return np.flatnonzero(is_usable & (is_short | is_long))
