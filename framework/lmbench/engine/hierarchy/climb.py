"""The upward half of a sweep: from sixteen sources to all their ancestors in the hierarchy."""

from typing import NamedTuple

import numpy as np

from lmbench.base.jit import inlined, int64, lean_kernel, uint32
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
def _list_all_ancestors(arcs: Arcs, core_size: int, sources: np.ndarray, climb: Climb) -> int:
    count = int64(0)
    for source in sources:
        if climb.slots[source] == ABSENT:
            count = _list_ancestors(arcs, core_size, source, climb, count)
    return count


@lean_kernel
def climb_from(arcs: Arcs, core_size: int, sources: np.ndarray, far: int, climb: Climb) -> int:
    """Upward distances without a queue: list the ancestors, and relax them in topological order.

    Returns their number.
    """
    count = _list_all_ancestors(arcs, core_size, sources, climb)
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
    for rank in climb.ranks[:count]:
        climb.slots[rank] = ABSENT
    return count


@lean_kernel
def seed(climb: Climb, count: int, rows: np.ndarray, far: int, table: np.ndarray) -> None:
    """Start a descent: `table` gets the climb's distances in the ranks' `rows`, and else `far`."""
    for row in range(len(table)):
        lanes.store(table, row, far)
    for slot in range(count):
        row = rows[climb.ranks[slot]]
        if row != ABSENT:
            lanes.store(table, row, lanes.load(climb.table, slot))


@lean_kernel
def small_table(
    up: Arcs,
    down: Arcs,
    sources: np.ndarray,
    targets: np.ndarray,
    far: int,
    climb: Climb,
    descent: Climb,
    out: np.ndarray,
) -> None:
    """Up the sources' list of ancestors, and down the targets', which `descent` holds."""
    count, slots = _list_all_ancestors(down, int64(0), targets, descent), descent.slots
    table = descent.table[:count]
    for start in range(0, len(sources), WIDTH):
        block = sources[start : start + WIDTH]
        seed(climb, climb_from(up, int64(0), block, far, climb), slots, far, table)
        for slot in range(count):
            rank, best = descent.ranks[slot], lanes.load(table, slot)
            for arc in range(down.first[rank], down.first[rank + 1]):
                offered = lanes.load(table, slots[down.heads[arc]]) + min(down.weights[arc], far)
                best = lanes.minimum(best, offered)
            lanes.store(table, slot, best)
        for column, target in enumerate(targets):
            for lane in range(len(block)):
                out[start + lane, column] = table[slots[target], lane]
    for rank in descent.ranks[:count]:
        slots[rank] = ABSENT
