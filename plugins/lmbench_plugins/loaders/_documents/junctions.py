"""Finds the ends of lines that nearly touch another line, and joins them on request."""

import functools
from collections.abc import Iterator

import numpy as np

import lmbench
from lmbench_plugins.loaders._documents.geojson_lines import Lines
from lmbench_plugins.loaders._shared.components import components

_METRES_PER_DEGREE = 111_195.0
# In a sound map, a few ends come this near to a road that they do not join.
_NEAR_METRES, _BY_CHANCE = 1.0, 0.02
# Positions within this part of that distance are one point, rounded in two ways.
_SAME_POINT = 0.05
_MOST_PAIRS, _BATCH = 50_000_000, 2**16


class Junctions:
    """Each distinct position of the lines is a vertex, counted from 0 in the file's order."""

    def __init__(self, file: lmbench.Source, lines: Lines, on_plane: bool):
        self._file, self._lines, self._on_plane = file, lines, on_plane
        keys = np.ascontiguousarray(lines.points).view(np.complex128)[:, 0]
        _, firsts, codes = np.unique(keys, return_index=True, return_inverse=True)
        is_first = np.zeros(len(keys), bool)
        is_first[firsts] = True
        self.firsts = np.flatnonzero(is_first)
        self.vertex_of_point = (np.cumsum(is_first) - 1)[firsts][codes]
        self.tails = self.vertex_of_point[lines.segments]
        self.heads = self.vertex_of_point[lines.segments + 1]
        self.points = lines.points[self.firsts]

    def warn_of_gaps(self, lengths: np.ndarray, is_road: np.ndarray) -> None:
        """Both are by segment. A plane may have any unit, so the lengths limit what is near."""
        near = _NEAR_METRES
        if self._on_plane:
            near = min(near, float(f"{np.median(lengths) / 20:.0e}"))
        if near == 0:
            return
        is_on_a_road = np.zeros(len(self.points), bool)
        is_on_a_road[self.tails[is_road]] = is_on_a_road[self.heads[is_road]] = True
        one, other = self._beside_vertices(near)
        one, other = (own[is_on_a_road[one] & is_on_a_road[other]] for own in (one, other))
        end, segment, _ = self._beside_segments(self._dead_ends(), near)
        ends = np.union1d(one, end[is_on_a_road[end] & is_road[segment]])
        if len(ends) < _BY_CHANCE * len(self._ends):
            near *= _SAME_POINT
            ends = np.unique(one[self._gaps(one, other) <= near])
        if len(ends):
            place = self._lines.properties.place(self._lines.road_of_point[self.firsts[ends[0]]])
            x, y = self.points[ends[0]]
            self._file.notice(
                f"warning: {len(ends):,} of the lines' ends come within {self._shown(near)} of "
                f"another line without joining it, as at [{x}, {y}] on {place}. "
                f"--loader geojson:join={near:g} joins them."
            )

    def joined(self, within: float) -> "Junctions":
        """Moves each end to the positions within this distance, or else puts it into a segment."""
        lines, pairs = self._lines, self._beside_vertices(within)
        leaders = components(*pairs, len(self.points))
        lines.points = self.points[leaders[self.vertex_of_point]]
        moved = Junctions(self._file, lines, self._on_plane)
        ends, segments, along = moved._beside_segments(moved._ends, within)
        order = np.lexsort((along, segments))
        lines.insert(segments[order], moved.points[ends[order]])
        count = np.count_nonzero(leaders != np.arange(len(leaders))) + len(ends)
        self._file.notice(
            f"closed {count:,} of the gaps between lines, up to {self._shown(within)}."
        )
        return Junctions(self._file, lines, self._on_plane)

    def _shown(self, distance: float) -> str:
        return f"{distance:g}" if self._on_plane else f"{distance:g} m"

    def _beside_vertices(self, within: float) -> tuple[np.ndarray, np.ndarray]:
        """Pairs of an end and a vertex that are near, and that no short way joins already."""
        flat, ends = self._flat, self._ends
        found = []
        for own, others in self._near_pairs(flat[ends], flat, within):
            pairs = np.stack([ends[own], others])[:, ends[own] != others]
            found.append(pairs[:, self._gaps(*pairs) <= within])
        one, other = np.concatenate(found, axis=1)
        is_apart = self._are_apart(one, other, within)
        return one[is_apart], other[is_apart]

    def _beside_segments(
        self, ends: np.ndarray, within: float
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The `ends` that are beside a segment, the nearest such, and how far along it."""
        flat, lengths = self._flat, self._lengths
        starts = flat[self.tails]
        steps = flat[self.heads] - starts
        # Long segments are cut into pieces, so that a grid can find them by their middles.
        piece = max(2 * float(lengths.mean()), within)
        counts = np.ceil(lengths / piece).astype(np.int64)
        owners, ranks = _spread(counts)
        middles = starts[owners] + steps[owners] * ((ranks + 0.5) / counts[owners])
        found = [np.empty((4, 0))]
        for own, pieces in self._near_pairs(flat[ends], middles, piece / 2 + within):
            end, segment = ends[own], owners[pieces]
            # The quotient's parts are the way along the segment and across it, in its lengths.
            place = (flat[end] - starts[segment]) / steps[segment]
            along, gaps = place.real, np.abs(place.imag) * lengths[segment]
            is_near = np.flatnonzero((gaps <= within) & (along > 0) & (along < 1))
            found.append(np.stack([a[is_near] for a in (end, segment, along, gaps)]))
        table = np.concatenate(found, axis=1)
        table = table[:, table[3].argsort(kind="stable")]
        end, segment = table[:2].astype(np.int64)
        is_apart = np.logical_and(
            *(self._are_apart(end, own[segment], within) for own in (self.tails, self.heads))
        )
        nearest = np.flatnonzero(is_apart)[np.unique(end[is_apart], return_index=True)[1]]
        return end[nearest], segment[nearest], table[2, nearest]

    @functools.cached_property
    def _ends(self) -> np.ndarray:
        bounds = self._lines.bounds
        ends = self.vertex_of_point[np.concatenate([bounds[:-1], bounds[1:] - 1])]
        return np.flatnonzero(np.bincount(ends))

    def _dead_ends(self) -> np.ndarray:
        """Ends with one neighbour, even if the road to it is drawn once for each direction."""
        neighbour = np.zeros(len(self.points), np.int64)
        neighbour[self.tails], neighbour[self.heads] = self.heads, self.tails
        has_more = np.zeros(len(self.points), bool)
        has_more[self.tails[neighbour[self.tails] != self.heads]] = True
        has_more[self.heads[neighbour[self.heads] != self.tails]] = True
        return np.flatnonzero(~has_more)

    def _are_apart(self, one: np.ndarray, other: np.ndarray, within: float) -> np.ndarray:
        """Whether no run of short segments leads from one vertex to the other."""
        if not (is_apart := one != other).any():
            return is_apart
        is_short = self._lengths <= 2 * within
        groups = components(self.tails[is_short], self.heads[is_short], len(self.points))
        return groups[one] != groups[other]

    def _gaps(self, one: np.ndarray, other: np.ndarray) -> np.ndarray:
        return np.abs(self._flat[one] - self._flat[other])

    @functools.cached_property
    def _lengths(self) -> np.ndarray:
        return self._gaps(self.tails, self.heads)

    @functools.cached_property
    def _flat(self) -> np.ndarray:
        """The vertices as complex numbers, on a plane where short distances are metres."""
        x, y = self.points.T
        if self._on_plane:
            return x + 1j * y
        return _METRES_PER_DEGREE * ((x - x[0]) * np.cos(np.radians(y)) + 1j * y)

    def _near_pairs(
        self, few: np.ndarray, many: np.ndarray, reach: float
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Indices into both, with every pair that is within `reach` and some that are not."""
        if not len(many):
            return
        origin = many[0]
        cell = max(2 * reach, float(np.abs(many - origin).max()) / 2**29)

        def keys(points: np.ndarray) -> np.ndarray:
            cells = (points - origin) * (1 / cell)
            return (np.floor(cells.real).astype(int) << 32) + np.floor(cells.imag).astype(int)

        order = np.argsort(own := keys(many))
        own, corners, total = own[order], keys(few - reach * (1 + 1j)), 0
        queue = np.argsort(corners)
        for start in range(0, len(few), _BATCH):
            batch = queue[start : start + _BATCH]
            for lowest in (corners[batch], corners[batch] + 2**32):
                firsts = np.searchsorted(own, lowest)
                counts = np.searchsorted(own, lowest + 2) - firsts
                if (total := total + counts.sum()) > _MOST_PAIRS:
                    raise TooCrowded
                asking, ranks = _spread(counts)
                yield batch[asking], order[firsts[asking] + ranks]


class TooCrowded(Exception):
    """So many positions lie so close together that comparing them would take too long."""


def _spread(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each index as often as its count, and 0, 1, 2 and so on for the repeats of each."""
    owners = np.repeat(np.arange(len(counts)), counts)
    return owners, np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]
