"""Connected components, without the time that importing scipy takes."""

import numpy as np


def components(tails: np.ndarray, heads: np.ndarray, n: int) -> np.ndarray:
    """For each of the vertices 0..n-1, the lowest one of its component."""
    lowest = np.arange(n)
    while (is_open := lowest[tails] != lowest[heads]).any():
        ends = lowest[tails[is_open]], lowest[heads[is_open]]
        np.minimum.at(lowest, np.maximum(*ends), np.minimum(*ends))
        while not np.array_equal(lower := lowest[lowest], lowest):
            lowest = lower
    return lowest
