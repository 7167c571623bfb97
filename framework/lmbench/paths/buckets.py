"""The project's one bucket queue, and the label-correcting search that runs on it.

A search on a road graph is limited by mispredicted branches and by cache misses taken one at a
time. So a whole bucket is scanned at once, in three flat loops that hardly branch: list the arcs,
relax them, file the improved heads. The processor then overlaps their misses.
"""

import math
from typing import NamedTuple

import numpy as np

from lmbench.jit import lean_kernel
from lmbench.paths.arcs import NO_VERTEX, UNREACHED, Arcs
from lmbench.paths.heap import Heap, new_heap, pop, push

_BUCKETS = 128
# A wide bucket rescans vertices. Past this many scans of each arc, the width is given up.
_SCANS_PER_ARC = 3
_UNROLLED = 4
_GAVE_UP = -1


class _Queue(NamedTuple):
    """Row `(key >> shift) % _BUCKETS` holds a near key; far keys and overflow wait in `heap`.
    An entry is stale once its vertex's distance is below its key.
    """

    vertices: np.ndarray
    keys: np.ndarray
    sizes: np.ndarray
    heap: Heap


class _Batch(NamedTuple):
    """Arcs to relax with their tails' distances, then improved heads with their own."""

    arcs: np.ndarray
    tails: np.ndarray
    heads: np.ndarray
    distances: np.ndarray


class TreeLog(NamedTuple):
    """Each vertex's parent, and the vertices in the order of their scans, with repeats."""

    parents: np.ndarray
    scans: np.ndarray
    scan_distances: np.ndarray


def _new_log(n: int, scans: int) -> TreeLog:
    return TreeLog(np.full(n, NO_VERTEX, np.int32), np.empty(scans, np.int32), np.empty(scans, int))


class BucketSearch:
    """One-to-all searches over `arcs`, for one thread at a time."""

    def __init__(self, arcs: Arcs):
        self._arcs, self._n = arcs, len(arcs.first) - 1
        self._shift = _width_in_bits(arcs.weights)
        self._room = room = len(arcs.heads) + self._n + _UNROLLED
        shape = (_BUCKETS, 64 + 4 * math.isqrt(self._n))
        self._queue = _Queue(
            np.empty(shape, np.uint32),
            np.empty(shape, np.int64),
            np.empty(_BUCKETS, np.uint32),
            new_heap(room),
        )
        self._batch = _Batch(*(np.empty(room, np.uint32) for _ in range(3)), np.empty(room, int))

    def distances(self, sources: np.ndarray, offsets: np.ndarray, out: np.ndarray) -> None:
        """Fill `out` with the least of offset + distance over the distinct `sources`."""
        self._run(sources, offsets, out, _new_log(0, 0))

    def tree(self, source: int, out: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Fill `out`; return the parents, and the vertices with each parent before its children."""
        log = _new_log(self._n, _SCANS_PER_ARC * self._room + self._queue.keys.shape[1] + 1)
        count = self._run(np.array([source], np.int32), np.zeros(1, np.int64), out, log)
        scans = log.scans[:count]
        return log.parents, scans[out[scans] == log.scan_distances[:count]]

    def _run(self, sources: np.ndarray, offsets: np.ndarray, out: np.ndarray, log: TreeLog) -> int:
        state = (self._arcs, self._queue, self._batch, log, sources, offsets, out)
        scans = _search(*state, self._shift, _BUCKETS)
        # One bucket of width 1 is Dijkstra's algorithm, which scans each vertex once.
        return _search(*state, 0, 1) if scans == _GAVE_UP else scans


def _width_in_bits(weights: np.ndarray) -> int:
    """About the median weight: narrower buckets run nearly empty and wider ones rescan."""
    sample = weights[:: len(weights) // 256 + 1]
    sample = np.sort(sample[sample > 0])
    return int(sample[len(sample) // 2]).bit_length() - 1 if len(sample) else 0


@lean_kernel
def _search(
    arcs: Arcs,
    queue: _Queue,
    batch: _Batch,
    log: TreeLog,
    sources: np.ndarray,
    offsets: np.ndarray,
    distances: np.ndarray,
    shift: int,
    window: int,
) -> int:
    """Every live key is in bucket `current` or later, so earlier distances are final."""
    heap, sizes = queue.heap, queue.sizes
    distances[:] = UNREACHED
    sizes[:] = 0
    waiting = filed = scans = current = 0
    for i, source in enumerate(sources):
        distances[source] = offsets[i]
        waiting = push(heap, waiting, offsets[i], source)
    budget = _SCANS_PER_ARC * len(batch.arcs)

    while filed or waiting:
        if not filed:
            current = heap.keys[0] >> shift
        row = np.uint64(current & (_BUCKETS - 1))
        while waiting and heap.keys[0] >> shift <= current and sizes[row] < queue.keys.shape[1]:
            _file(queue, row, heap.items[0], heap.keys[0])
            waiting = pop(heap, waiting)
            filed += 1
        if not sizes[row]:
            current += 1
            continue

        if len(log.parents):
            scans = _log_scans(queue, row, log, scans)
        arc_count = _list_arcs(arcs, queue, row, distances, batch)
        budget -= arc_count + sizes[row]
        filed -= sizes[row]
        sizes[row] = 0
        if budget < 0 or waiting + arc_count > len(batch.arcs):
            return _GAVE_UP

        improved = _relax(arcs, batch, arc_count, distances)
        for i in range(improved):
            head, key = batch.heads[i], batch.distances[i]
            row = np.uint64((key >> shift) & (_BUCKETS - 1))
            if (key >> shift) - current < window and sizes[row] < queue.keys.shape[1]:
                _file(queue, row, head, key)
                filed += 1
            else:
                waiting = push(heap, waiting, key, head)
        if len(log.parents):
            for i in range(improved):
                log.parents[batch.heads[i]] = batch.tails[i]
    return scans


@lean_kernel
def _file(queue: _Queue, row: int, vertex: int, key: int) -> None:
    size = queue.sizes[row]
    queue.vertices[row, size], queue.keys[row, size] = vertex, key
    queue.sizes[row] = size + 1


@lean_kernel
def _log_scans(queue: _Queue, row: int, log: TreeLog, count: int) -> int:
    for i in range(queue.sizes[row]):
        log.scans[count + i] = queue.vertices[row, i]
        log.scan_distances[count + i] = queue.keys[row, i]
    return count + queue.sizes[row]


@lean_kernel
def _list_arcs(arcs: Arcs, queue: _Queue, row: int, distances: np.ndarray, batch: _Batch) -> int:
    """Writes four arcs for any vertex, and lets the next vertex overwrite the spare ones."""
    count = 0
    for i in range(queue.sizes[row]):
        tail, key = queue.vertices[row, i], queue.keys[row, i]
        first = np.int64(arcs.first[tail])
        degree = (np.int64(arcs.first[tail + 1]) - first) * (distances[tail] == key)
        for j in range(_UNROLLED):
            _list_arc(batch, count + j, first + j, tail, key)
        for j in range(_UNROLLED, degree):
            _list_arc(batch, count + j, first + j, tail, key)
        count += degree
    return count


@lean_kernel
def _list_arc(batch: _Batch, position: int, arc: int, tail: int, distance: int) -> None:
    slot = np.uint64(position)
    batch.arcs[slot], batch.tails[slot], batch.distances[slot] = arc, tail, distance


@lean_kernel
def _relax(arcs: Arcs, batch: _Batch, count: int, distances: np.ndarray) -> int:
    """Relax the listed arcs, and pack those that improved a head at the front of the batch."""
    improved = np.uint64(0)
    for i in range(count):
        arc = batch.arcs[i]
        head, offered = arcs.heads[arc], batch.distances[i] + arcs.weights[arc]
        known = distances[head]
        distances[head] = min(known, offered)
        batch.heads[improved], batch.distances[improved] = head, offered
        batch.tails[improved] = batch.tails[i]
        improved += np.uint64(offered < known)
    return np.int64(improved)
