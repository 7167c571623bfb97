"""Joins scattered points as roads join places: by their relative neighbourhood graph.

Two points are joined unless a third is nearer to both (Toussaint 1980). No two edges cross, and
the mean degree is about 2.5, as on a road map.
"""

import numpy as np
from scipy.spatial import KDTree

from lmbench.base.console import Advance
from lmbench.base.jit import kernel

_CANDIDATES = 9
_POINTS_PER_BLOCK = 2**17


def neighbour_pairs(
    points: np.ndarray, *, detours: float = 0.0, advance: Advance = lambda amount: None
) -> np.ndarray:
    """Rows of two indices, the lower first. Only each point's nearest few are considered.

    `detours` above 0 keeps more edges; at 1 the result is the Gabriel graph.
    """
    pairs = [np.empty((0, 2), np.int32)]
    if len(points) < 2:
        return pairs[0]
    tree = KDTree(points, balanced_tree=False, compact_nodes=False)
    for first in range(0, len(points), _POINTS_PER_BLOCK):
        block = points[first : first + _POINTS_PER_BLOCK]
        nearest = tree.query(block, min(_CANDIDATES + 1, len(points)))[1].astype(np.int32)
        joined = np.zeros(nearest.shape, np.bool_)
        _mark_neighbours(points, first, nearest, detours, joined)
        pairs.append(
            np.column_stack([first + joined.nonzero()[0], nearest[joined]]).astype(np.int32)
        )
        advance(len(block))
    return np.concatenate(pairs)


@kernel
def _mark_neighbours(
    points: np.ndarray, first: int, nearest: np.ndarray, detours: float, joined: np.ndarray
) -> None:
    for row in range(len(nearest)):
        here = first + row
        for rank in range(nearest.shape[1]):
            there = nearest[row, rank]
            joined[row, rank] = here < there
            length = _squared_distance(points, here, there)
            # Those of a lower rank are nearer to here, so only their distance to there is in doubt.
            for nearer in range(1, rank):
                via = nearest[row, nearer]
                first_leg = detours * _squared_distance(points, here, via)
                if first_leg + _squared_distance(points, via, there) < length:
                    joined[row, rank] = False


@kernel(inline="always")
def _squared_distance(points: np.ndarray, one: int, other: int) -> float:
    east, north = points[one, 0] - points[other, 0], points[one, 1] - points[other, 1]
    return east * east + north * north
