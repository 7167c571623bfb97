"""GraphML, as OSMnx, networkx and igraph save it."""

import re

import numpy as np

import lmbench
from lmbench_plugins.loaders._directions import arcs
from lmbench_plugins.loaders._graphml_document import Document
from lmbench_plugins.loaders._xml import root_element

_USUAL_WEIGHTS = ("travel_time", "length", "weight")
# A projected OSMnx graph has metres in x and y, and may keep the degrees in lon and lat.
_POSITIONS = (("lon", "lat"), ("longitude", "latitude"), ("x", "y"))


def read_graphml(source: lmbench.Source, weight: str = "") -> lmbench.Edges:
    """GraphML, weighted by the edge attribute `weight`, or by travel_time, or else by length."""
    wanted = [weight.lower()] if weight else _USUAL_WEIGHTS
    document = Document(source, [name for pair in _POSITIONS for name in pair], wanted)
    if not document.tails:
        raise source.error("no edges. Is it a GraphML file?")
    ids = _ids(source, list(document.nodes))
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
        coordinates=_coordinates(document, ids),
        vertex_count=len(ids),
        unit_seconds=1.0 if name == "travel_time" else None,
        lines=np.asarray(document.lines)[rows],
    )


def _ids(source: lmbench.Source, labels: list[str]) -> np.ndarray:
    """The labels as integers; igraph and yEd write them as n0, n1 and so on."""
    if all(re.fullmatch(r"n?-?[0-9]{1,19}", label) for label in labels):
        ids = [int(label.lstrip("n")) for label in labels]
        if len(set(ids)) == len(ids) and max(map(abs, ids)) < 2**63:
            return np.array(ids)
    source.notice("the node ids are not integers, so they are numbered from 1 in the file's order.")
    return np.arange(1, len(labels) + 1)


def _weight_name(source: lmbench.Source, document: Document, is_given: bool) -> str | None:
    """The first wanted attribute that every edge has."""
    missing = {name: np.isnan(values) for name, values in document.values["edge"].items()}
    present = [name for name, absent in missing.items() if not absent.all()]
    if complete := [name for name in present if not missing[name].any()]:
        if complete[0] != present[0]:
            source.notice(f"weighted by {complete[0]}, because some edges lack {present[0]}.")
        return complete[0]
    if not present and not is_given:
        source.notice("the edges have no travel_time, length or weight, so each weighs 1.")
        return None
    name = (present or list(missing))[0]
    raise source.error(
        f"this edge has no {name}. Choose among {', '.join([*document.edge_attributes, 'none'])} "
        "with --loader graphml:weight=NAME.",
        document.lines[int(missing[name].argmax())],
    )


def _coordinates(
    document: Document, ids: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray] | None:
    values = document.values["node"]
    x, y = max(_POSITIONS, key=lambda pair: np.count_nonzero(np.isfinite(values[pair[0]])))
    if not np.isfinite(values[x]).any():
        return None
    return ids[document.declared_nodes], np.asarray(values[x]), np.asarray(values[y])


def _recognises(source: lmbench.Source) -> bool:
    return root_element(source) == "graphml"


@lmbench.hookimpl
def lmbench_loaders() -> list[lmbench.Loader]:
    return [
        lmbench.Loader("graphml", read_graphml, recognises=_recognises, extensions=(".graphml",))
    ]
