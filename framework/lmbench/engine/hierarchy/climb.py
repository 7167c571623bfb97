"""The upward half of a sweep: from sixteen sources to all their ancestors in the hierarchy."""

from typing import NamedTuple

import numpy as np

from lmbench.base.jit import inlined, lean_kernel, uint32
from lmbench.engine import lanes
from lmbench.engine.arcs import Arcs
from lmbench.engine.lanes import WIDTH

ABSENT = -1


class Climb(NamedTuple):
    """The ranks above some sources, each listed after all that are above it, with a row of upward
    distances each. `slots` gives a rank's place in the list, and is ABSENT between climbs.
    """

    ranks: np.ndarray
    slots: np.ndarray
    stack: np.ndarray
    table: np.ndarray


def new_climb(n: int, dtype: type) -> Climb:
    slots = np.full(n, ABSENT, np.int32)
    return Climb(
        np.empty(n, np.uint32), slots, np.empty((n, 2), np.uint32), lanes.new_table(n, dtype)
    )


@inlined
def _list_ancestors(arcs: Arcs, core_size: int, source: int, climb: Climb, count: int) -> int:
    """Depth first. Ranks fall along every arc, so no rank on the stack can be met again."""
    stack, slots = climb.stack, climb.slots
    depth, rank, arc = 0, uint32(source), arcs.first[source]
    while True:
        last = arcs.first[rank + 1] if rank >= core_size else arc
        while arc < last and slots[arcs.heads[arc]] != ABSENT:
            arc = uint32(arc + 1)
        if arc < last:
            stack[depth, 0], stack[depth, 1] = rank, arc
            depth += 1
            rank = arcs.heads[arc]
            arc = arcs.first[rank]
            continue
        climb.ranks[count], slots[rank] = rank, count
        count += 1
        if not depth:
            return count
        depth -= 1
        rank, arc = stack[depth, 0], stack[depth, 1]


@inlined
def _list_all_ancestors(
    arcs: Arcs, core_size: int, sources: np.ndarray, climb: Climb, count: int
) -> int:
    for source in sources:
        if climb.slots[source] == ABSENT:
            count = _list_ancestors(arcs, core_size, source, climb, count)
    return count


@inlined
def _climb(
    arcs: Arcs, core_size: int, sources: np.ndarray, far: int, climb: Climb, count: int
) -> None:
    """Upward distances without a queue: relax the listed ranks in topological order."""
    table, slots = climb.table, climb.slots
    for slot in range(count):
        lanes.store(table, slot, far)
    for lane, source in enumerate(sources):
        table[slots[source], lane] = 0
    for slot in range(count - 1, -1, -1):
        rank, here = climb.ranks[slot], lanes.load(table, slot)
        if rank >= core_size:
            for arc in range(arcs.first[rank], arcs.first[rank + 1]):
                above, offered = slots[arcs.heads[arc]], here + min(arcs.weights[arc], far)
                lanes.store(table, above, lanes.minimum(lanes.load(table, above), offered))


@lean_kernel
def climb_from(arcs: Arcs, core_size: int, sources: np.ndarray, far: int, climb: Climb) -> int:
    count = _list_all_ancestors(arcs, core_size, sources, climb, 0)
    _climb(arcs, core_size, sources, far, climb, count)
    for rank in climb.ranks[:count]:
        climb.slots[rank] = ABSENT
    return count


@lean_kernel
def small_table(
    arcs: Arcs, sources: np.ndarray, targets: np.ndarray, far: int, climb: Climb, out: np.ndarray
) -> None:
    """Up and down again within the list of ancestors. The targets' come first in it."""
    table, slots = climb.table, climb.slots
    above_targets = _list_all_ancestors(arcs, 0, targets, climb, 0)
    for start in range(0, len(sources), WIDTH):
        block = sources[start : start + WIDTH]
        count = _list_all_ancestors(arcs, 0, block, climb, above_targets)
        _climb(arcs, 0, block, far, climb, count)
        for slot in range(above_targets):
            rank, best = climb.ranks[slot], lanes.load(table, slot)
            for arc in range(arcs.first[rank], arcs.first[rank + 1]):
                offered = lanes.load(table, slots[arcs.heads[arc]]) + min(arcs.weights[arc], far)
                best = lanes.minimum(best, offered)
            lanes.store(table, slot, best)
        for column, target in enumerate(targets):
            for lane in range(len(block)):
                out[start + lane, column] = table[slots[target], lane]
        for rank in climb.ranks[above_targets:count]:
            slots[rank] = ABSENT
    for rank in climb.ranks[:above_targets]:
        slots[rank] = ABSENT
