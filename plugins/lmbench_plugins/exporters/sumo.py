"""The file that SUMO's `--astar.landmark-distances` takes: a list of streets, or the full table."""

import functools
import gzip
import itertools
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import lmbench
from lmbench_plugins.loaders._documents.xml import xml_chunks
from lmbench_plugins.loaders._sumo.network import OUTSIDE, Edge, Network, Routing, network_file

_LIST_INSTEAD = "--to sumo writes only the list, and SUMO fills the table in."
_UNREACHABLE = -1
# An exact bound ties a route with every side street, and SUMO explores them as rounding has it.
# A bound that is a billionth too high breaks each tie towards the target.
_TIE_BREAKER = 1 + 1e-9


def sumo_list(export: lmbench.Export) -> str:
    """The ids of the landmarks, for SUMO to fill in their table."""
    if (vclass := _network_file(export.graph)[1].vclass) != "passenger":
        lmbench.notice(
            f"warning: SUMO fills the table in for cars, which can give the class {vclass} wrong "
            "routes or none. --to sumo-table writes the right one."
        )
    return _lines(_streets(export))


def sumo_table(export: lmbench.Export, network: Path | None = None) -> Iterator[str]:
    """The landmarks with the times from and to every street, which SUMO loads at once.

    `network` is where to write a copy of the network with its edges in the order that a table
    needs. One with crossings or walking areas is not in that order.
    """
    source, routing = _network_file(export.graph)
    if not export.graph.directed:
        raise lmbench.LmbenchError(
            f"SUMO's table has a time for each direction, and {export.graph.name} was loaded "
            "without its directions. Add --directed, here and when you choose the landmarks."
        )
    if network is not None and network.exists() and network.samefile(source.path):
        raise lmbench.LmbenchError(
            f"{network} is the network itself. Name a new file for its copy."
        )
    if network is not None and not network.parent.is_dir():
        raise lmbench.FileError(network, "its folder does not exist. Make it, or name another.")
    with lmbench.progress(f"Reading {source.name}"):
        read = Network(source, routing)
    edges = list(read.edges.values())
    rows = [edge for edge in edges if edge.function != "internal"]
    if extras := sorted(read.tags & {"taz", "preference", "include"}):
        raise source.error(f"its <{extras[0]}> elements change SUMO's table. {_LIST_INSTEAD}")
    # SUMO wants a row for every edge after the first that is not internal, and it refuses the row
    # of an internal one. So it cannot load even the table that it saves for such a network.
    if network is None and rows[0].number != len(edges) - len(rows):
        raise source.error(
            "SUMO loads no table with this network, not even its own, because crossings or walking "
            "areas stand among its internal edges. --to sumo-table:network=sorted.net.xml.gz also "
            f"writes the same network in an order that works. {_LIST_INSTEAD}"
        )
    landmarks = _streets(export)
    times = _times(read, landmarks)
    if network is not None:
        _write_sorted(read, network)
        lmbench.notice(f"Wrote {network}. Give it to SUMO in place of {export.graph.name}.")
    lmbench.notice(
        f"The table holds for the class {routing.vclass}, while duarouter's penalties are at least "
        f"{routing.minor_penalty:g} s at minor turns, {routing.turnaround_penalty:g} s at "
        f"turnarounds and {routing.tls_penalty:g} s at traffic lights."
    )
    yield _lines(landmarks)
    layout = " %.15g" * times.shape[1] + "\n"
    for edge in rows:
        yield edge.id + layout % tuple(times[edge.number].tolist())


def _network_file(graph: lmbench.Graph) -> tuple[lmbench.Source, Routing]:
    if (file := network_file(graph)) is None:
        raise lmbench.LmbenchError(
            f"SUMO's landmarks are streets of its own network, and {graph.name} was not read from "
            "one. Choose them on the .net.xml file, and export them with it."
        )
    return file


def _streets(export: lmbench.Export) -> list[str]:
    streets = [id for id in export.graph.labels(export.landmarks) if id != OUTSIDE]
    if not streets:
        raise lmbench.LmbenchError(f"the landmark {OUTSIDE} is no street. Choose others.")
    if len(streets) < len(export.landmarks):
        lmbench.notice(f"Left out the landmark {OUTSIDE}, which is no street.")
    return streets


def _lines(streets: list[str]) -> str:
    return "".join(f"{id}\n" for id in streets)


def _times(network: Network, streets: list[str]) -> np.ndarray:
    """For each edge and landmark, the time from it and the time to it, without both end streets.

    The graph lacks the streets that no round trip passes, so the searches run on the network.
    They go at the speed limit whatever the vehicle: SUMO's bound takes off the end streets at that
    speed, so the times of a slower vehicle would make it too high.
    """
    from scipy import sparse
    from scipy.sparse.csgraph import dijkstra

    landmarks = [_street(network, id).number for id in streets]
    along = np.array([network.least_seconds_along(edge) for edge in network.edges.values()])
    tails, heads, across = network.turns(least=True)
    times = np.empty((len(along), 2 * len(landmarks)))
    for side, (starts, ends) in enumerate([(tails, heads), (heads, tails)]):
        arcs = sparse.csr_array((across + along[ends], (starts, ends)), (len(along), len(along)))
        times[:, side::2] = (dijkstra(arcs, indices=landmarks) - along).clip(min=0).T
    return np.where(np.isfinite(times), times * _TIE_BREAKER, _UNREACHABLE)


def _street(network: Network, id: str) -> Edge:
    if id not in network.edges or not network.edges[id].is_street:
        raise network.source.error(f"it has no street {id!r} for these vehicles. Load it again.")
    return network.edges[id]


def _write_sorted(network: Network, path: Path) -> None:
    """Copy the network as it is, but with the internal edges before all others."""
    edges = list(network.edges.values())
    last = max((edge.end_byte for edge in edges if edge.function == "internal"), default=0)
    moved = [edge for edge in edges if edge.function != "internal" and edge.first_byte < last]
    cuts = [0, *(byte for edge in moved for byte in (edge.first_byte, edge.end_byte)), last]
    text = memoryview(b"".join(xml_chunks(network.source)))
    parts = [text[start:end] for start, end in itertools.pairwise(cuts)]
    pack = functools.partial(gzip.open, compresslevel=1) if path.suffix == ".gz" else open
    with lmbench.replacing(path) as draft, pack(draft, "wb") as file:
        file.writelines([*parts[::2], *parts[1::2], text[last:]])


@lmbench.hookimpl
def lmbench_exporters() -> list[lmbench.Exporter]:
    return [lmbench.Exporter("sumo", sumo_list), lmbench.Exporter("sumo-table", sumo_table)]
