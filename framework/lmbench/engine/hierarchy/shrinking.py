"""Copies the graph that remains after a round of contraction, and the layer that left it."""

from typing import NamedTuple

import numpy as np

from lmbench.base.jit import inlined, int64, lean_kernel, uint32, uint64
from lmbench.engine.hierarchy.witness import Remaining
from lmbench.graph.validation import MAX_TOTAL_WEIGHT


class Layer(NamedTuple):
    """Vertices with the arcs that they had on one side when they left, all by original number."""

    vertices: np.ndarray
    degrees: np.ndarray
    heads: np.ndarray
    weights: np.ndarray
    middles: np.ndarray


class Round(NamedTuple):
    """Who leaves, the shortcuts that they need, and the new numbers of those who stay."""

    leaving: np.ndarray
    offsets: np.ndarray
    needed: np.ndarray
    new_numbers: np.ndarray
    originals: np.ndarray


@lean_kernel
def size_up(
    old: Remaining,
    step: Round,
    directed: bool,
    old_levels: np.ndarray,
    vertices: np.ndarray,
    room: np.ndarray,
    levels: np.ndarray,
    stale: np.ndarray,
) -> None:
    """Bound each staying vertex's new degree. If a neighbour left, raise its level and mark it."""
    way_back = 0 if directed else 1
    for vertex in vertices:
        number = step.new_numbers[vertex]
        room[number] = 0
        for arc in range(old.first[vertex], old.last[vertex]):
            head = old.heads[arc]
            if step.leaving[head]:
                room[number] += old.last[head] - old.first[head] - way_back
                levels[number] = max(levels[number], old_levels[head] + 1)
                stale[number] = True
            else:
                room[number] += 1


@lean_kernel
def merge_arcs(
    old: Remaining,
    opposite: Remaining,
    is_backward: bool,
    step: Round,
    vertices: np.ndarray,
    slots: np.ndarray,
    new: Remaining,
) -> None:
    """Give each staying vertex one side's surviving arcs and shortcuts, the lightest to each head.

    `slots` finds the arc to a head. It is all -1 before and after.
    """
    for vertex in vertices:
        number = step.new_numbers[vertex]
        end = int64(new.first[number])
        for arc in range(old.first[vertex], old.last[vertex]):
            via = old.heads[arc]
            weight, hops = old.weights[arc], old.hops[arc]
            if not step.leaving[via]:
                head = step.new_numbers[via]
                end = _offer_arc(new, slots, end, head, weight, old.middles[arc], hops)
                continue
            first, last = int64(old.first[via]), int64(old.last[via])
            first_back, back = int64(opposite.first[via]), 0
            while opposite.heads[first_back + back] != vertex:
                back += 1
            # The forward side reads a row of the table of shortcuts, and the backward a column.
            start = step.offsets[via] + (back if is_backward else back * (last - first))
            stride = opposite.last[via] - first_back if is_backward else 1
            for onward in range(first, last):
                if step.needed[start + (onward - first) * stride]:
                    head = step.new_numbers[old.heads[onward]]
                    # No shortest path is this long, so the cap only prevents overflow.
                    length = min(weight + old.weights[onward], MAX_TOTAL_WEIGHT)
                    span = hops + old.hops[onward]
                    end = _offer_arc(new, slots, end, head, length, step.originals[via], span)
        new.last[number] = end
        for arc in range(new.first[number], end):
            slots[new.heads[arc]] = -1


@inlined
def _offer_arc(
    new: Remaining, slots: np.ndarray, end: int, head: int, weight: int, middle: int, hops: float
) -> int:
    slot = slots[uint32(head)]
    if slot < 0:
        slot = slots[uint32(head)] = end
        end += 1
    elif new.weights[slot] <= weight:
        return end
    arc = uint64(slot)
    new.heads[arc], new.weights[arc], new.middles[arc], new.hops[arc] = head, weight, middle, hops
    return end


@lean_kernel
def copy_arcs(graph: Remaining, vertices: np.ndarray, originals: np.ndarray, layer: Layer) -> None:
    slot = 0
    for vertex in vertices:
        for arc in range(graph.first[vertex], graph.last[vertex]):
            layer.heads[slot] = originals[graph.heads[arc]]
            layer.weights[slot], layer.middles[slot] = graph.weights[arc], graph.middles[arc]
            slot += 1
