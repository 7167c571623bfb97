"""From what the user typed to Trips: a path with its reader's parameters, or demo[:N]."""

from __future__ import annotations

import functools
import os
import re
from pathlib import Path

from lmbench.base.console import notice, progress
from lmbench.base.errors import FileError, LmbenchError
from lmbench.datasets.catalogue import data_folders
from lmbench.formats.compression import find_file, plain_name
from lmbench.formats.source import Source, history
from lmbench.formats.trip_ends import trips_in
from lmbench.graph.model import Graph
from lmbench.graph.trips import MAX_TRIP_ROWS, Origin, TripRows, Trips
from lmbench.hookspecs import Loader
from lmbench.registry.graph_files import Loaders, choose_loader
from lmbench.registry.importing import stdout_to_stderr
from lmbench.registry.parameters import convert_settings, split_spec, unknown_name
from lmbench.registry.plugins import user_trace

TripsName = str | os.PathLike[str]

_DEMO = re.compile(r"(?i)demo(?::([^=]*))?")
_DEMO_TRIPS = 20_000
_LONG_FILE_BYTES = 2**24


def is_demo(name: TripsName) -> bool:
    return isinstance(name, str) and _DEMO.fullmatch(name) is not None


def path_and_settings(name: TripsName) -> tuple[Path, str]:
    """The two parts of `trips.csv:count=3`. A file's own name may look like that too."""
    typed = os.fspath(name)
    first_setting = None if os.path.isfile(typed) else re.search(r":[A-Za-z_][\w-]*=", typed)  # noqa: PTH113 (Path's own raises for a long name)
    end = first_setting.start() if first_setting else len(typed)
    return Path(os.path.expanduser(typed[:end])), typed[end:]  # noqa: PTH111


def read_named(name: TripsName, graph: Graph, loaders: Loaders) -> Trips:
    """The trips, with how they were read in their `origin`. The user is told of that."""
    if is_demo(name):
        trips, label, notices = _demo(str(name), graph), str(name).lower(), []
    else:
        path, settings = path_and_settings(name)
        source = Source(_find(path), directed=graph.directed)
        is_long = source.path.stat().st_size > _LONG_FILE_BYTES
        with progress(f"Reading {path.name}", shown=is_long):
            rows = _read(source, graph, split_spec(f"trips{settings}")[1], loaders)
            trips, label, notices = trips_in(source, rows, graph), path.name, history(source)[0]
    for sentence in notices:
        notice(f"{label}: {sentence}")
    trips.origin = Origin(label, tuple(notices), graph.n)
    return trips


def _demo(name: str, graph: Graph) -> Trips:
    from lmbench.datasets.demo.commuters import commuter_trips

    try:
        count = float(name.partition(":")[2] or _DEMO_TRIPS)
    except ValueError:
        count = 0.0
    if not (2 <= count <= MAX_TRIP_ROWS and count.is_integer()):
        raise LmbenchError(f"{name}: demo:N takes a number of trips from 2 to {MAX_TRIP_ROWS:,}.")
    return commuter_trips(graph, int(count))


def _find(path: Path) -> Path:
    """The file at a path, or with that bare name in a folder of LMBENCH_DATA."""
    if path.is_file():
        return path
    if path.exists():
        raise FileError(path, "this is not a plain file. Name a file of trips.")
    if len(path.parts) == 1 and (found := find_file(plain_name(path.name), data_folders())):
        return found
    raise FileError(path, "no such file. Name a file of trips, or demo for made-up ones.")


def _read(source: Source, graph: Graph, settings: dict[str, str], loaders: Loaders) -> TripRows:
    readers = {
        owner.name: Loader(
            owner.name, reader.function, recognises=reader.recognises, extensions=reader.extensions
        )
        for owner in loaders().all("loaders")
        if (reader := owner.trips)
    }
    with stdout_to_stderr():
        name = settings.pop("loader", None) or choose_loader(source, list(readers.values())).name
        if name not in readers:
            raise source.error(unknown_name("loader of trips", name, readers))
        function = functools.partial(readers[name].function, source)
        parameters = convert_settings(source.name, function, settings)
        try:
            rows = function(graph, **parameters)
        except (LmbenchError, OSError, MemoryError):
            raise
        except Exception as error:
            raise source.error(f"the loader {name} failed.\n{user_trace(error)}") from error
    if not isinstance(rows, TripRows):
        kind = type(rows).__name__
        raise source.error(f"the loader {name} must return lmbench.TripRows, not {kind}.")
    return rows
