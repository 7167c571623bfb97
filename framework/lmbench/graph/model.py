"""The graph that every other part works on."""

from __future__ import annotations

import dataclasses
import functools
from decimal import Decimal

import numpy as np
import xxhash

from lmbench.errors import LmbenchError

# With the sum of all edge weights below this, a sum of four distances still fits in an int64.
MAX_TOTAL_WEIGHT = 2**60

_ARRAY_TYPES = {
    "indptr": np.int32,
    "indices": np.int32,
    "weights": np.int64,
    "ids": np.int64,
    "coordinates": np.float64,
}


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Graph:
    """An undirected, connected, immutable graph on the vertices 0..n-1.

    The neighbours of v are `indices[indptr[v]:indptr[v + 1]]`, in ascending order, with their
    `weights` alongside. Every graph has the same array types, so a kernel compiles only once.

    `ids` are the file's own ids, ascending. `coordinates` is None or has a (longitude, latitude)
    row for each vertex. A weight is the file's value times 10**`decimals`, and one of the file's
    units lasts `unit_seconds` where it is a known time.
    """

    indptr: np.ndarray
    indices: np.ndarray
    weights: np.ndarray
    ids: np.ndarray
    coordinates: np.ndarray | None = None
    name: str = "graph"
    decimals: int = 0
    unit_seconds: float | None = None

    def __post_init__(self) -> None:
        for field, dtype in _ARRAY_TYPES.items():
            if (array := getattr(self, field)) is not None:
                frozen = np.ascontiguousarray(array, dtype).view(np.ndarray)
                frozen.flags.writeable = False
                object.__setattr__(self, field, frozen)

    def __repr__(self) -> str:
        return f"<Graph {self.name}: {self.n:,} vertices, {self.m:,} edges>"

    @property
    def n(self) -> int:
        """The number of vertices."""
        return len(self.ids)

    @property
    def m(self) -> int:
        """The number of edges. Each is stored as two arcs."""
        return len(self.indices) // 2

    @functools.cached_property
    def digest(self) -> str:
        """A hash of the edges, weights and ids. Coordinates and the name are left out."""
        hasher = xxhash.xxh3_128(str(self.decimals))
        for array in (self.indptr, self.indices, self.weights, self.ids):
            hasher.update(array.data)
        return hasher.hexdigest()

    def degree(self, vertex: int) -> int:
        """The number of neighbours of `vertex`."""
        return int(self.indptr[vertex + 1] - self.indptr[vertex])

    def index_of(self, id: int) -> int:
        """The vertex that the file calls `id`."""
        vertex = int(np.searchsorted(self.ids, id)) if abs(id) < 2**63 else self.n
        if vertex == self.n or self.ids[vertex] != id:
            raise LmbenchError(
                f"{self.name} has no vertex {id}: it is not in the file, or it was dropped with a "
                f"smaller component. Choose among the kept ids, {self.ids[0]} to {self.ids[-1]}."
            )
        return vertex

    def in_file_units(self, distance: int) -> int | Decimal:
        """An integer distance as the file would write it, exactly."""
        whole, fraction = divmod(int(distance), 10**self.decimals)
        return Decimal(f"{whole}.{fraction:0{self.decimals}}".rstrip("0")) if fraction else whole

    def without_coordinates(self) -> Graph:
        """The same graph as a generator sees it unless it declares that it needs coordinates."""
        return dataclasses.replace(self, coordinates=None)
