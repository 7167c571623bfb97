"""The graphs and plugin files that one host holds for one run, named by their content."""

import functools
import os
import shutil
import socket
import tempfile
import threading
from pathlib import Path

import psutil
import xxhash

from lmbench.base.locations import cache_folder
from lmbench.formats.graph_cache import open_graph, save_graph
from lmbench.graph.model import Graph, altered
from lmbench.registry.graph_names import load_graph
from lmbench.trials.request import Entrant

WARMUP_SIZES = (600, 1_901, 10_007, 50_021)


def graph_key(graph: Graph) -> str:
    """A hash of the graph with its coordinates."""
    if graph.coordinates is None:
        return graph.digest
    return f"{graph.digest}-{xxhash.xxh3_64_hexdigest(graph.coordinates.data)}"


class Depot:
    """A temporary folder, which is removed by `close` or, after a kill, by the next depot."""

    def __init__(self, parent: Path | None = None) -> None:
        parent = parent or cache_folder("depots")
        owner = f"{socket.gethostname()}@"
        for old in parent.glob(f"{owner}*@*"):
            if not psutil.pid_exists(int(old.name.split("@")[-2])):
                shutil.rmtree(old, ignore_errors=True)
        self.folder = Path(tempfile.mkdtemp(prefix=f"{owner}{os.getpid()}@", dir=parent))
        self._lock = threading.Lock()

    def close(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)

    def add_graph(self, graph: Graph) -> str:
        """Store `graph` under the key that is returned. Its name could give it away, so it goes."""
        key = graph_key(graph)
        if not self.graph_file(key).exists():
            save_graph(altered(graph, name="graph"), self.graph_file(key))
        return key

    def graph_file(self, key: str) -> Path:
        return self.folder / f"{key}.graph"

    def dimacs_file(self, key: str) -> Path:
        """The graph as a program reads it, written when first asked for."""
        from lmbench.formats.export import write_dimacs

        path = self.folder / f"{key}.gr"
        with self._lock:
            if not path.exists():
                write_dimacs(open_graph(self.graph_file(key), verify=False), path)
        return path

    def warmup_file(self, size: int, with_coordinates: bool) -> Path:
        with self._lock:
            graph = _warmup_graph(size, with_coordinates)
            return self.graph_file(self.add_graph(graph))

    def copy_folder(self, digest: str) -> Path:
        """Where the copy of an entrant's files belongs."""
        return self.folder / digest

    def files_of(self, entrant: Entrant, *, copied: bool) -> Path:
        """The folder with the entrant's files. If `copied`, it holds nothing else."""
        folder = self.copy_folder(entrant.digest)
        with self._lock:
            if copied and not folder.exists():
                folder.mkdir()
                for name in entrant.files.names:
                    (folder / name).parent.mkdir(parents=True, exist_ok=True)
                    shutil.copyfile(entrant.files.root / name, folder / name)
                    is_program = (entrant.files.root / name).stat().st_mode & 0o100
                    (folder / name).chmod(0o755 if is_program else 0o644)
            return folder if folder.exists() else entrant.files.root


@functools.cache
def _warmup_graph(size: int, with_coordinates: bool) -> Graph:
    graph = load_graph(f"demo:{size}")
    return graph if with_coordinates else graph.without_coordinates()
