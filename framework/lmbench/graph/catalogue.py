"""The graphs that have names, where their files are, and how to get those that are not here."""

import hashlib
import os
from pathlib import Path
from typing import NamedTuple

from lmbench.errors import LmbenchError
from lmbench.graph.downloads import Download, download, urls_of
from lmbench.graph.packing import find_file, plain_name
from lmbench.graph.regions import REGIONS, Region
from lmbench.locations import cache_root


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


def verified(file: Download) -> Path | None:
    """Like `find`, but a download of ours that has since been damaged counts as missing."""
    path = find(file)
    if path is None or path != data_folders()[-1] / file.name:
        return path
    with path.open("rb") as content:
        return path if hashlib.file_digest(content, "sha256").hexdigest() == file.sha256 else None


def obtain(file: Download, graph_name: str) -> Path:
    """Download a file, or say how to supply it by hand."""
    try:
        return download(file)
    except LmbenchError as error:
        raise LmbenchError(
            f"{graph_name} needs {file.name}, which is not here, and {error}\n"
            f"Get it from {urls_of(file)[0]} and put it in {data_folders()[0]}, or in any folder "
            f"listed in LMBENCH_DATA. {graphs_at_hand()}"
        ) from None


def graphs_at_hand() -> str:
    """A sentence that lists the names that work without a download."""
    names = [name for name, entry in CATALOGUE.items() if find(entry.graph)]
    return f"Graphs at hand: {', '.join([*names, 'demo', 'demo:N'])}."
