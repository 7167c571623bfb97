"""Looks for the single swaps that would raise a set's MIDAS score most."""

import numpy as np

from lmbench.engine.hierarchy.index import Hierarchy
from lmbench.engine.scoring.sampled import SampledPairs
from lmbench.engine.search.one_to_all import nearest
from lmbench.graph.trips import Trips

_CANDIDATES, _FINALISTS = 4000, 192
_MANY_LANDMARKS = 256
_CENTRES, _BALL, _FROM_A_BALL = 48, 1000, 24
# A smaller gain may be the sample's rounding.
_LEAST_GAIN = 1e-3


def best_swaps(
    hierarchy: Hierarchy,
    landmarks: np.ndarray,
    count: int,
    rng: np.random.Generator,
    trips: Trips | None,
    threads: int | None,
) -> list[tuple[int, int]]:
    """Up to `count` (slot, vertex) that each gain on a sample of pairs, or of `trips`.

    Each has a slot of its own, and also gains after those before it. Otherwise all of them would
    be one idea with neighbouring vertices.
    """
    # Memory grows with the landmarks, and across a core every candidate costs a search.
    effort = min(1 / 16 if hierarchy.core_size else 1, _MANY_LANDMARKS / len(landmarks))
    finalists = max(int(effort * _FINALISTS), 2 * count)

    def sample(vertices: int) -> SampledPairs:
        size = min(vertices, vertices * _MANY_LANDMARKS // len(landmarks) + 1)
        pairs = SampledPairs(hierarchy, rng, vertices=size, threads=threads, trips=trips)
        pairs.place(landmarks)
        return pairs

    rough = sample(4096)
    candidates = _anywhere(hierarchy, int(effort * _CANDIDATES), rng, trips)
    candidates = _leaders(rough, candidates, finalists)
    centres = np.r_[landmarks[:_CENTRES], candidates[:_CENTRES]][:: round(1 / effort)]
    candidates = np.union1d(candidates, _around(hierarchy, centres))
    candidates = _leaders(rough, candidates, finalists)

    fine = sample(16384)
    pool = fine.pool(candidates)
    alone, swaps = fine.gains(pool), []
    for _ in range(count):
        gains = np.minimum(alone, fine.gains(pool))
        if gains.max() < _LEAST_GAIN:
            break
        row, slot = divmod(int(gains.argmax()), len(landmarks))
        swaps.append((slot, int(candidates[row])))
        fine.swap(*swaps[-1], pool)
        alone[:, slot] = 0
    return swaps


def _anywhere(
    hierarchy: Hierarchy, count: int, rng: np.random.Generator, trips: Trips | None
) -> np.ndarray:
    """Junctions of main roads tighten upper bounds, and far dead ends lower ones: draw both."""
    order = hierarchy.order
    if len(order) <= count:
        return order
    drawn = [order[: count // 4], order[(len(order) * rng.random(count // 2) ** 3).astype(int)]]
    drawn.append(hierarchy.sample(count // 4, rng))
    if trips is not None:
        drawn.append(trips.pairs(count // 4, rng).ravel())
    return np.unique(np.concatenate(drawn))


def _around(hierarchy: Hierarchy, centres: np.ndarray) -> np.ndarray:
    """The vertices nearest to each centre, and the most important ones a little farther out."""
    ranks, found = np.argsort(hierarchy.order), []
    for centre in centres.tolist():
        ball = nearest(hierarchy.graph, centre, count=_BALL).vertices
        found += [ball[:_FROM_A_BALL], ball[np.argsort(ranks[ball])[:_FROM_A_BALL]]]
    return np.concatenate(found)


def _leaders(sample: SampledPairs, candidates: np.ndarray, count: int) -> np.ndarray:
    """Every slot's best candidate, then every slot's second best, and so on."""
    gains = sample.gains(candidates)
    places = np.argsort(-gains, axis=0)[:count]
    in_turn = places[:, np.argsort(-gains.max(axis=0))].ravel()
    return candidates[list(dict.fromkeys(in_turn.tolist()))[:count]]
