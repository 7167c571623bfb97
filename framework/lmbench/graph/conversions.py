"""Edges from the graph types of other libraries."""

from typing import Any

import numpy as np

from lmbench.base.errors import LmbenchError
from lmbench.graph.edges import Edges

_USUAL_WEIGHTS = ("travel_time", "length", "weight")


def scipy_edges(matrix: Any, directed: bool) -> Edges:
    """The stored entries. Repeated ones are parallel edges, where scipy would add them up."""
    if not hasattr(matrix, "tocoo") or matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise LmbenchError("expected a square scipy sparse matrix, such as sparse.csr_array(a).")
    entries = matrix.tocoo()
    # One triangle alone is the usual way to store an undirected graph.
    directed |= bool((entries.row < entries.col).any() and (entries.row > entries.col).any())
    count = matrix.shape[0]
    return Edges(entries.row, entries.col, entries.data, directed=directed, vertex_count=count)


def networkx_edges(network: Any, weight: str | None) -> Edges:
    """The edges, with attributes that may be typed as strings, as OSMnx leaves them."""
    ids = {node: _id(node) for node in network}
    if len(set(ids.values())) < len(ids):
        raise LmbenchError("two nodes spell the same integer. Give each its own.")
    edges = list(network.edges(data=True))
    if weight is None:
        present = {key for _, _, attributes in edges for key in attributes}
        weight = next((key for key in _USUAL_WEIGHTS if key in present), None)
    return Edges(
        [ids[tail] for tail, _, _ in edges],
        [ids[head] for _, head, _ in edges],
        None if weight is None else [_weight(edge, weight) for edge in edges],
        directed=network.is_directed(),
        coordinates=_coordinates(network, ids),
        vertex_count=len(ids),
        unit_seconds={"travel_time": 1.0, "weight": network.graph.get("unit_seconds")}.get(
            weight or ""
        ),
    )


def _id(node: Any) -> int:
    try:
        if isinstance(node, str) or int(node) == node:
            return int(node)
    except (TypeError, ValueError, OverflowError):
        pass
    raise LmbenchError(
        f"node {node!r} is not an integer. Use networkx.convert_node_labels_to_integers first."
    )


def _weight(edge: tuple[Any, Any, dict[str, Any]], key: str) -> Any:
    tail, head, attributes = edge
    if key not in attributes:
        others = ", ".join(map(str, attributes)) or "none"
        raise LmbenchError(
            f"edge {tail} to {head} has no {key!r}. Pass weight= one of its attributes: {others}."
        )
    return attributes[key]


def _coordinates(network: Any, ids: dict[Any, int]) -> tuple[Any, Any, Any] | None:
    placed = {ids[v]: (at["x"], at["y"]) for v, at in network.nodes.items() if {"x", "y"} <= {*at}}
    if not placed:
        return None
    try:
        longitudes, latitudes = np.array(list(placed.values()), np.float64).T
    except (TypeError, ValueError) as error:
        raise LmbenchError(f"the nodes' x and y must be numbers: {error}.") from None
    return list(placed), longitudes, latitudes
