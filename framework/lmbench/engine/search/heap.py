"""The project's one heap: 4-ary, without decrease-key. The caller keeps the size."""

from typing import NamedTuple

import numpy as np

from lmbench.base.jit import inlined, uint64

_ONE, _TWO, _FOUR = uint64(1), uint64(2), uint64(4)
_PAST_THE_END = 2**63 - 1


class Heap(NamedTuple):
    """No key is below its parent's; the children of slot i are 4i + 1 to 4i + 4."""

    keys: np.ndarray
    items: np.ndarray


def new_heap(capacity: int) -> Heap:
    """Pages that are never touched cost no memory, so `capacity` may be a loose bound."""
    return Heap(np.empty(capacity + 4, np.int64), np.empty(capacity + 4, np.uint32))


@inlined
def push(heap: Heap, size: int, key: int, item: int) -> int:
    """Add an item and return the new size."""
    keys, items = heap
    slot = uint64(size)
    while slot:
        parent = (slot - _ONE) >> _TWO
        if keys[parent] <= key:
            break
        keys[slot], items[slot] = keys[parent], items[parent]
        slot = parent
    keys[slot], items[slot] = key, item
    return size + 1


@inlined
def pop(heap: Heap, size: int) -> int:
    """Remove slot 0, which holds the least key, and return the new size."""
    keys, items = heap
    last = uint64(size - 1)
    key, item = keys[last], items[last]
    # Padding lets the least of four children be picked without a branch.
    keys[last] = keys[last + _ONE] = keys[last + _TWO] = _PAST_THE_END
    slot, child = uint64(0), _ONE
    while child < last:
        left = child + uint64(keys[child + _ONE] < keys[child])
        right = child + _TWO
        right += uint64(keys[right + _ONE] < keys[right])
        least = right if keys[right] < keys[left] else left
        if key <= keys[least]:
            break
        keys[slot], items[slot] = keys[least], items[least]
        slot, child = least, least * _FOUR + _ONE
    keys[slot], items[slot] = key, item
    return size - 1
