"""The arrays of hub labels, and queries on them."""

from typing import NamedTuple

import numpy as np

from lmbench.base.jit import inlined, int64, kernel, lean_kernel, uint32, uint64
from lmbench.engine.arcs import UNREACHED, Arcs
from lmbench.engine.hierarchy.upward import Upward
from lmbench.engine.lanes import prefetch

HUB, DISTANCE = 0, 1
_ENTRIES_PER_LINE = uint32(8)
_PAIRS_AHEAD = 4
# A folded table has a slot for each of the top hubs, and then slots that all the others share.
_TOP_HUBS, _SHARED_SLOTS = 2048, 8192
_LOWEST_STAMP = -(2**62)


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
    return new_by_hub(n, dtype), np.zeros(_TOP_HUBS + _SHARED_SLOTS + 1, np.int64)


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
    longest: int,
    by_hub: np.ndarray,
    folded: np.ndarray,
    source_spans: np.ndarray,
    target_spans: np.ndarray,
    out: np.ndarray,
) -> None:
    """A single query mostly waits for memory. Here the next labels arrive during each merge, and
    the merge uses a `folded` table that stays in the processor's cache.

    The table needs no wiping. Each pair adds a stamp to its distances, which is lower than the last
    by more than twice the `longest` entry. The latest stamp is kept in the table's last place.
    A pair that meets in a shared slot, as close vertices do, is merged again in full.
    """
    stamp = folded[-1]
    for pair in range(len(out)):
        if stamp < _LOWEST_STAMP:
            folded[:] = stamp = 0
        stamp -= 2 * longest + 2
        ahead = min(pair + _PAIRS_AHEAD, len(out) - 1)

        entry, end = uint64(source_spans[pair, 0]), source_spans[pair, 1]
        lead = uint64(source_spans[ahead, 0]) - entry
        while entry < end and entries[entry, HUB] < _TOP_HUBS:
            folded[uint32(entries[entry, HUB])] = stamp + entries[entry, DISTANCE]
            entry = _onward(entries, entry, lead)
        while entry < end:
            folded[_shared_slot(entries[entry, HUB])] = stamp - 1
            entry = _onward(entries, entry, lead)

        best, entry, end = UNREACHED, uint64(target_spans[pair, 0]), target_spans[pair, 1]
        lead = uint64(target_spans[ahead, 0]) - entry
        while entry < end and entries[entry, HUB] < _TOP_HUBS:
            best = min(best, folded[uint32(entries[entry, HUB])] + entries[entry, DISTANCE])
            entry = _onward(entries, entry, lead)
        while entry < end:
            best = min(best, folded[_shared_slot(entries[entry, HUB])])
            entry = _onward(entries, entry, lead)

        if best < stamp:
            out[pair], _ = _merge(entries, by_hub, source_spans[pair], target_spans[pair])
        else:
            out[pair] = best - stamp
    folded[-1] = stamp


@inlined
def _onward(entries: np.ndarray, entry: int, lead: int) -> int:
    """The next entry. The one at the same place in a coming label starts on its way."""
    prefetch(entries, entry + lead)
    return entry + uint64(1)


@inlined
def _shared_slot(hub: int) -> int:
    return uint32(_TOP_HUBS + (hub & (_SHARED_SLOTS - 1)))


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
