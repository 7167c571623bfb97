"""The project's one bucket queue, and the label-correcting search that runs on it.

A search on a road graph is limited by mispredicted branches and by cache misses taken one at a
time. So a whole bucket is scanned at once, in flat loops that hardly branch: list the arcs, pick
those that improve their heads, file those heads. The loops that miss the cache store only at their
own index, because many virtual machines hold every load back behind a store to an unknown address.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from lmbench.base.jit import inlined, int64, lean_kernel, uint64
from lmbench.engine.arcs import NO_VERTEX, UNREACHED, Arcs
from lmbench.engine.lanes import prefetch
from lmbench.engine.search.heap import Heap, new_heap, pop, push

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
    """The arcs out of one bucket. `distances` holds their tails', and then their heads' offers."""

    arcs: np.ndarray
    tails: np.ndarray
    heads: np.ndarray
    picks: np.ndarray
    distances: np.ndarray


class _TreeLog(NamedTuple):
    """Each vertex's parent, and the vertices in the order of their scans, with repeats."""

    parents: np.ndarray
    scans: np.ndarray
    scan_distances: np.ndarray


_NO_LOG = _TreeLog(np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0, np.int64))


class BucketSearch:
    """One-to-all searches over `arcs`, for one thread at a time."""

    def __init__(self, arcs: Arcs):
        self._arcs, self._n = arcs, len(arcs.first) - 1
        self._shift = _width_in_bits(arcs.weights)
        shape = (_BUCKETS, 64 + 4 * math.isqrt(self._n))
        room = len(arcs.heads) + self._n + shape[1]
        self._queue = _Queue(
            np.empty(shape, np.uint32),
            np.empty(shape, np.int64),
            np.empty(_BUCKETS, np.uint32),
            new_heap(room),
        )
        narrow = (np.empty(room, np.uint32) for _ in range(4))
        self._batch = _Batch._make([*narrow, np.empty(room, np.int64)])

    def distances(self, sources: np.ndarray, offsets: np.ndarray, out: np.ndarray) -> None:
        """Fill `out` with the least of offset + distance over the distinct `sources`."""
        self._run(sources, offsets, out, _NO_LOG)

    def tree(self, source: int, out: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Fill `out`; return the parents, and the vertices with each parent before its children."""
        log = _TreeLog(np.full(self._n, NO_VERTEX, np.int32), *self._scan_log)
        count = self._run(np.array([source], np.int32), np.zeros(1, np.int64), out, log)
        scans = log.scans[:count]
        return log.parents, scans[out.take(scans) == log.scan_distances[:count]]

    @functools.cached_property
    def _scan_log(self) -> tuple[np.ndarray, np.ndarray]:
        most = (_SCANS_PER_ARC + 1) * len(self._batch.arcs)
        return np.empty(most, np.int32), np.empty(most, np.int64)

    def _run(self, sources: np.ndarray, offsets: np.ndarray, out: np.ndarray, log: _TreeLog) -> int:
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
    log: _TreeLog,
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
    waiting = filed = scans = current = int64(0)
    for i, source in enumerate(sources):
        distances[source] = offsets[i]
        waiting = push(heap, waiting, offsets[i], int64(source))
    budget = _SCANS_PER_ARC * len(batch.arcs)

    while filed or waiting:
        if not filed:
            current = heap.keys[0] >> shift
        row = uint64(current & (_BUCKETS - 1))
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

        for i in range(_keep_improving(arcs, batch, arc_count, distances)):
            entry = batch.picks[i]
            head, key = batch.heads[entry], batch.distances[entry]
            if key >= distances[head]:
                continue  # Another arc of this batch did better.
            distances[head] = key
            prefetch(arcs.first, head)
            if len(log.parents):
                log.parents[head] = batch.tails[entry]
            row = uint64((key >> shift) & (_BUCKETS - 1))
            if (key >> shift) - current < window and sizes[row] < queue.keys.shape[1]:
                _file(queue, row, head, key)
                filed += 1
            else:
                waiting = push(heap, waiting, key, int64(head))
    return scans


@inlined
def _file(queue: _Queue, row: int, vertex: int, key: int) -> None:
    size = queue.sizes[row]
    queue.vertices[row, size], queue.keys[row, size] = vertex, key
    queue.sizes[row] = size + 1


@inlined
def _log_scans(queue: _Queue, row: int, log: _TreeLog, count: int) -> int:
    for i in range(queue.sizes[row]):
        log.scans[count + i] = queue.vertices[row, i]
        log.scan_distances[count + i] = queue.keys[row, i]
    return count + queue.sizes[row]


@inlined
def _list_arcs(arcs: Arcs, queue: _Queue, row: int, distances: np.ndarray, batch: _Batch) -> int:
    """Put the arcs of the bucket's live vertices in the batch, and return their number."""
    firsts, degrees = batch.heads, batch.picks
    for i in range(queue.sizes[row]):
        tail = queue.vertices[row, i]
        firsts[i] = first = arcs.first[tail]
        prefetch(arcs.heads, first)
        prefetch(arcs.weights, first)
        degrees[i] = (arcs.first[tail + 1] - first) * (distances[tail] == queue.keys[row, i])
    count = 0
    for i in range(queue.sizes[row]):
        tail, key, first = queue.vertices[row, i], queue.keys[row, i], int64(firsts[i])
        degree = int64(degrees[i])
        # Four arcs are written for any vertex, and the next overwrites the spare ones.
        for j in range(_UNROLLED):
            batch.arcs[uint64(count + j)] = first + j
        for j in range(_UNROLLED):
            batch.tails[uint64(count + j)] = tail
        for j in range(_UNROLLED):
            batch.distances[uint64(count + j)] = key
        for j in range(count + _UNROLLED, count + degree):
            batch.arcs[j], batch.tails[j], batch.distances[j] = first + j - count, tail, key
        count += degree
    return count


@inlined
def _keep_improving(arcs: Arcs, batch: _Batch, count: int, distances: np.ndarray) -> int:
    """Follow the batch's arcs, pick those that improve their heads, and return their number."""
    improves = batch.arcs
    for i in range(count):
        arc = batch.arcs[i]
        head, offered = arcs.heads[arc], batch.distances[i] + arcs.weights[arc]
        batch.heads[i], batch.distances[i], improves[i] = head, offered, offered < distances[head]
    picked = uint64(0)
    for i in range(count):
        batch.picks[picked] = i
        picked += improves[i]
    return int64(picked)
