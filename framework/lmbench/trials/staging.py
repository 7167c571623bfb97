"""The graphs, training trips, entrants' files and warm-ups that one host holds for one run."""

import threading
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path

from lmbench.base.hashing import digest_of
from lmbench.base.locations import kernel_folder
from lmbench.formats.stored_graphs import graph_key, open_graph, save_graph
from lmbench.formats.trip_files import open_trips, save_trips, write_p2p
from lmbench.graph.model import Graph, altered
from lmbench.graph.trips import Trips
from lmbench.trials.process.forking import Templates
from lmbench.trials.request import Entrant, TrialRequest
from lmbench.trials.sandbox.built_ins import link_kernels, write_plugins
from lmbench.trials.workspace import Workspace


class Staging(Workspace):
    def __init__(self, parent: Path | None = None) -> None:
        super().__init__(parent)
        self._lock = threading.Lock()
        self._graphs: dict[str, Graph] = {}
        self.templates = Templates()
        # The identities of the entrants whose trials may start with numba already loaded.
        self.numba_users: set[str] = set()
        self._warm_up_locks: dict[Path, threading.Lock] = defaultdict(threading.Lock)

    def close(self) -> None:
        self.templates.close()
        self._graphs.clear()
        super().close()

    def add_graph(self, graph: Graph) -> str:
        """Store `graph` under the key that is returned. Its name could give it away, so it goes."""
        key = graph_key(graph)
        if not self.graph_file(key).exists():
            save_graph(altered(graph, name="graph"), self.graph_file(key))
        self._graphs.setdefault(key, graph)
        return key

    def graph(self, key: str) -> Graph:
        """The graph that was added, since Windows cannot delete a file while it is mapped. Only
        a worker, which is sent the files, has to open one.
        """
        if key not in self._graphs:
            self._graphs[key] = open_graph(self.graph_file(key), verify=False)
        return self._graphs[key]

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

    def add_trips(self, trips: Trips) -> None:
        if not self.trips_file(trips.digest).exists():
            save_trips(trips, self.trips_file(trips.digest))

    def trips_file(self, key: str) -> Path:
        return self.folder / f"{key}.trips"

    def p2p_file(self, key: str | None) -> Path:
        """The trips as a program reads them, or a file of none, written when first asked for."""
        path = self.folder / f"{key}.p2p"
        with self._lock:
            if not path.exists():
                write_p2p(open_trips(self.trips_file(key)) if key else None, path)
        return path

    def built_ins(self, allowed: tuple[str, ...]) -> Path:
        """A folder with the built-in plugins and their `kernels`, but only these generators."""
        folder = self.folder / f"built-ins-{digest_of(allowed)[:16]}"
        with self._lock:
            if not folder.exists():
                write_plugins(allowed, folder)
                link_kernels(allowed, kernel_folder(), folder / "kernels")
        return folder

    def warm_up_folder(self, request: TrialRequest) -> Path:
        """What an entrant's warm-up hands on. It is its own work, so only its trials read it."""
        key = digest_of(request.entrant.identity, request.warmup_graphs)
        return self.folder / f"warm-up-{key[:32]}"

    def warm_up_once(self, request: TrialRequest, warm_up: Callable[[], object]) -> None:
        """An entrant's other trials wait for the first one's warm-up."""
        folder = self.warm_up_folder(request)
        with self._lock:
            lock = self._warm_up_locks[folder]
        with lock:
            if not folder.exists():
                folder.mkdir()
                warm_up()

    def copy_folder(self, digest: str) -> Path:
        """Where the copy of an entrant's files belongs."""
        return self.folder / digest

    def files_of(self, entrant: Entrant, *, copied: bool) -> Path:
        """The folder with the entrant's files. If `copied`, it holds nothing else."""
        folder = self.copy_folder(entrant.digest)
        with self._lock:
            if copied and not folder.exists():
                entrant.files.copy_to(folder)
            return folder if folder.exists() else entrant.files.root
