"""TNTP's flows between zones: `Origin N`, and then `ZONE : FLOW;` several to a line."""

import re
from collections import defaultdict
from collections.abc import Callable

import numpy as np

import lmbench

_ORIGIN = re.compile(r'(?im)^[ \t"]*origin[ \t]+([0-9]{1,18})\b')
_FLOW = re.compile(r"([0-9]{1,18})\s*:\s*([-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)")
_TOTAL = re.compile(r"(?i)<TOTAL OD FLOW>\s*([0-9]+\.?[0-9]*(e[-+]?[0-9]+)?)")
# Totals are often those from before the flows were rounded.
_ROUNDING = 0.01

Links = Callable[[lmbench.Source], lmbench.Edges]


def reader_with(read_links: Links) -> lmbench.TripReader:
    """`read_links` reads a network with its zones."""

    def read_flows(
        source: lmbench.Source, graph: lmbench.Graph, network: str | None = None
    ) -> lmbench.TripRows:
        """Where the graph lacks the zones, `network` names the file with their connectors."""
        origins, zones, flows, lines = _flows(source)
        if min(origins.min(), zones.min()) >= _lowest_id(graph):
            return lmbench.TripRows(origins, zones, flows, lines=lines)
        names = [network] if network else [graph.name, re.sub("(?i)trips", "net", source.name)]
        if (found := source.beside(*names)) is None:
            raise source.error(
                f"its first zones are not in {graph.name}. If they were dropped, put the network's "
                "file beside this one, or add :network=FILE to the path."
            )
        # A source of its own keeps its notices, which came with the graph, from coming again.
        links = read_links(found if found.path == source.path else lmbench.Source(found.path))
        source.notice(f"took each zone's trips to the roads that it is joined to in {found.name}.")
        return _on_roads(graph, links, origins, zones, flows, lines)

    return lmbench.TripReader(read_flows, recognises=_recognises, extensions=(".tntp",))


def _flows(source: lmbench.Source) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The origin, the destination, the flow and the line of each entry above zero."""
    origin, entries = None, []
    for line, text in source.lines():
        text = text.partition("~")[0].replace('"', "")
        if heading := _ORIGIN.match(text):
            origin, text = int(heading[1]), text[heading.end() :]
        if origin is None or text.lstrip().startswith(("#", "%")):
            continue
        if rest := _FLOW.sub("", text).replace(";", " ").strip(" \t,"):
            problem = f"expected `ZONE : FLOW;`, found {rest[:40]!r}. Mend the line or remove it."
            raise source.error(problem, line)
        found = ((int(zone), float(flow)) for zone, flow in _FLOW.findall(text))
        entries += [(origin, zone, flow, line) for zone, flow in found if flow]
        source.check_size(arcs=len(entries), line=line)
    if not entries:
        raise source.error("found no flows under `Origin N`. Name the _trips.tntp file.")
    origins, zones, flows, lines = map(np.array, zip(*entries, strict=True))
    stated = _TOTAL.search(source.head_text)
    if stated and abs(flows.sum() - float(stated[1])) > _ROUNDING * flows.sum():
        source.notice(
            f"warning: the flows add up to {flows.sum():,.1f}, and <TOTAL OD FLOW> is "
            f"{stated[1]}. Is the file truncated?"
        )
    return origins, zones, flows, lines


def _on_roads(
    graph: lmbench.Graph,
    links: lmbench.Edges,
    origins: np.ndarray,
    zones: np.ndarray,
    flows: np.ndarray,
    lines: np.ndarray,
) -> lmbench.TripRows:
    """A flow is shared evenly between the ways out of one zone and into the other, but is cut
    into no more parts than it has trips.
    """
    tails, heads = np.asarray(links.tails), np.asarray(links.heads)
    exits, first_exits, exit_counts = _connectors(graph, tails, heads, origins)
    entries, first_entries, entry_counts = _connectors(graph, heads, tails, zones)
    ways = exit_counts * entry_counts
    parts = np.clip(np.rint(flows), 1, np.where(origins == zones, 1, ways)).astype(np.int64)
    rows = np.repeat(np.arange(len(flows)), parts)
    way = (np.arange(len(rows)) + np.random.default_rng(0).integers(ways)[rows]) % ways[rows]
    sources = exits[first_exits[rows] + way % exit_counts[rows]]
    targets = entries[first_entries[rows] + way // exit_counts[rows]]
    targets = np.where((origins == zones)[rows], sources, targets)
    return lmbench.TripRows(sources, targets, (flows / parts)[rows], lines=lines[rows])


def _connectors(
    graph: lmbench.Graph, near: np.ndarray, far: np.ndarray, zones: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The ids of the first kept roads from each zone, and where and how many those of each of
    `zones` are. One-way roads that served a zone alone were dropped with it, and are passed.

    A zone that was kept stands for itself. So does one without roads, whose trips miss the graph.
    """
    kept, first_road = set(graph.ids.tolist()), _lowest_id(graph)
    onward = defaultdict(list)
    for tail, head in zip(near.tolist(), far.tolist(), strict=True):
        if tail not in kept and head >= first_road:
            onward[tail].append(head)
    distinct, places = np.unique(zones, return_inverse=True)
    roads = []
    for zone in distinct.tolist():
        reached, latest = {zone}, {zone}
        while latest := {head for tail in latest for head in onward[tail]} - reached:
            reached |= latest
        roads.append(sorted(reached & kept) or [zone])
    counts = np.array(list(map(len, roads)))
    return np.concatenate(roads), (np.cumsum(counts) - counts)[places], counts[places]


def _lowest_id(graph: lmbench.Graph) -> int:
    """Zones are numbered first, so those that the loader dropped lie below this."""
    return int(np.r_[graph.ids[:1], graph.dropped.ids if graph.dropped else graph.ids[:1]].min())


def _recognises(source: lmbench.Source) -> bool:
    text = source.head_text
    return bool(
        re.search(r"(?i)<NUMBER\s+OF\s", text) or (_ORIGIN.search(text) and _FLOW.search(text))
    )
