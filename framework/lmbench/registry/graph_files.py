"""Chooses a loader for a file and runs it, unless the cache has the result."""

from __future__ import annotations

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from lmbench.base.console import notice
from lmbench.base.errors import LmbenchError
from lmbench.base.hashing import code_digest, quick_digest
from lmbench.formats.graph_cache import cached
from lmbench.formats.other_formats import not_a_graph_problem, unread_format_problem
from lmbench.formats.source import Source, history, is_unchanged
from lmbench.formats.stored_graphs import Facts
from lmbench.graph.cleaning import clean
from lmbench.graph.edges import Edges
from lmbench.graph.model import Graph, GraphFile, altered, trusted_graph
from lmbench.hookspecs import Loader
from lmbench.registry.importing import stdout_to_stderr
from lmbench.registry.plugins import Registry, user_trace

# Gives the registry of loaders, which takes time to build.
Loaders = Callable[[], Registry]


def load_file(source: Source, spec: str | None, loaders: Loaders) -> tuple[Graph, Facts]:
    """The file's graph and what cleaning did, by the loader `spec` or the one that fits best."""
    if problem := not_a_graph_problem(source.name, source.head_text):
        raise source.error(problem)
    registry = loaders()
    with stdout_to_stderr():
        is_chosen_by_user = bool(spec)
        spec = spec or choose_loader(source, registry.all("loaders")).name
        loader, parameters = registry.resolve("loaders", spec)
        if is_chosen_by_user and loader.recognises and not _recognises(loader, source):
            notice(
                f"warning: {source.name} does not look like {loader.name}, which --loader names."
            )
        is_left_to_us = not is_chosen_by_user and registry.source_of("loaders", spec).is_built_in
        if is_left_to_us and (problem := unread_format_problem(source.head, source.head_text)):
            raise source.error(problem)
        code = _loader_digest(registry, loader)
        content = quick_digest(source.path)
        key = [content, source.name, loader.name, sorted(parameters.items()), code, source.directed]
        graph, facts = cached(
            key,
            lambda: _read(source, loader, parameters, content),
            lambda facts: is_unchanged(source, facts["lookups"]),
        )
    graph = altered(graph, file=GraphFile(source.path.absolute(), loader.name, parameters))
    return graph, {**facts, "file": str(source.path), "loader": loader.name}


def choose_loader(source: Source, loaders: list[Loader]) -> Loader:
    """Content first, extension second. A loader for any extension ("") yields to the others."""

    def fit(loader: Loader) -> int:
        name = source.name.lower()
        return max(
            (len(end) for end in loader.extensions if name.endswith(end.lower())), default=-1
        )

    # Of equals the last comes first, and plugins given by path are registered last.
    ranked = sorted(loaders, key=lambda loader: ("" not in loader.extensions, fit(loader)))[::-1]
    for loader in ranked:
        # A loader that cannot look at content has only its extension to go by.
        if _recognises(loader, source) if loader.recognises else fit(loader) > 0:
            return loader
    for loader in ranked:
        if fit(loader) >= 0:
            return loader
    known = ", ".join(loader.name for loader in loaders)
    raise source.error(f"no loader recognises this file. Name one with --loader: {known}.")


def _recognises(loader: Loader, source: Source) -> bool:
    try:
        return bool(loader.recognises and loader.recognises(source))
    except LmbenchError:
        return False  # Whichever loader is chosen meets the same fault, and reports it.
    except Exception as error:
        notice(f"Loader {loader.name} failed to look at {source.name}: {error!r}")
        return False


def _loader_digest(registry: Registry, loader: Loader) -> str:
    """Editing or upgrading a loader must rebuild its graphs."""
    plugin = registry.source_of("loaders", loader.name)
    if plugin.is_built_in:  # They use only their own folder, and tracing imports takes time.
        return code_digest(Path(str(sys.modules[plugin.module].__file__)).parent)
    return registry.digest("loaders", loader.name)


def _read(
    source: Source, loader: Loader, parameters: dict[str, Any], content: str
) -> tuple[Graph, Facts]:
    try:
        edges = loader.function(source, **parameters)
    except (LmbenchError, OSError, MemoryError):
        raise
    except Exception as error:
        raise source.error(f"the loader {loader.name} failed.\n{user_trace(error)}") from error
    if not isinstance(edges, Edges):
        kind = type(edges).__name__
        raise source.error(f"the loader {loader.name} must return lmbench.Edges, not {kind}.")
    if quick_digest(source.path) != content:
        raise source.error("the file changed while it was read. Try again once it is complete.")
    fields, counts, notices = clean(edges, str(source.path), source.directed)
    earlier_notices, lookups = history(source)
    return trusted_graph(**fields), {
        **counts,
        **({"columns": dict(edges.columns)} if edges.columns else {}),
        "notices": earlier_notices + notices,
        "lookups": lookups,
    }
