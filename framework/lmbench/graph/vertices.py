"""Matches a file's names and coordinates to its vertices, both those kept and those dropped."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from lmbench.base.errors import LmbenchError
from lmbench.graph.edges import Edges
from lmbench.graph.limits import names_problem

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

# Squares of larger coordinates could overflow, and no map has them.
_LARGEST_COORDINATE = 1e30
_WITH_AN_EXPONENT = re.compile(r"[0-9]([.,][0-9]{1,14})?[eE]\+[0-9]{2}")
# A spreadsheet keeps 15 digits. So many ids seldom all end in 0 by chance.
_SIXTEEN_DIGITS, _NO_COINCIDENCE = 10**15, 4


class Dropped(NamedTuple):
    """The vertices outside the largest component, so that a message can say where one went."""

    ids: np.ndarray
    names: np.ndarray | None = None
    coordinates: np.ndarray | None = None


def vertex_fields(
    edges: Edges, ids: np.ndarray, kept: np.ndarray, notices: list[str]
) -> dict[str, Any]:
    """The fields of a Graph that describe the vertices `ids[kept]`."""
    names, points = _names(ids, edges.names), _points(ids, edges.coordinates)
    if sign := _sign_of_rounding(ids, names):
        notices.append(rounded_ids_warning(sign))
    if points is not None and not np.abs(points).max() < _LARGEST_COORDINATE:
        lacking = np.flatnonzero(kept & ~(np.abs(points) < _LARGEST_COORDINATE).all(axis=1))
        if len(lacking):
            notices.append(
                f"left the coordinates out: {len(lacking):,} of the vertices lack them, "
                f"such as {(ids if names is None else names)[lacking[0]]}."
            )
            points = None
    arrays = (ids, names, points)
    dropped = Dropped(ids[~kept], *(None if a is None else a[~kept] for a in arrays[1:]))
    if not kept.all():
        ids, names, points = (ids[kept], *(None if a is None else a[kept] for a in arrays[1:]))
    on_plane = points is not None and _is_plane(points, edges.on_plane, notices)
    described = {"ids": ids, "names": names, "coordinates": points}
    return described | {"on_plane": on_plane, "dropped": dropped}


def rounded_ids_warning(sign: str) -> str:
    return (
        f"warning: the id {sign}, so ids may have lost digits and vertices may have merged. "
        "Export the file again with its ids as text, or in full."
    )


def _sign_of_rounding(ids: np.ndarray, names: np.ndarray | None) -> str | None:
    if names is not None:
        is_plus = np.ascontiguousarray(names).view(np.uint32) == ord("+")
        suspects = names[np.flatnonzero(is_plus) // (names.itemsize // 4)].tolist()
        rounded = next(filter(_WITH_AN_EXPONENT.fullmatch, suspects), None)
        return rounded and f"{rounded} has an exponent"
    long = ids[np.searchsorted(ids, _SIXTEEN_DIGITS) :]
    if len(long) >= _NO_COINCIDENCE and not (long % 10).any():
        return f"{long[0]} ends in 0, as do all that have over 15 digits"
    return None


def _names(ids: np.ndarray, given: tuple[ArrayLike, ArrayLike] | None) -> np.ndarray | None:
    if given is None:
        return None
    known, names = np.asarray(given[0]), given[1]
    if isinstance(names, list) and (
        problem := names_problem(len(names), max(map(len, map(str, names)), default=0))
    ):
        raise LmbenchError(problem)
    names = np.asarray(names, str)
    if known.shape != names.shape or known.ndim != 1 or ((rows := _rows(ids, known)) < 0).any():
        raise LmbenchError("names need one id and one name for each vertex.")
    return names if np.array_equal(known, ids) else names[rows]


def _points(
    ids: np.ndarray, given: tuple[ArrayLike, ArrayLike, ArrayLike] | None
) -> np.ndarray | None:
    """A row for each of `ids`, which is NaN where the file has none."""
    if given is None:
        return None
    known, x, y = map(np.asarray, given)
    if not (known.ndim == 1 and known.shape == x.shape == y.shape):
        raise LmbenchError("coordinates need one id, one longitude and one latitude each.")
    points = np.column_stack([x, y]).astype(np.float64, copy=False)
    if np.array_equal(known, ids):
        return points
    return np.vstack([points, [np.nan, np.nan]])[_rows(ids, known)]


def _rows(ids: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Where each of `ids` first comes in `known`, or -1."""
    if np.array_equal(known, ids):
        return np.arange(len(ids))
    if not len(known):
        return np.full(len(ids), -1)
    order = np.argsort(known, kind="stable")
    rows = order[np.searchsorted(known[order], ids).clip(max=len(known) - 1)]
    return np.where(known[rows] == ids, rows, -1)


def _is_plane(points: np.ndarray, stated: bool | None, notices: list[str]) -> bool:
    if stated:
        return True
    low, high = (np.array([extreme(axis) for axis in points.T]) for extreme in (np.min, np.max))
    width = (high - low).max()
    if (np.maximum(-low, high) > (360, 90)).any() or width > 360:
        notices.append("the coordinates are not degrees, so they are taken as a plane.")
        return True
    # Drawings start at their origin or surround it. On the Earth, that point is in open sea.
    if stated is None and (np.maximum(low, -high) <= width / 2).all():
        notices.append(
            "the coordinates lie around 0, 0, so they are taken as a plane. If they are degrees, "
            "add coordinates=degrees to --loader."
        )
        return True
    return False
