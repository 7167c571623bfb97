"""What each landmark of a set does for the MIDAS score."""

from typing import NamedTuple

import numpy as np

from lmbench.engine.scoring.leaving_out import SetBounds, own_bounds

# A share is then right to within about half a percentage point.
PAIRS = 20_000
# Memory grows with the size of a set, and a map of more could not be read.
MOST_LANDMARKS = 256


class Contributions(NamedTuple):
    """For each landmark: the shares of pairs on which no other gives a better `lower` or `upper`
    bound, and the points that the score would lose without it.
    """

    lower: np.ndarray
    upper: np.ndarray
    loss: np.ndarray


def contributions(table: np.ndarray) -> Contributions:
    """`table[landmark]` holds the `pair_distances` of that landmark."""
    lowers, uppers = own_bounds(table)
    bounds = SetBounds(table.shape[1])
    for own in zip(lowers, uppers, strict=True):
        bounds.add(*own)
    lower, upper = bounds.best()
    return Contributions((lowers == lower).mean(1), (uppers == upper).mean(1), bounds.losses())
