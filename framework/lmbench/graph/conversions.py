"""Edges from the graph types of other libraries."""

import contextlib
from collections.abc import Callable
from typing import Any

import numpy as np

from lmbench.base.errors import LmbenchError
from lmbench.graph.edges import Edges

_USUAL_WEIGHTS = ("travel_time", "length", "weight")

# A trial listens here for a `to_networkx` that does not say whether it wants ids or indices.
on_unsaid_nodes: list[Callable[[], None]] = []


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
    numbers = [_id(node) for node in network]
    has_names = None in numbers
    ids: dict[Any, Any] = dict(
        zip(network, range(1, len(numbers) + 1) if has_names else numbers, strict=True)
    )
    labels: list[Any] = [str(node) for node in network] if has_names else numbers
    if len(set(labels)) < len(labels):
        raise LmbenchError("two nodes spell the same integer or name. Give each its own.")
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
        on_plane=network.graph.get("on_plane", False if "crs" in network.graph else None),
        names=(list(ids.values()), labels) if has_names else None,
        vertex_count=len(ids),
        unit_seconds={"travel_time": 1.0, "weight": network.graph.get("unit_seconds")}.get(
            weight or ""
        ),
    )


def _id(node: Any) -> int | None:
    """The integer that a node is or spells, or None for a name."""
    with contextlib.suppress(TypeError, ValueError, OverflowError):
        if isinstance(node, str) or int(node) == node:
            return int(node)
    if isinstance(node, str):
        return None
    raise LmbenchError(
        f"node {node!r} is neither an integer nor a string. "
        "Use networkx.convert_node_labels_to_integers first."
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
