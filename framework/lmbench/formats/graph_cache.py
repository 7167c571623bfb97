"""The cache that spares a second parse."""

import contextlib
from collections.abc import Callable, Iterable

from lmbench.base.console import notice
from lmbench.base.errors import FileError
from lmbench.base.hashing import code_digest, quick_digest
from lmbench.base.locations import cache_folder, delete_unused
from lmbench.formats.stored_graphs import Facts, open_with_facts, save_graph
from lmbench.graph.model import Graph


def cached(
    key: Iterable[object],
    build: Callable[[], tuple[Graph, Facts]],
    is_current: Callable[[Facts], bool] = lambda facts: True,
) -> tuple[Graph, Facts]:
    """What `build` returns, from the cache if an entry for `key` is sound and current."""
    terms = repr([*key, code_digest("graph", "formats")]).encode()
    path = cache_folder("graphs") / f"{quick_digest(terms)}.graph"
    with contextlib.suppress(OSError):
        try:
            graph, facts = open_with_facts(path, verify=True)
        except FileError:
            notice("A cached graph was damaged, so it is built again.")
        else:
            if is_current(facts):
                with contextlib.suppress(OSError):
                    path.touch()
                return graph, facts
    graph, facts = build()
    with contextlib.suppress(OSError):  # A full disk costs time, nothing else.
        delete_unused(path.parent)
        save_graph(graph, path, facts)
        return open_with_facts(path, verify=False)[0], facts
    return graph, facts
