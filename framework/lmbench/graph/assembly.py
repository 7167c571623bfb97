"""The kernels that turn a list of arcs into adjacency arrays, in linear time."""

from typing import NamedTuple

import numpy as np

from lmbench.base.jit import kernel

_ABSENT = np.iinfo(np.int64).max


class EdgeList(NamedTuple):
    """Edges between int32 vertex indices, with int64 weights."""

    tails: np.ndarray
    heads: np.ndarray
    weights: np.ndarray

    def where(self, chosen: np.ndarray | slice) -> "EdgeList":
        """The chosen edges alone."""
        return EdgeList(self.tails[chosen], self.heads[chosen], self.weights[chosen])

    def both_ways(self) -> "EdgeList":
        """Each edge as two arcs."""
        ends = np.concatenate([self.tails, self.heads]), np.concatenate([self.heads, self.tails])
        return EdgeList(*ends, np.tile(self.weights, 2))


class Merges(NamedTuple):
    """Counts of what `merge` met."""

    loops: int
    parallel: int
    heavier_parallel: int
    one_way: int
    asymmetric: int


def merge(arcs: EdgeList, n: int, directed: bool) -> tuple[EdgeList, Merges]:
    """The lightest edge between each two vertices, with tail < head, sorted by tail and head."""
    order = np.arange(len(arcs.tails), dtype=np.int32)
    for end in (np.maximum, np.minimum):
        order = _sorted_by(end(arcs.tails, arcs.heads), order, n)
    edges = EdgeList(np.empty_like(order), np.empty_like(order), np.empty(len(order), np.int64))
    count, *merges = _merge_sorted(arcs, order, directed, edges)
    return edges.where(slice(count)), Merges(*merges)


def lightest_arcs(arcs: EdgeList, n: int) -> EdgeList:
    """The lightest arc from each vertex to each other one, sorted by tail and head."""
    order = np.flatnonzero(arcs.tails != arcs.heads).astype(np.int32)
    tails, heads, weights = arcs.where(_sorted_by(arcs.tails, _sorted_by(arcs.heads, order, n), n))
    firsts = np.flatnonzero(np.diff(tails, prepend=-1) | np.diff(heads, prepend=-1))
    return EdgeList(tails[firsts], heads[firsts], np.minimum.reduceat(weights, firsts))


def components(tails: np.ndarray, heads: np.ndarray, n: int) -> np.ndarray:
    """For each vertex, the lowest vertex of its component."""
    roots = np.arange(n, dtype=np.int32)
    join(roots, tails, heads)
    return roots


def largest_component(edges: EdgeList, labels: np.ndarray) -> tuple[np.ndarray, EdgeList, int]:
    """Marks its vertices, gives its edges renumbered, and counts the components of `labels`.

    Of equally large ones, that with the lowest vertex is taken.
    """
    sizes = np.bincount(labels)
    kept = labels == labels[(sizes == sizes.max())[labels].argmax()]
    if sizes.max() < len(labels):
        index = np.cumsum(kept, dtype=np.int32) - 1
        edges = edges.where(kept[edges.tails] & kept[edges.heads])
        edges = EdgeList(index[edges.tails], index[edges.heads], edges.weights)
    return kept, edges, int(np.count_nonzero(sizes))


def join(roots: np.ndarray, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
    """Update the `roots` from `components` with more edges. Marks those that joined two."""
    joined = np.zeros(len(tails), np.bool_)
    _join(roots, tails, heads, joined)
    return joined


def adjacency(edges: EdgeList, n: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """`indptr`, `indices` and `weights` for edges in the order that `merge` gives."""
    indptr = np.zeros(n + 1, np.int32)
    _count(edges.tails, indptr)
    _count(edges.heads, indptr)
    np.cumsum(indptr, out=indptr)
    indices, weights = np.empty(indptr[n], np.int32), np.empty(indptr[n], np.int64)
    _fill(edges, indptr.copy(), indices, weights)
    return indptr, indices, weights


def leaving(arcs: EdgeList, n: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """`indptr`, `indices` and `weights` for one-way arcs. Those of one tail keep their order."""
    indptr = np.zeros(n + 1, np.int32)
    _count(arcs.tails, indptr)
    order = _sorted_by(arcs.tails, np.arange(len(arcs.tails), dtype=np.int32), n)
    return np.cumsum(indptr, out=indptr), arcs.heads[order], arcs.weights[order]


def _sorted_by(keys: np.ndarray, items: np.ndarray, n: int) -> np.ndarray:
    """`items` in the order of `keys[items]`, stably."""
    slots, order = np.zeros(n + 1, np.int32), np.empty_like(items)
    _count(keys if len(items) == len(keys) else keys[items], slots)
    _sort_stably(keys, items, np.cumsum(slots, out=slots), order)
    return order


@kernel
def _count(keys: np.ndarray, counts: np.ndarray) -> None:
    """Counts one place up, so that running totals say where each key starts."""
    for item in range(len(keys)):
        counts[keys[item] + 1] += 1


@kernel
def _sort_stably(keys: np.ndarray, items: np.ndarray, slots: np.ndarray, out: np.ndarray) -> None:
    for position in range(len(items)):
        key = keys[items[position]]
        out[slots[key]] = items[position]
        slots[key] += 1


@kernel
def _merge_sorted(
    arcs: EdgeList, order: np.ndarray, directed: bool, edges: EdgeList
) -> tuple[int, int, int, int, int, int]:
    tails, heads, weights = arcs
    count = loops = parallel = heavier = one_way = asymmetric = start = 0
    while start < len(order):
        low, high = tails[order[start]], heads[order[start]]
        if low > high:
            low, high = high, low
        # The arcs between low and high are order[start:end]; these are the lightest each way.
        end, up, down, ups = start, _ABSENT, _ABSENT, 0
        while end < len(order):
            tail, head, weight = tails[order[end]], heads[order[end]], weights[order[end]]
            if not ((tail == low and head == high) or (tail == high and head == low)):
                break
            rival = down if directed and tail == high else up
            if rival != _ABSENT and low != high:
                parallel += 1
                heavier += weight != rival
            if directed and tail == high:
                down = weight if weight < down else down
            else:
                up, ups = weight if weight < up else up, ups + 1
            end += 1
        if low == high:
            loops += end - start
        else:
            if directed and (ups == 0 or ups == end - start):
                one_way += end - start
            elif directed and up != down:
                asymmetric += 1
            edges.tails[count], edges.heads[count] = low, high
            edges.weights[count] = up if up < down else down
            count += 1
        start = end
    return count, loops, parallel, heavier, one_way, asymmetric


@kernel
def _join(roots: np.ndarray, tails: np.ndarray, heads: np.ndarray, joined: np.ndarray) -> None:
    # Rem's union-find with splicing. A parent is never higher than its child.
    for edge in range(len(tails)):
        one, other = tails[edge], heads[edge]
        while roots[one] != roots[other]:
            if roots[one] < roots[other]:
                one, other = other, one
            parent = roots[one]
            roots[one] = roots[other]
            if parent == one:
                joined[edge] = True
            one = parent
    for vertex in range(len(roots)):
        roots[vertex] = roots[roots[vertex]]


@kernel
def _fill(edges: EdgeList, slots: np.ndarray, indices: np.ndarray, weights: np.ndarray) -> None:
    # A vertex meets its lower neighbours first and then its higher ones, each in ascending order.
    for edge in range(len(edges.tails)):
        tail, head = edges.tails[edge], edges.heads[edge]
        indices[slots[tail]], indices[slots[head]] = head, tail
        weights[slots[tail]] = weights[slots[head]] = edges.weights[edge]
        slots[tail] += 1
        slots[head] += 1
