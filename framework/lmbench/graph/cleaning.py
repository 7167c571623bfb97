"""The one cleaning step between any source of edges and a Graph."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from lmbench.base.errors import FileError, LmbenchError
from lmbench.graph.directions import strong_components
from lmbench.graph.edges import Edges
from lmbench.graph.limits import size_problem
from lmbench.graph.validation import MAX_TOTAL_WEIGHT
from lmbench.graph.vertices import vertex_fields
from lmbench.graph.weights import FixedPoint, check_total, fixed_point

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from lmbench.graph.assembly import EdgeList

_WITHOUT_DIRECTIONS = "If each row stands for a two-way road, load the file without --directed."


class Cleaned(NamedTuple):
    """A graph's fields, counts of what was done, and a sentence for each change of meaning."""

    fields: dict[str, Any]
    counts: dict[str, int]
    notices: list[str]


def clean(edges: Edges, name: str, directed: bool = False) -> Cleaned:
    """Drop loops, keep the lightest edge between two vertices, and take the largest component.

    If `directed`, arcs keep their directions, and the component is strongly connected.
    """
    try:
        return _clean(edges, name, directed)
    except FileError:
        raise
    except LmbenchError as error:
        raise FileError(name, str(error)) from None


def _clean(edges: Edges, name: str, directed: bool) -> Cleaned:
    from lmbench.graph import assembly  # Loaders import this module, and numba is slow to import.

    tails, heads = _ids(edges.tails), _ids(edges.heads)
    if len(tails) != len(heads):
        raise LmbenchError(f"there are {len(tails):,} tails but {len(heads):,} heads.")
    _check_size(arcs=len(tails))
    if not (tails != heads).any():
        doubt = edges.other_reading or "Is it the right file?"
        raise LmbenchError(f"no edge joins two vertices. {doubt}")
    rows, (is_open, (weights, decimals, is_rounded)) = len(tails), _weights(edges, len(tails), name)
    ids, tails, heads = _number(tails, heads)
    _check_size(vertices=len(ids))
    if is_open is not None:
        tails, heads = tails[is_open], heads[is_open]
        if not (tails != heads).any():
            raise LmbenchError("every edge has an infinite weight. Is it the right column?")

    arcs = assembly.EdgeList(tails, heads, np.require(weights, requirements=["C", "W"]))
    merged, merges = assembly.merge(arcs, len(ids), edges.directed)
    if directed:
        merged = assembly.lightest_arcs(arcs if edges.directed else merged.both_ways(), len(ids))
    label = strong_components if directed else assembly.components
    kept, merged, components = assembly.largest_component(
        merged, label(merged.tails, merged.heads, len(ids))
    )
    if not len(merged.tails):
        raise LmbenchError(
            f"no vertex can be left and reached again along the arcs. {_WITHOUT_DIRECTIONS}"
        )
    check_total(merged.weights)
    read, n = max(edges.vertex_count, len(ids)), int(np.count_nonzero(kept))
    counts = {
        "vertices_read": read,
        "arcs_read": rows,
        "closed": rows - len(tails),
        **merges._asdict(),
        "components": components + read - len(kept),
        "vertices_dropped": read - n,
    }

    notices = _notices(counts, directed)
    if 2 * n < len(ids):
        doubt = _doubt(edges, arcs, len(ids), directed)
        notices.append(f"warning: this reading keeps {n:,} of {len(ids):,} vertices. {doubt}")
    if directed and not edges.directed:
        notices.append("it gives no directions, so every edge is two-way.")
    if is_rounded:
        notices.append(f"rounded the weights to {decimals} decimals.")
    vertices = vertex_fields(edges, ids, kept, notices)
    arrange = assembly.leaving if directed else assembly.adjacency
    indptr, indices, weights = arrange(merged, n)
    arrays = {"indptr": indptr, "indices": indices, "weights": weights}
    units = {"decimals": decimals, "unit_seconds": edges.unit_seconds, "directed": directed}
    return Cleaned({**arrays, **units, **vertices, "name": name}, counts, notices)


def _doubt(edges: Edges, arcs: EdgeList, n: int, directed: bool) -> str:
    """The likeliest reason why most of the `n` vertices were dropped."""
    from lmbench.graph.assembly import components

    if directed and 2 * np.bincount(components(arcs.tails, arcs.heads, n)).max() >= n:
        return _WITHOUT_DIRECTIONS
    return edges.other_reading or "Are these the right ends, and is the network whole?"


def _check_size(**counts: int) -> None:
    if problem := size_problem(**counts):
        raise LmbenchError(problem)


def _ids(values: ArrayLike) -> np.ndarray:
    array = np.asarray(values)
    if array.ndim == 1 and array.dtype.kind in "iuf":
        with np.errstate(invalid="ignore"):
            ids = array.astype(np.int64, copy=False)
        if ids is array or np.array_equal(ids, array):
            return ids
    raise LmbenchError("vertex ids must be a flat list of whole numbers that fit in 64 bits.")


def _weights(edges: Edges, count: int, name: str) -> tuple[np.ndarray | None, FixedPoint]:
    """Marks the edges that are open, unless all are, and gives the weights of those."""
    if edges.weights is None:
        return None, FixedPoint(np.ones(count, np.int64), 0)
    weights, is_open = np.asarray(edges.weights), None
    if weights.dtype.kind not in "biuf":
        try:
            weights = weights.astype(np.float64)
        except (TypeError, ValueError) as error:
            raise LmbenchError(f"weights must be numbers: {error}.") from None
    if weights.shape != (count,):
        raise LmbenchError(f"there are {count:,} edges but {weights.size:,} weights.")
    if not (weights.min() >= 0 and weights.max().item() < MAX_TOTAL_WEIGHT):
        is_open = weights != np.inf
        is_faulty = is_open & ~((weights >= 0) & (weights.astype(float) < MAX_TOTAL_WEIGHT))
        if is_faulty.any():
            row = int(is_faulty.argmax())
            raise _faulty_edge(edges, row, name, _weight_problem(weights[row]))
    if (fixed := fixed_point(weights if is_open is None else weights[is_open])) is None:
        row = int(np.where(weights == np.inf, 0, weights).argmax())
        problem = f"weighs {weights[row]:g}, which leaves no room for the decimals of the others."
        raise _faulty_edge(edges, row, name, f"{problem} If it is closed, write inf or remove it.")
    return is_open, fixed


def _faulty_edge(edges: Edges, row: int, name: str, problem: str) -> FileError:
    ends = [np.asarray(end)[row] for end in (edges.tails, edges.heads)]
    if edges.names is not None:
        ids, names = edges.names
        ends = [np.asarray(names)[np.argmax(np.asarray(ids) == end)] for end in ends]
    line = None if edges.lines is None else int(np.asarray(edges.lines)[row])
    return FileError(name, f"edge {ends[0]} to {ends[1]} {problem}", line)


def _weight_problem(weight: Any) -> str:
    if weight < 0:
        return f"has the negative weight {weight}. Weights must be 0 or more."
    if np.isfinite(weight):
        return f"weighs {weight}, past the limit of 2^60 on the total weight. Use a larger unit."
    return f"has the weight {weight}. Give it a number, or leave the edge out."


def _number(tails: np.ndarray, heads: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The ids in use, ascending, and the ends as indices into them."""
    lowest, highest = int(min(tails.min(), heads.min())), int(max(tails.max(), heads.max()))
    if highest - lowest > min(4 * len(tails), 2**31 - 1):
        ids, ends = np.unique(np.concatenate([tails, heads]), return_inverse=True)
        return ids, ends[: len(tails)].astype(np.int32), ends[len(tails) :].astype(np.int32)
    tails, heads = (
        np.subtract(ends, lowest, out=np.empty(len(ends), np.int32), casting="unsafe")
        for ends in (tails, heads)
    )
    used = np.zeros(highest - lowest + 1, np.bool_)
    used[tails] = used[heads] = True
    if not used.all():
        index = np.cumsum(used, dtype=np.int32) - 1
        tails, heads = index[tails], index[heads]
    return np.flatnonzero(used) + lowest, tails, heads


def _notices(counts: dict[str, int], directed: bool) -> list[str]:
    component = "strongly connected component" if directed else "component"
    directions = [
        ("one_way", "one-way arc", "one-way arcs", "made {} two-way. --directed keeps directions."),
        (
            "asymmetric",
            "edge",
            "edges",
            "kept the lighter of two directions on {}. --directed keeps both.",
        ),
    ]
    sentences = [
        ("closed", "closed edge", "closed edges", "dropped {} of infinite weight."),
        ("loops", "loop", "loops", "dropped {}."),
        ("heavier_parallel", "parallel edge", "parallel edges", "merged {}, keeping the lightest."),
        *([] if directed else directions),
        (
            "vertices_dropped",
            "vertex",
            "vertices",
            f"dropped {{}} outside the largest {component}.",
        ),
    ]
    return [
        sentence.format(f"{counts[key]:,} {one if counts[key] == 1 else many}")
        for key, one, many, sentence in sentences
        if counts[key]
    ]
