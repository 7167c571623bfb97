"""GraphML, as OSMnx, networkx and igraph save it."""

import functools
import re
from typing import Any

import numpy as np

import lmbench
from lmbench_plugins.loaders._coordinates import Places, Units, placed
from lmbench_plugins.loaders._documents.graphml import Document
from lmbench_plugins.loaders._documents.xml import root_element
from lmbench_plugins.loaders._shared.directions import BOTH, ONWARDS
from lmbench_plugins.loaders._shared.labels import as_integers, numbered
from lmbench_plugins.loaders._tables import lengths
from lmbench_plugins.loaders._tables.attributes import Records
from lmbench_plugins.loaders._tables.column import Column
from lmbench_plugins.loaders._tables.roads import Roads, matters
from lmbench_plugins.loaders._tables.ways import ColumnOrNone, Traffic, Wishes
from lmbench_plugins.loaders._tables.weight import Candidates, plainly_named

_USUAL_WEIGHTS = ("travel_time", "length", "weight")
# A projected OSMnx graph has metres in x and y, and may keep the degrees in lon and lat.
_POSITIONS = (("lon", "lat"), ("longitude", "latitude"), ("x", "y"))
_GEOGRAPHIC_CRS = re.compile(r"(?i)epsg\W*4[0-9]{3}\b|crs:?84|longlat|^geogc")


def read_graphml(
    source: lmbench.Source,
    weight: str = "",
    graph: str = "",
    coordinates: Units = None,
    direction: ColumnOrNone = None,
    traffic: Traffic = None,
    meanings: str | None = None,
    reverse: str | None = None,
) -> lmbench.Edges:
    """GraphML, weighted by the edge attribute `weight`, or by travel_time, or else by length.

    Of several graphs in one file, `graph` picks one by its id or its number from 1.
    """
    wanted = functools.partial(matters, given=(weight, direction, reverse))
    document = Document(source, graph, [name for pair in _POSITIONS for name in pair], wanted)
    graphs = ", ".join(document.graphs[:20])
    if graph and document.graph is None:
        raise source.error(f"no graph {graph!r}. Choose from {graphs}.")
    if len(document.graphs) > 1 and not graph:
        source.notice(
            f"took the first of the graphs {graphs}. --loader graphml:graph=ID picks one."
        )
    if not document.tails:
        raise source.error("no edges. Is it a GraphML file?")
    ids, names = _ids(source, document)
    table = Records(source, "graphml", document.edge_values.values, np.asarray(document.lines))
    is_one_way = np.asarray(document.is_one_way, bool)
    usual = np.where(is_one_way | (not is_one_way.any()), ONWARDS, BOTH)
    blank = np.where(is_one_way & np.asarray(document.has_own_direction, bool), ONWARDS, BOTH)
    wishes = Wishes(direction, meanings, reverse, traffic)
    roads = Roads(table, _weights(table, weight), wishes, usual, blank)
    tails, heads = _ends(table, document, ids)
    edges, places = roads.edges(tails, heads), placed(_places(document, ids), coordinates)
    if roads.weight is None and not weight:
        offered = [column for column in table.columns if column.is_numeric][:20]
        table.mentioned.update(offered)
        others = ", ".join(str(column.name) for column in offered)
        cure = f" {table.flag('weight=NAME')} takes one of {others}." if others else ""
        source.notice(f"the edges have no travel_time, length or weight, so each weighs 1.{cure}")
    is_obvious = all(
        column == roads.weight and (weight or column.name in _USUAL_WEIGHTS)
        for column in table.columns
        if column.as_weight
    )
    is_turned = roads.has_directions and (roads.changed_directions or not is_one_way.any())
    if roads.taken and (not is_obvious or (source.directed and is_turned)):
        source.notice(f"took {', '.join(f'{c} as the {role}' for role, c in roads.taken.items())}.")
    roads.account()
    if roads.weight and lengths.is_length(roads.weight):
        lengths.check_against_ends(table, roads.weight, tails, heads, places)
    return lmbench.Edges(
        **edges,
        **places,
        directed=roads.has_directions or bool(is_one_way.any()),
        names=names,
        vertex_count=len(ids),
        unit_seconds=1.0 if roads.weight and roads.weight.name == "travel_time" else None,
    )


def _weights(table: Records, weight: str) -> Candidates:
    if weight:
        return [] if weight.lower() == "none" else [[table.named(weight)]]
    usual = [c for name in _USUAL_WEIGHTS for c in table.columns if c.name == name]
    others = plainly_named(table, Column(-1, "source", ()))
    return [[c] for c in usual] + [[c for c in group if c not in usual] for group in others]


def _ends(table: Records, document: Document, ids: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """OSMnx's undirected graphs keep each road's real direction in `from` and `to`."""
    tails, heads = np.asarray(document.tails), np.asarray(document.heads)
    if (start := table.find("from")) and table.find("to") and not any(document.is_one_way):
        codes, texts = table.texts(start)
        is_turned = np.array([document.nodes.get(text, -1) for text in texts])[codes] == heads
        tails, heads = np.where(is_turned, heads, tails), np.where(is_turned, tails, heads)
    return ids[tails], ids[heads]


def _ids(source: lmbench.Source, document: Document) -> tuple[np.ndarray, Any]:
    """The ids and names of `Edges`. igraph and yEd number the nodes n0, n1 and so on."""
    labels = list(document.nodes)
    ids = as_integers([re.sub("^n", "", label) for label in labels])
    if ids is None:
        return numbered(labels)
    if not any(label.startswith("n") for label in labels):
        return ids, None
    # igraph keeps what the user calls a vertex in its attribute `name`.
    names = [document.node_names.get(node, "") for node in range(len(labels))]
    if not all(names) or len(set(names)) < len(names):
        source.notice(f"the vertex ids are the numbers in the node ids: {ids[0]} is {labels[0]}.")
        return ids, None
    source.notice("the vertices go by their attribute `name`, not by their node ids.")
    own = as_integers(names)
    return (ids, (ids, names)) if own is None else (own, None)


def _places(document: Document, ids: np.ndarray) -> Places | None:
    values = document.node_values
    x, y = max(_POSITIONS, key=lambda pair: np.count_nonzero(np.isfinite(values[pair[0]])))
    if not np.isfinite(values[x]).any():
        return None
    are_degrees = x != "x" or _GEOGRAPHIC_CRS.search(document.crs)
    on_plane = False if are_degrees else None
    return Places(
        ids[document.declared_nodes], np.asarray(values[x]), np.asarray(values[y]), on_plane
    )


def _recognises(source: lmbench.Source) -> bool:
    return root_element(source) == "graphml"


@lmbench.hookimpl
def lmbench_loaders() -> list[lmbench.Loader]:
    return [
        lmbench.Loader("graphml", read_graphml, recognises=_recognises, extensions=(".graphml",))
    ]
