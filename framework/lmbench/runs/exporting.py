"""`export`: landmarks in a form that another program reads."""

import gzip
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any, cast

import numpy as np

from lmbench.base.console import notice
from lmbench.base.errors import FileError, LmbenchError
from lmbench.base.locations import replacing
from lmbench.formats.landmark_files import File, read_landmarks
from lmbench.graph.model import Graph
from lmbench.hookspecs import Export, Exporter
from lmbench.registry.importing import stdout_to_stderr
from lmbench.registry.plugins import user_trace
from lmbench.runs.graphs import GraphLike, Plugins, load_graph, registry_of


def export(
    graph: GraphLike,
    landmarks: File | Iterable[int],
    to: str,
    output: str | os.PathLike[str] | None = None,
    *,
    loader: str | None = None,
    plugins: Plugins = (),
    directed: bool = False,
) -> str:
    """The text that the exporter `to` makes of a landmark file, or of vertices.

    It is also written to `output`, if that is given, and compressed if the name ends in .gz.

    >>> export("demo:300", [0, 7], "csv").splitlines()[0]
    'id,lon,lat'
    """
    exporter, parameters = registry_of("exporters", plugins).resolve("exporters", to)
    graph = load_graph(graph, loader=loader, plugins=plugins, directed=directed)
    if output is not None:
        _check_output(Path(output), [landmarks, graph.file and graph.file.path])
        if any(
            isinstance(v, Path) and v.resolve() == Path(output).resolve()
            for v in parameters.values()
        ):
            raise FileError(output, f"{to} uses this file too. Name another for the output.")
    if exporter.needs_coordinates:
        graph.require_coordinates()
    text = _text(exporter, Export(graph, _distinct(graph, landmarks)), parameters)
    if output is not None:
        content, is_packed = text.encode(), Path(output).suffix.lower() == ".gz"
        with replacing(Path(output)) as draft:
            draft.write_bytes(gzip.compress(content, 4, mtime=0) if is_packed else content)
    return text


def _check_output(output: Path, inputs: list[Any]) -> None:
    if not output.parent.is_dir():
        raise FileError(output, "its folder does not exist. Make it, or name another.")
    if output.exists() and not output.is_file():
        raise FileError(output, "this is not a plain file. Name one, or leave the output out.")
    paths = [Path(file) for file in inputs if isinstance(file, str | os.PathLike)]
    if output.exists() and any(path.exists() and path.samefile(output) for path in paths):
        raise FileError(output, "the export would replace its own input. Name another file.")


def _distinct(graph: Graph, landmarks: File | Iterable[int]) -> np.ndarray:
    if isinstance(landmarks, str | os.PathLike) or hasattr(landmarks, "read"):
        given = read_landmarks(cast(File, landmarks), graph).landmarks
    else:
        from lmbench.engine.arcs import checked_vertices  # A file need not wait for numba.

        given = checked_vertices(landmarks, graph.n)
    distinct = list(dict.fromkeys(given.tolist()))
    if not distinct:
        raise LmbenchError("there are no landmarks to export. Give at least one.")
    if len(distinct) < len(given):
        notice(f"Some landmarks are repeated, so {len(distinct)} of {len(given)} are written.")
    return np.array(distinct, np.int64)


def _text(exporter: Exporter, job: Export, parameters: dict[str, Any]) -> str:
    """All of it, so that an exporter that fails midway leaves nothing that looks whole."""
    try:
        with stdout_to_stderr():
            text = exporter.function(job, **parameters)
            return text if isinstance(text, str) else "".join(text)
    except (LmbenchError, OSError, MemoryError):
        raise
    except Exception as error:
        problem = f"the exporter {exporter.name} failed, or did not return text."
        raise LmbenchError(f"{problem}\n{user_trace(error)}") from error
