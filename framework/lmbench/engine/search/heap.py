"""The project's one heap: 4-ary, without decrease-key. The caller keeps the size."""

import mmap
from typing import NamedTuple

import numpy as np

from lmbench.base.jit import inlined, uint64

_ONE, _TWO, _FOUR = uint64(1), uint64(2), uint64(4)
_PAST_THE_END = 2**63 - 1
_LARGE_PAGE = 2**21


class Heap(NamedTuple):
    """No key is below its parent's; the children of slot i are 4i + 1 to 4i + 4."""

    keys: np.ndarray
    items: np.ndarray


def new_heap(capacity: int) -> Heap:
    """`capacity` may be a loose bound."""
    return Heap(roomy_array(capacity + 4, np.int64), roomy_array(capacity + 4, np.uint32))


def roomy_array(size: int, dtype: type) -> np.ndarray:
    """An array of which only the start is likely to be used. Untouched pages cost no memory, and
    these are small ones: numpy would ask for pages of 2 MB.
    """
    nbytes = size * np.dtype(dtype).itemsize
    if nbytes < _LARGE_PAGE:
        return np.empty(size, dtype)
    return np.frombuffer(mmap.mmap(-1, nbytes, access=mmap.ACCESS_COPY), dtype)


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
