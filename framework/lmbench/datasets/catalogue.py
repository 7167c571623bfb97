"""The graphs that have names, where their files are, and how to get those that are not here."""

import os
from pathlib import Path
from typing import Any, NamedTuple

from lmbench.base.console import notice
from lmbench.base.errors import LmbenchError
from lmbench.base.locations import cache_root
from lmbench.datasets.downloads.download import (
    CannotSave,
    Download,
    download,
    is_intact,
    is_offline,
    make_readable,
)
from lmbench.datasets.downloads.mirrors import forget_failures, known_copies
from lmbench.datasets.regions import REGIONS, Region
from lmbench.formats.compression import find_file, plain_name


class Entry(NamedTuple):
    """One region in one metric."""

    name: str
    metric: str
    region: Region
    graph: Download
    coordinates: Download


def _entries(region: Region) -> list[Entry]:
    name = region.code.lower()
    times = Download(f"USA-road-t.{region.code}.gr.gz", *region.times)
    lengths = Download(f"USA-road-d.{region.code}.gr.gz", *region.lengths)
    coordinates = Download(f"USA-road-d.{region.code}.co.gz", *region.coordinates)
    return [
        Entry(name, "travel time", region, times, coordinates),
        Entry(f"{name}-d", "distance", region, lengths, coordinates),
    ]


CATALOGUE = {entry.name: entry for region in REGIONS for entry in _entries(region)}


def data_folders() -> list[Path]:
    """The folders of LMBENCH_DATA, and then the one that downloads go to."""
    listed = os.environ.get("LMBENCH_DATA", "").split(os.pathsep)
    return [*(Path(folder).expanduser() for folder in listed if folder), cache_root() / "downloads"]


def find(file: Download) -> Path | None:
    """The file if it is at hand, even if a browser has unpacked it."""
    return find_file(plain_name(file.name), data_folders())


def _is_downloaded(file: Download) -> bool:
    """Whether the copy at hand is a download of ours, and not one that the user supplied."""
    return find(file) == data_folders()[-1] / file.name


def verified(file: Download) -> Path | None:
    """Like `find`, but a download of ours that has since been damaged counts as missing."""
    path = find(file)
    if path is None or not _is_downloaded(file):
        return path
    return path if is_intact(path, file) else None


def obtain(file: Download, graph_name: str) -> Path:
    """Download a file, or say how to supply it by hand."""
    state = f"is damaged or unreadable at {path}" if (path := find(file)) else "is not here"
    need = f"{graph_name} needs {file.name}, which {state}, and"
    try:
        return download(file)
    except CannotSave as error:
        raise LmbenchError(f"{need} {error}") from None
    except LmbenchError as error:
        raise LmbenchError(
            f"{need} {error}\n"
            f"Get it from {known_copies(file.name)[0]} and put it in {data_folders()[0]}, or in "
            f"any folder listed in LMBENCH_DATA. {graphs_at_hand()}"
        ) from None


def obtain_entry(entry: Entry) -> tuple[Path, Path | None]:
    """A graph's file and that of its coordinates, downloaded unless they are at hand and sound."""
    _share(entry)
    try:
        graph = verified(entry.graph) or obtain(entry.graph, entry.name)
    except LmbenchError:
        forget_failures()  # This ends the run. A caller who tries again wants them asked again.
        raise
    return graph, _obtain_coordinates(entry)


def _obtain_coordinates(entry: Entry) -> Path | None:
    """A graph is of use without them, so a failure is only a notice."""
    try:
        return verified(entry.coordinates) or obtain(entry.coordinates, entry.name)
    except LmbenchError as error:
        notice(f"{entry.name} will have no coordinates: {error}")
        return None


def locate(entry: Entry, *, verify: bool = False) -> tuple[Path, list[Path]]:
    """A graph's file, and the folders that its coordinates may be in. Downloads what is missing."""
    _share(entry)
    path, coordinates = find(entry.graph), None
    if path is None or verify:
        path, coordinates = obtain_entry(entry)
    elif _is_downloaded(entry.graph) and not find(entry.coordinates) and not is_offline():
        coordinates = _obtain_coordinates(entry)  # An earlier run got only as far as the graph.
    # Where the cache is read-only, a download is in none of the usual folders.
    return path, [coordinates.parent, *data_folders()] if coordinates else data_folders()


def has_damaged_download(entry: Entry) -> bool:
    """Whether a download of ours fails its checksum, or cannot be read."""
    files = (entry.graph, entry.coordinates)
    return any(_is_downloaded(file) and not verified(file) for file in files)


def _share(entry: Entry) -> None:
    """lmbench 0.1.0 left its downloads readable by their owner alone."""
    for file in (entry.graph, entry.coordinates):
        make_readable(data_folders()[-1] / file.name)


def graphs_at_hand() -> str:
    """A sentence that lists the names that work without a download."""
    names = [name for name, entry in CATALOGUE.items() if find(entry.graph)]
    return f"Graphs at hand: {', '.join([*names, 'demo', 'demo:N'])}."


def fetch_graph(name: str) -> Path:
    """Download a catalogue graph and its coordinates, unless at hand. Returns the graph's file."""
    if (entry := CATALOGUE.get(name.lower())) is None:
        raise LmbenchError(f"{name!r} is not in the catalogue. Choose from {', '.join(CATALOGUE)}.")
    return obtain_entry(entry)[0]


def list_graphs() -> list[dict[str, Any]]:
    """The catalogue. `path` is None for a graph that would have to be downloaded."""
    return [
        {
            "name": entry.name,
            "region": entry.region.title,
            "metric": entry.metric,
            "vertices": entry.region.vertices,
            "arcs": entry.region.arcs,
            "bytes": entry.graph.size,
            "file": entry.graph.name,
            "path": str(path) if (path := find(entry.graph)) else None,
        }
        for entry in CATALOGUE.values()
    ]
