"""What a router is handed for its preprocessing."""

import contextlib
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TypeVar

import numpy as np
import psutil

from lmbench.base.array_files import read_arrays, write_arrays
from lmbench.base.console import notice
from lmbench.base.errors import FileError
from lmbench.base.hashing import code_digest, digest_of
from lmbench.base.locations import cache_folder, delete_unused
from lmbench.formats.stored_graphs import graph_key
from lmbench.graph.model import Graph
from lmbench.graph.trips import Trips
from lmbench.results.rules import Rules
from lmbench.runs.entrants import generator_entrants
from lmbench.runs.generation import run_generator
from lmbench.runs.screening import discover_safely
from lmbench.trials.limits import Limits

Arrays = Mapping[str, np.ndarray]
Built = TypeVar("Built")


class RouterSetup:
    """A router's job: prepare for queries on `graph`, on up to `threads` threads.

    `trips` are the training trips, or None.
    """

    def __init__(
        self,
        graph: Graph,
        threads: int = 1,
        *,
        plugins: Sequence[Path] = (),
        owner: str | None = None,
        trips: Trips | None = None,
    ):
        """`owner` is a hash of the router's code. Without one, nothing is cached."""
        self.graph, self.threads, self.trips = graph, threads, trips
        self._plugins, self._owner = plugins, owner
        self._seconds_saved = 0.0

    def cached(self, key: object, build: Callable[[], Arrays]) -> Arrays:
        """The numeric arrays that `build` returns, from disk if they were built before.

        `key` is plain data that names them and their parameters. The graph, the trips and the
        plugin's own files are part of the key already.
        """
        if self._owner is None:
            return build()
        path = self._path(key)
        with contextlib.suppress(OSError, FileError):  # A damaged entry is built again.
            stored, meta = read_arrays(path)
            self._seconds_saved += meta["seconds"]
            with contextlib.suppress(OSError):
                path.touch()
            return stored
        arrays, seconds = timed_build(self, build)
        with contextlib.suppress(OSError):  # A full disk costs time, nothing else.
            delete_unused(path.parent)
            write_arrays(path, arrays, {"seconds": seconds})
        return arrays

    def generate(self, generator: str, k: int, seed: int = 1, time_limit: float = 30) -> np.ndarray:
        """The landmarks of a registered generator, from a trial that is run once and cached."""
        registry = discover_safely(self._plugins, ["generators"])
        (entrant,) = generator_entrants(registry, [generator])

        if entrant.needs_coordinates:
            self.graph.require_coordinates()
        # Preprocessing is not ranked, so it is not held to the memory limit of a run.
        limits = Limits(time_limit, psutil.virtual_memory().total, self.threads)
        rules = Rules.checked(min(k, self.graph.n), seed, limits)

        def run() -> Arrays:
            started = time.perf_counter()
            _, result = run_generator(self.graph, generator, rules, self._plugins, trips=self.trips)
            # Starting the trial and warming it up are not the generator's work.
            self._seconds_saved -= time.perf_counter() - started - (result.seconds or 0)
            notes = "\n".join(f"{generator}: {note.text}" for note in result.notes).encode()
            has_run.append(True)
            return {
                "landmarks": np.searchsorted(self.graph.ids, result.landmarks),
                "notes": np.frombuffer(notes, np.uint8),
            }

        has_run: list[bool] = []
        arrays = self.cached((entrant.identity, k, seed, time_limit, self.threads), run)
        if len(arrays["notes"]) and not has_run:
            notice(arrays["notes"].tobytes().decode())
        return arrays["landmarks"]

    def _path(self, key: object) -> Path:
        # In full: the repr of a long array leaves out its middle.
        with np.printoptions(threshold=2**62, floatmode="unique"):
            inputs = graph_key(self.graph), self.trips and self.trips.digest
            name = digest_of(repr(key), self._owner, *inputs, code_digest("engine"))
        return cache_folder("routers") / f"{name[:32]}.arrays"


def timed_build(setup: RouterSetup, build: Callable[[], Built]) -> tuple[Built, float]:
    """What `build` returns, and the seconds that it would take with an empty cache."""
    started, saved_before = time.perf_counter(), setup._seconds_saved
    built = build()
    return built, time.perf_counter() - started + setup._seconds_saved - saved_before
