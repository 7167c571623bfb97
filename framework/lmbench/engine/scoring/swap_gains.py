"""Kernels that price every swap of a candidate for a landmark, on a sample of pairs.

Distances come twice: `away` from each landmark or candidate, and `towards` it. In an undirected
graph they are the same array.

Removing a landmark changes a pair only if it gave the best lower or upper bound, so three
evaluations a pair price all k slots (Resende and Werneck's fast swap for the p-median problem works
the same way). Sixteen candidates are priced at once, one in each lane.
"""

from typing import NamedTuple

import numpy as np

from lmbench.base.jit import inlined, lean_kernel
from lmbench.engine.lanes import WIDTH, Lanes, if_less, is_less, load, maximum, minimum, store

# Added to both bounds, so that 0/0 is 1. Distances are integers, so it changes nothing else.
EPSILON = 1e-9
FAR = 1e30

_NODES = (1 - np.cos(np.linspace(0, np.pi, 7))) / 2
# 101^r - 1 to within 0.02 on [0, 1], and exact at both ends; the highest power comes first.
_POLYNOMIAL = tuple(np.polyfit(_NODES, 101**_NODES - 1, len(_NODES) - 1).tolist())


class Pairs(NamedTuple):
    """The rows of each pair's ends in a table of distances, and its weight."""

    starts: np.ndarray
    ends: np.ndarray
    weights: np.ndarray


class PairBounds(NamedTuple):
    """Each pair's bounds, the slots that give them, and what is left without each of those slots.

    Where one slot gives both, the whole loss is booked under the lower bound's. An upper bound
    is kept as its `inverse`, so that pricing a pair takes one division and not three.
    """

    lower: np.ndarray
    inverse: np.ndarray
    lower_slot: np.ndarray
    upper_slot: np.ndarray
    lower_without_lower_slot: np.ndarray
    inverse_without_lower_slot: np.ndarray
    inverse_without_upper_slot: np.ndarray
    points: np.ndarray


@inlined
def _points(ratio: Lanes) -> Lanes:
    ratio = minimum(ratio, 1.0)  # Rounding may lift a far landmark's L above a near one's U.
    total = ratio * _POLYNOMIAL[0] + _POLYNOMIAL[1]
    for coefficient in _POLYNOMIAL[2:-1]:
        total = total * ratio + coefficient
    return total * ratio


@inlined
def _inverse(upper: Lanes) -> Lanes:
    return 1.0 / (upper + EPSILON)


@inlined
def _pair_bounds(
    away: np.ndarray, towards: np.ndarray, start: int, end: int
) -> tuple[Lanes, Lanes]:
    """What one landmark gives, without `EPSILON`. The lower bound may be negative."""
    from_start, to_end = load(towards, start), load(away, end)
    lower = maximum(from_start - load(towards, end), to_end - load(away, start))
    return lower, from_start + to_end


@lean_kernel
def copy_lane(table: np.ndarray, lane: int, rows: np.ndarray, out: np.ndarray) -> None:
    for column, row in enumerate(rows):
        out[column] = table[row, lane]


@lean_kernel
def find_bounds(
    away: np.ndarray, towards: np.ndarray, size: int, stride: int, bounds: PairBounds
) -> None:
    """Fill `bounds` from each slot's row of distances, in which both ends of consecutive pairs are
    contiguous. `Layout` says where.
    """
    for pair in range(0, len(bounds.lower), WIDTH):
        one = pair % size
        other = one + (pair // size + 1) * stride
        store(bounds.lower, pair, EPSILON)
        lower = second_lower = load(bounds.lower, pair)
        lower_slot = upper_slot = lower * 0.0
        upper = second_upper = upper_slot + FAR
        for slot in range(len(away)):
            difference, total = _pair_bounds(away[slot], towards[slot], one, other)
            lower_slot = if_less(lower, difference, slot, lower_slot)
            upper_slot = if_less(total, upper, slot, upper_slot)
            second_lower = maximum(second_lower, minimum(lower, difference))
            second_upper = minimum(second_upper, maximum(upper, total))
            lower, upper = maximum(lower, difference), minimum(upper, total)
        apart = is_less(lower_slot, upper_slot) + is_less(upper_slot, lower_slot)
        inverse, second_inverse = _inverse(upper), _inverse(second_upper)
        store(bounds.lower, pair, lower)
        store(bounds.inverse, pair, inverse)
        store(bounds.lower_slot, pair, lower_slot)
        store(bounds.upper_slot, pair, upper_slot)
        store(bounds.lower_without_lower_slot, pair, second_lower)
        store(
            bounds.inverse_without_lower_slot, pair, minimum(inverse, second_inverse + apart * FAR)
        )
        store(
            bounds.inverse_without_upper_slot,
            pair,
            maximum(second_inverse, (1.0 - apart) * inverse),
        )
        store(bounds.points, pair, _points(lower * inverse))


@lean_kernel
def midas_gains(
    away: np.ndarray, towards: np.ndarray, pairs: Pairs, bounds: PairBounds, sums: np.ndarray
) -> None:
    """Add to `sums`: in the last row the points won by adding each lane's candidate, and in each
    slot's row the points then lost by removing that slot.
    """
    added = load(sums, len(sums) - 1)
    for pair, weight in enumerate(pairs.weights):
        difference, total = _pair_bounds(away, towards, pairs.starts[pair], pairs.ends[pair])
        lower, inverse = maximum(difference, bounds.lower[pair]), _inverse(total)
        points = _points(lower * maximum(inverse, bounds.inverse[pair]))
        added = added + (points - bounds.points[pair]) * weight

        slot = np.int32(bounds.lower_slot[pair])
        left = _points(
            maximum(difference, bounds.lower_without_lower_slot[pair])
            * maximum(inverse, bounds.inverse_without_lower_slot[pair])
        )
        store(sums, slot, load(sums, slot) + (left - points) * weight)

        slot = np.int32(bounds.upper_slot[pair])
        left = _points(lower * maximum(inverse, bounds.inverse_without_upper_slot[pair]))
        store(sums, slot, load(sums, slot) + (left - points) * weight)
    store(sums, len(sums) - 1, added)


@lean_kernel
def lower_gains(
    away: np.ndarray, towards: np.ndarray, pairs: Pairs, bounds: PairBounds, sums: np.ndarray
) -> None:
    """As `midas_gains`, where a pair scores its lower bound."""
    added = load(sums, len(sums) - 1)
    for pair, weight in enumerate(pairs.weights):
        difference, _ = _pair_bounds(away, towards, pairs.starts[pair], pairs.ends[pair])
        lower = maximum(difference, bounds.lower[pair])
        added = added + (lower - bounds.lower[pair]) * weight
        slot = np.int32(bounds.lower_slot[pair])
        left = maximum(difference, bounds.lower_without_lower_slot[pair])
        store(sums, slot, load(sums, slot) + (left - lower) * weight)
    store(sums, len(sums) - 1, added)


@lean_kernel
def pruning_gains(
    away: np.ndarray,
    towards: np.ndarray,
    pairs: Pairs,
    bounds: PairBounds,
    thresholds: np.ndarray,
    at_stake: np.ndarray,
    sums: np.ndarray,
) -> None:
    """As `midas_gains`, where a pair scores 1 if its lower bound reaches its threshold. Only the
    pairs `at_stake`, which fewer than two landmarks prune, can change.
    """
    for pair in at_stake:
        difference, _ = _pair_bounds(away, towards, pairs.starts[pair], pairs.ends[pair])
        missed = is_less(difference, thresholds[pair])
        unpruned = bounds.lower[pair] < thresholds[pair]
        slot = len(sums) - 1 if unpruned else np.int32(bounds.lower_slot[pair])
        store(sums, slot, load(sums, slot) + (np.float32(unpruned) - missed) * pairs.weights[pair])
