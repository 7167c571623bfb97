"""Copies the graph that remains after a round of contraction, and the layer that left it."""

from typing import NamedTuple

import numpy as np

from lmbench.base.jit import inlined, int64, lean_kernel, uint32, uint64
from lmbench.engine.hierarchy.witness import Remaining
from lmbench.graph.validation import MAX_TOTAL_WEIGHT


class Layer(NamedTuple):
    """Vertices with the arcs that they had when they were removed, all by original number."""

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
    old_levels: np.ndarray,
    vertices: np.ndarray,
    room: np.ndarray,
    levels: np.ndarray,
    stale: np.ndarray,
) -> None:
    """For each staying vertex: a bound on its new degree, its level, and if a neighbour left."""
    for vertex in vertices:
        number = step.new_numbers[vertex]
        room[number], stale[number] = 0, False
        for arc in range(old.first[vertex], old.last[vertex]):
            head = old.heads[arc]
            if step.leaving[head]:
                room[number] += old.last[head] - old.first[head] - 1
                levels[number] = max(levels[number], old_levels[head] + 1)
                stale[number] = True
            else:
                room[number] += 1


@lean_kernel
def merge_arcs(
    old: Remaining, step: Round, vertices: np.ndarray, slots: np.ndarray, new: Remaining
) -> None:
    """Give each staying vertex its surviving arcs and shortcuts, the lightest for each head.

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
            back = first
            while old.heads[back] != vertex:
                back += 1
            row = step.offsets[via] + (back - first) * (last - first) - first
            for onward in range(first, last):
                if step.needed[row + onward]:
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
