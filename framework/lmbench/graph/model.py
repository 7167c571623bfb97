"""The graph that every other part works on."""

from __future__ import annotations

import dataclasses
import functools
import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from lmbench.base.console import notice
from lmbench.base.errors import LmbenchError, UnsuitableGraph, require_extra
from lmbench.base.hashing import quick_digest
from lmbench.graph.cleaning import clean
from lmbench.graph.conversions import networkx_edges, on_unsaid_nodes, scipy_edges
from lmbench.graph.directions import made_two_way, turned_round
from lmbench.graph.edges import Edges
from lmbench.graph.validation import checked_adjacency, whole_numbers
from lmbench.graph.vertices import Dropped

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_ARRAY_TYPES: dict[str, type[np.generic]] = {
    "indptr": np.int32,
    "indices": np.int32,
    "weights": np.int64,
    "ids": np.int64,
    "coordinates": np.float64,
    "names": np.str_,
}
_OUTSIDE_THE_DIGEST = {"name", "coordinates", "on_plane", "names", "dropped", "file"}
_INTEGER = re.compile(r"[-+]?[0-9]{1,30}")


class GraphFile(NamedTuple):
    """The file that a graph was read from, by which loader and with which parameters."""

    path: Path
    loader: str
    parameters: dict[str, Any]


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Graph:
    """An immutable graph on the vertices 0..n-1, in which every vertex can reach every other.

    The neighbours of v are `indices[indptr[v]:indptr[v + 1]]`, in ascending order, with their
    `weights` alongside. In a `directed` graph those are the arcs that leave v, and `reverse` has
    the arcs that enter it. Every graph has the same array types, so a kernel compiles only once.

    `ids` are the file's own ids, ascending. Where the file has `names` instead, `ids` number them.
    `coordinates` is None or has a (longitude, latitude) row for each vertex, or an (x, y) row if
    they are `on_plane`. A weight is the file's value times 10**`decimals`, and one of the file's
    units lasts `unit_seconds` where it is a known time. `file` leads back to what the graph leaves
    out. It is not stored, so a trial never has it.

    Arrays that break these rules are refused, since they would give wrong distances.
    """

    indptr: np.ndarray
    indices: np.ndarray
    weights: np.ndarray
    ids: np.ndarray
    coordinates: np.ndarray | None = None
    name: str = "graph"
    decimals: int = 0
    unit_seconds: float | None = None
    directed: bool = False
    names: np.ndarray | None = None
    on_plane: bool = False
    dropped: Dropped | None = None
    file: GraphFile | None = None

    def __post_init__(self) -> None:
        indptr, indices, weights, ids = (
            whole_numbers(name, getattr(self, name), _ARRAY_TYPES[name])
            for name in ("indptr", "indices", "weights", "ids")
        )
        if self.coordinates is not None and np.shape(self.coordinates) != (len(ids), 2):
            raise LmbenchError("coordinates must have a (longitude, latitude) row for each id.")
        if self.names is not None and not len(self.names) == len(set(self.names)) == len(ids):
            raise LmbenchError("names must have a different name for each id.")
        indptr, indices, weights = checked_adjacency((indptr, indices, weights), ids, self.directed)
        _set_fields(self, vars(self) | {"indptr": indptr, "indices": indices, "weights": weights})

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Arrays come out of a pickle writable, and numba would compile every kernel for that."""
        _set_fields(self, state)

    def __repr__(self) -> str:
        links = "arcs" if self.directed else "edges"
        return f"<Graph {self.name}: {self.n:,} vertices, {self.m:,} {links}>"

    @staticmethod
    def from_edges(
        tails: ArrayLike,
        heads: ArrayLike,
        weights: ArrayLike | None = None,
        *,
        coordinates: tuple[ArrayLike, ArrayLike, ArrayLike] | None = None,
        unit_seconds: float | None = None,
        name: str = "graph",
        directed: bool = False,
    ) -> Graph:
        """A graph from edges between integer ids, cleaned as a file is.

        `coordinates` are (ids, longitudes, latitudes). If `directed`, each edge leads from its
        tail to its head only.

        >>> Graph.from_edges([10, 20], [20, 30], [1.5, 0.25])
        <Graph graph: 3 vertices, 2 edges>
        """
        edges = Edges(
            tails,
            heads,
            weights,
            directed=directed,
            coordinates=coordinates,
            unit_seconds=unit_seconds,
        )
        return _cleaned(edges, name, directed)

    @staticmethod
    def from_scipy(matrix: Any, *, name: str = "graph", directed: bool = False) -> Graph:
        """A graph from a square sparse matrix. Ids are row numbers; a stored zero is an edge."""
        return _cleaned(scipy_edges(matrix, directed), name, directed)

    @staticmethod
    def from_networkx(
        network: Any, weight: str | None = None, *, name: str = "graph", directed: bool = False
    ) -> Graph:
        """A graph from networkx. Nodes are integers or names; their `x` and `y` are coordinates.

        `weight` names an edge attribute. The default is the first of `travel_time`, `length` and
        `weight` that the edges have, and 1 if they have none.
        """
        return _cleaned(networkx_edges(network, weight), name, directed)

    def to_scipy(self) -> Any:
        """A `csr_array` over the vertices 0..n-1, with weights in the file's units."""
        from scipy import sparse

        weights = self.weights / 10.0**self.decimals if self.decimals else self.weights
        return sparse.csr_array((weights, self.indices, self.indptr), (self.n, self.n), copy=True)

    def to_networkx(self, indices: bool | None = None) -> Any:
        """A networkx `Graph` or `DiGraph` on the `labels`, which `from_networkx` reads back.

        With `indices`, its nodes are the vertices 0 to n - 1, which a generator must return.
        Edges have a `weight` in the file's units, and nodes have `x` and `y` where they are known.
        """
        networkx = require_extra("networkx", "networkx")
        for warn in on_unsaid_nodes if indices is None else ():
            warn()
        network = networkx.DiGraph() if self.directed else networkx.Graph()
        network.graph.update(name=self.name)
        if self.unit_seconds is not None:
            network.graph.update(unit_seconds=self.unit_seconds)
        network.add_nodes_from(nodes := range(self.n) if indices else self.labels(range(self.n)))
        if self.coordinates is not None:
            network.graph.update(on_plane=self.on_plane)
            places = zip(nodes, self.coordinates.tolist(), strict=True)
            network.add_nodes_from((node, {"x": x, "y": y}) for node, (x, y) in places)
        arcs = self.to_scipy().tocoo()
        tails, heads = ([nodes[v] for v in ends.tolist()] for ends in (arcs.row, arcs.col))
        network.add_weighted_edges_from(zip(tails, heads, arcs.data.tolist(), strict=True))
        return network

    @property
    def n(self) -> int:
        """The number of vertices."""
        return len(self.ids)

    @property
    def m(self) -> int:
        """The number of edges, each stored as two arcs, or of arcs if the graph is directed."""
        return len(self.indices) // (1 if self.directed else 2)

    @property
    def reverse(self) -> Graph:
        """The graph with every arc turned round. An undirected graph is its own reverse."""
        return self._turned_round if self.directed else self

    @functools.cached_property
    def _turned_round(self) -> Graph:
        return altered(self, **turned_round((self.indptr, self.indices, self.weights)))

    def two_way(self) -> Graph:
        """The undirected graph on the same vertices. An edge weighs as its lighter direction."""
        if not self.directed:
            return self
        arrays = made_two_way((self.indptr, self.indices, self.weights))
        return altered(self, **arrays, directed=False)

    @functools.cached_property
    def digest(self) -> str:
        """A hash of the edges, weights and ids. Coordinates and names are left out."""
        arrays = (self.indptr, self.indices, self.weights, self.ids)
        kind = f"directed {self.decimals}" if self.directed else str(self.decimals)
        return quick_digest(kind.encode(), *(array.data for array in arrays))

    def degree(self, vertex: int) -> int:
        """The number of neighbours of `vertex`."""
        return int(self.indptr[vertex + 1] - self.indptr[vertex])

    def index_of(self, id: int | str) -> int:
        """The vertex that the file calls `id`, which is a number or one of its `names`."""
        if isinstance(id, str):
            return self._vertex_called(id)
        vertex = int(np.searchsorted(self.ids, id)) if abs(id) < 2**63 else self.n
        if vertex == self.n or self.ids[vertex] != id:
            raise self._no_vertex(id)
        return vertex

    def labels(self, vertices: Iterable[int]) -> list[Any]:
        """What the file calls these vertices: their names if it has names, and else their ids."""
        labels = self.ids if self.names is None else self.names
        return labels[np.fromiter(vertices, np.int64)].tolist()

    def _vertex_called(self, text: str) -> int:
        if self.names is not None:
            # macOS and some exports write an accent as a character of its own.
            for form in (text, *(unicodedata.normalize(how, text) for how in ("NFC", "NFD"))):
                # A longer string would make numpy widen every name to compare them.
                start = form[: self.names.itemsize // 4]
                place = np.searchsorted(self.names, start, sorter=self._by_name)
                if place < self.n and self.names[vertex := int(self._by_name[place])] == form:
                    return vertex
            if not _INTEGER.fullmatch(text) or np.strings.isdecimal(self.names).any():
                raise self._no_vertex(text)
            # A file that `graphs convert` or an earlier release led to has the numbers.
            (name,) = self.labels([self.index_of(int(text))])
            notice(f"{self.name} has no vertex called {text}, so took its number {text}: {name}.")
        if not _INTEGER.fullmatch(text.strip()):
            raise self._no_vertex(text)
        return self.index_of(int(text))

    @functools.cached_property
    def _by_name(self) -> np.ndarray:
        return np.argsort(np.asarray(self.names), kind="stable")

    def _no_vertex(self, id: int | str) -> LmbenchError:
        cause, first, last = "", *self.labels([0, self.n - 1])
        if self.dropped is not None:
            gone = self.dropped.names if isinstance(id, str) else self.dropped.ids
            if gone is None or id not in gone.tolist():
                cause = ": it is not in the file, or has no edges"
            else:
                cause = ": it was dropped with a smaller component"
                if self.directed:
                    cause += ", as no round trip joins it to the largest"
        kept = f"ids, {first} to {last}" if self.names is None else f"names, such as {first!r}"
        shown = repr(id[:80]) if isinstance(id, str) else id
        return LmbenchError(
            f"{self.name} has no vertex {shown}{cause}. Choose among the kept {kept}."
        )

    def in_file_units(self, distance: int) -> int | Decimal:
        """An integer distance as the file would write it, exactly."""
        whole, fraction = divmod(int(distance), 10**self.decimals)
        return Decimal(f"{whole}.{fraction:0{self.decimals}}".rstrip("0")) if fraction else whole

    def require_coordinates(self) -> np.ndarray:
        """`coordinates`, or an error that says how to supply them."""
        if self.coordinates is None:
            raise UnsuitableGraph(f"{self.name} has no coordinates. Put its .co file beside it.")
        return self.coordinates

    def require_degrees(self, purpose: str) -> np.ndarray:
        """`coordinates` as longitudes and latitudes, or an error that says why there are none."""
        if self.on_plane:
            raise UnsuitableGraph(
                f"{purpose} needs degrees, and the coordinates of {self.name} are on a plane. "
                "Convert them to longitude and latitude (EPSG:4326) first."
            )
        return self.require_coordinates()

    def without_coordinates(self) -> Graph:
        """The same graph as a generator sees it unless it declares that it needs coordinates.

        Names go too, since they may tell where a vertex lies.
        """
        return altered(self, coordinates=None, on_plane=False, names=None, dropped=None, file=None)


def trusted_graph(*arguments: Any, **keywords: Any) -> Graph:
    """`Graph(...)` without its checks, for arrays that lmbench has built or stored itself."""
    names = (field.name for field in dataclasses.fields(Graph))
    return _set_fields(object.__new__(Graph), dict(zip(names, arguments, strict=False)) | keywords)


def altered(graph: Graph, **changes: Any) -> Graph:
    """`dataclasses.replace` without the checks."""
    is_same = "digest" in vars(graph) and changes.keys() <= _OUTSIDE_THE_DIGEST
    kept = {field.name: getattr(graph, field.name) for field in dataclasses.fields(graph)}
    return trusted_graph(**kept | changes | ({"digest": graph.digest} if is_same else {}))


def _cleaned(edges: Edges, name: str, directed: bool) -> Graph:
    """Clean `edges` and tell the user what that changed."""
    fields, _, notices = clean(edges, name, directed)
    for sentence in notices:
        notice(f"{name}: {sentence}")
    return trusted_graph(**fields)


def _set_fields(graph: Graph, values: dict[str, Any]) -> Graph:
    vars(graph).update({field.name: field.default for field in dataclasses.fields(Graph)} | values)
    for field, dtype in _ARRAY_TYPES.items():
        if (array := vars(graph)[field]) is not None:
            vars(graph)[field] = np.ascontiguousarray(array, dtype).view(np.ndarray)
            vars(graph)[field].flags.writeable = False
    return graph
