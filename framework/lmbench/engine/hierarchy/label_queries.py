"""The arrays of hub labels, and queries on them."""

from typing import NamedTuple

import numpy as np

from lmbench.base.jit import inlined, int64, kernel, lean_kernel, uint32, uint64
from lmbench.engine.arcs import UNREACHED, Arcs
from lmbench.engine.hierarchy.upward import Upward
from lmbench.engine.lanes import prefetch

HUB, DISTANCE = 0, 1
_ENTRIES_PER_LINE = uint32(8)
_PAIRS_AHEAD = 2
# So many of the top hubs have a slot each in a folded table, and all the others share as many.
_TOP_HUBS = 8192


class Labels(NamedTuple):
    """Label i is `entries[spans[i, 0]:spans[i, 1]]`: rows of a hub's rank and its distance, by
    ascending rank. The first n labels have the distances from each vertex, and the last n those to
    it. They are the same n in an undirected graph.

    The labels from s and to t share a hub on a shortest path from s to t.
    """

    spans: np.ndarray
    entries: np.ndarray


def new_by_hub(n: int, dtype: type) -> np.ndarray:
    """A slot for each hub, all far: above every distance, but safe to add to one."""
    return np.full(n + 1, np.iinfo(dtype).max // 2, dtype)


def new_bulk_state(n: int, dtype: type) -> tuple[np.ndarray, np.ndarray]:
    """The `by_hub` and `folded` of `label_distances`."""
    return new_by_hub(n, dtype), new_by_hub(2 * _TOP_HUBS, dtype)


@inlined
def _merge(
    entries: np.ndarray, by_hub: np.ndarray, source_span: np.ndarray, target_span: np.ndarray
) -> tuple[int, int]:
    """The distance, and the hub that gives it. `by_hub` is all far before and after.

    Each step of a two-finger merge waits for the last. Spreading one label over `by_hub` and
    looking the other up in it has no such chain, and is several times faster.
    """
    one, other = range(source_span[0], source_span[1]), range(target_span[0], target_span[1])
    for entry in range(target_span[0], target_span[1], _ENTRIES_PER_LINE):
        prefetch(entries, entry)
    far = by_hub[-1]
    for entry in one:
        by_hub[uint32(entries[entry, HUB])] = entries[entry, DISTANCE]
    best, best_hub = UNREACHED, 0
    for entry in other:
        hub = entries[entry, HUB]
        through = by_hub[uint32(hub)] + entries[entry, DISTANCE]
        best_hub = hub if through < best else best_hub
        best = min(best, through)
    for entry in one:
        by_hub[uint32(entries[entry, HUB])] = far
    return best, best_hub


# Single queries keep the GIL, which guards `by_hub` for less than any lock would cost.
@kernel(nogil=False, _nrt=False)
def label_distance(
    spans: np.ndarray, entries: np.ndarray, by_hub: np.ndarray, source: int, target: int
) -> int:
    return _merge(entries, by_hub, spans[source], spans[target])[0]


@lean_kernel
def label_distances(
    entries: np.ndarray,
    by_hub: np.ndarray,
    folded: np.ndarray,
    source_spans: np.ndarray,
    target_spans: np.ndarray,
    out: np.ndarray,
) -> None:
    """A single query mostly waits for memory. Here the next labels arrive during each merge, and
    the merge uses a `folded` table that stays in the processor's cache.

    A shared slot holds minus far, so a hit there gives a negative result. That pair, whose ends
    are usually close together, is merged again in full.
    """
    far = folded[-1]
    for pair in range(len(out)):
        ahead = min(pair + _PAIRS_AHEAD, len(out) - 1)
        one = range(uint64(source_spans[pair, 0]), uint64(source_spans[pair, 1]))
        coming = int64(source_spans[ahead, 0])
        for entry in one:
            hub = entries[entry, HUB]
            folded[_slot(hub)] = entries[entry, DISTANCE] if hub < _TOP_HUBS else -far
            prefetch(entries, coming)
            coming += 1
        best, coming = UNREACHED, int64(target_spans[ahead, 0])
        for entry in range(uint64(target_spans[pair, 0]), uint64(target_spans[pair, 1])):
            best = min(best, folded[_slot(entries[entry, HUB])] + entries[entry, DISTANCE])
            prefetch(entries, coming)
            coming += 1
        for entry in one:
            folded[_slot(entries[entry, HUB])] = far
        if best < 0:
            best, _ = _merge(entries, by_hub, source_spans[pair], target_spans[pair])
        out[pair] = best


@inlined
def _slot(hub: int) -> int:
    return min(uint32(hub), uint32(hub & (_TOP_HUBS - 1) | _TOP_HUBS))


@kernel(nogil=False, _nrt=False)
def label_route(
    upward: Upward, labels: Labels, by_hub: np.ndarray, source: int, target: int, ranks: np.ndarray
) -> tuple[int, int, int]:
    """Fill `ranks` with the way up and down. Returns the distance, their number, and how many
    entries were read.
    """
    spans, entries = labels
    backward = len(spans) - len(upward.order)
    end = backward + target
    distance, hub = _merge(entries, by_hub, spans[source], spans[end])
    top = _way_up(upward.forward, upward.order, labels, upward.ranks[source], hub, ranks) - 1
    to_vertices, down = Labels(spans[backward:], entries), ranks[top:]
    count = _way_up(upward.backward, upward.order, to_vertices, upward.ranks[target], hub, down)
    for step in range(count // 2):
        down[step], down[count - 1 - step] = down[count - 1 - step], down[step]
    read = int64(spans[source, 1] - spans[source, 0] + spans[end, 1] - spans[end, 0])
    return distance, top + count, read


@inlined
def _way_up(
    arcs: Arcs, order: np.ndarray, labels: Labels, rank: int, hub: int, way: np.ndarray
) -> int:
    """Every entry came from a label just above, so one of those continues the way."""
    way[0], count = rank, 1
    left = _to_hub(labels, order[rank], hub)
    while way[count - 1] != hub:
        arc = int64(arcs.first[way[count - 1]])
        while arcs.weights[arc] + _to_hub(labels, order[arcs.heads[arc]], hub) != left:
            arc += 1
        left -= arcs.weights[arc]
        way[count] = arcs.heads[arc]
        count += 1
    return count


@inlined
def _to_hub(labels: Labels, vertex: int, hub: int) -> int:
    for entry in range(labels.spans[vertex, 0], labels.spans[vertex, 1]):
        if labels.entries[entry, HUB] >= hub:
            found = labels.entries[entry, HUB] == hub
            return labels.entries[entry, DISTANCE] if found else UNREACHED
    return UNREACHED
