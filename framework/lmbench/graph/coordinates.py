"""Matches a file's coordinates to the vertices that were kept."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from lmbench.base.errors import LmbenchError

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

METRES_PER_DEGREE = 111_195.0
_WIDEST_PLANE_DEGREES = 10.0


def coordinates_of(
    ids: np.ndarray, given: tuple[ArrayLike, ArrayLike, ArrayLike] | None, notices: list[str]
) -> np.ndarray | None:
    """A (longitude, latitude) row for each of `ids`, or None and a notice if some are missing."""
    if given is None:
        return None
    known, longitudes, latitudes = map(np.asarray, given)
    if not (known.ndim == 1 and known.shape == longitudes.shape == latitudes.shape):
        raise LmbenchError("coordinates need one id, one longitude and one latitude each.")
    points = np.column_stack([longitudes, latitudes]).astype(np.float64, copy=False)
    if not np.array_equal(known, ids):
        order = np.argsort(known, kind="stable")
        is_known = np.isin(ids, known)
        found = points[order[np.searchsorted(known[order], ids[is_known])]]
        points = np.full((len(ids), 2), np.nan)
        points[is_known] = found
    if not np.isfinite(points).all():
        lacking = ids[~np.isfinite(points).all(axis=1)]
        notices.append(
            f"left the coordinates out: {len(lacking):,} of the vertices lack them, "
            f"such as {lacking[0]}."
        )
        return None
    if np.abs(points[:, 0]).max() > 360 or np.abs(points[:, 1]).max() > 90:
        notices.append("the coordinates are not degrees, so they are laid on a plane at 0°, 0°.")
        return _on_the_equator(points)
    return points


def _on_the_equator(points: np.ndarray) -> np.ndarray:
    """Projected coordinates keep their shape there, where a degree is square."""
    offsets = points / 2 - points.min(axis=0) / 2  # Halved, so that no difference overflows.
    return offsets / max(METRES_PER_DEGREE / 2, offsets.max() / _WIDEST_PLANE_DEGREES)
