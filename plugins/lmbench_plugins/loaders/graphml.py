"""GraphML, as OSMnx, networkx and igraph save it."""

import re
from typing import Any

import numpy as np

import lmbench
from lmbench_plugins.loaders._coordinates import Places, Units, placed
from lmbench_plugins.loaders._documents.graphml import Document
from lmbench_plugins.loaders._documents.xml import root_element
from lmbench_plugins.loaders._shared.directions import arcs
from lmbench_plugins.loaders._shared.labels import as_integers, numbered

_USUAL_WEIGHTS = ("travel_time", "length", "weight")
# A projected OSMnx graph has metres in x and y, and may keep the degrees in lon and lat.
_POSITIONS = (("lon", "lat"), ("longitude", "latitude"), ("x", "y"))
_GEOGRAPHIC_CRS = re.compile(r"(?i)epsg\W*4[0-9]{3}\b|crs:?84|longlat|^geogc")


def read_graphml(
    source: lmbench.Source, weight: str = "", graph: str = "", coordinates: Units = None
) -> lmbench.Edges:
    """GraphML, weighted by the edge attribute `weight`, or by travel_time, or else by length.

    Of several graphs in one file, `graph` picks one by its id or its number from 1.
    """
    wanted = [weight.lower()] if weight else _USUAL_WEIGHTS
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
    name = None if weight.lower() == "none" else _weight_name(source, document, bool(weight))
    is_one_way = np.asarray(document.is_one_way, bool)
    tails, heads, rows = arcs(
        ids[document.tails],
        ids[document.heads],
        np.ones_like(is_one_way),
        ~is_one_way & is_one_way.any(),
    )
    return lmbench.Edges(
        tails,
        heads,
        None if name is None else np.asarray(document.values["edge"][name])[rows],
        directed=bool(is_one_way.any()),
        names=names,
        vertex_count=len(ids),
        unit_seconds=1.0 if name == "travel_time" else None,
        lines=np.asarray(document.lines)[rows],
        **placed(_places(document, ids), coordinates),
    )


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


def _weight_name(source: lmbench.Source, document: Document, is_given: bool) -> str | None:
    """The first wanted attribute that every edge has."""
    missing = {name: np.isnan(values) for name, values in document.values["edge"].items()}
    present = [name for name, absent in missing.items() if not absent.all()]
    if complete := [name for name in present if not missing[name].any()]:
        if complete[0] != present[0]:
            source.notice(f"weighted by {complete[0]}, because some edges lack {present[0]}.")
        return complete[0]
    if not present and not is_given:
        others = ", ".join(document.edge_attributes[:20])
        cure = f" --loader graphml:weight=NAME takes one of {others}." if others else ""
        source.notice(f"the edges have no travel_time, length or weight, so each weighs 1.{cure}")
        return None
    name = (present or list(missing))[0]
    raise source.error(
        f"this edge has no {name}. Choose among {', '.join([*document.edge_attributes, 'none'])} "
        "with --loader graphml:weight=NAME.",
        document.lines[int(missing[name].argmax())],
    )


def _places(document: Document, ids: np.ndarray) -> Places | None:
    values = document.values["node"]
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
