"""Lays out what one trial may see, and starts it."""

import base64
import contextlib
import dataclasses
import os
import shutil
import site
import tempfile
from pathlib import Path
from typing import Any

from lmbench.base.locations import kernel_folder
from lmbench.formats.trip_files import open_trips
from lmbench.registry.file_sets import FileSet
from lmbench.trials.inside.protocol import Brief, Start
from lmbench.trials.process.forking import Fork, can_fork
from lmbench.trials.process.tree import ProcessTree
from lmbench.trials.request import TrialRequest
from lmbench.trials.sandbox import bubblewrap, built_ins
from lmbench.trials.sandbox.mounts import PYTHON
from lmbench.trials.staging import Staging

_THREAD_COUNTS = (
    *("NUMBA_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"),
    *("VECLIB_MAXIMUM_THREADS", "NUMEXPR_NUM_THREADS", "RAYON_NUM_THREADS"),
)
# Dask tunes the allocator of its workers, which makes ordinary numpy code many times slower.
_NOT_INHERITED = ("MALLOC_", "DASK_")
# Windows has its own names for these folders.
_HOME_NAMES, _TEMPORARY_NAMES = ("HOME", "USERPROFILE"), ("TMPDIR", "TEMP", "TMP")
_MAIN = [str(PYTHON), "-P", "-m", "lmbench.trials.inside.main"]
_VIEW = Path("/lmbench")
# multiprocessing puts sockets in TMPDIR, and a socket's whole path may have 107 bytes.
_LONGEST_TMPDIR = 60
_MOST_CARRIED_BYTES, _BYTES_FOR_A_FILE = 2**27, 2**12


class Launch:
    """One trial's folders. In the sandbox, its input stays out of them until `reveal_input`."""

    def __init__(self, request: TrialRequest, staging: Staging):
        self._request, self._staging = request, staging
        self._folder = Path(tempfile.mkdtemp(prefix="trial-", dir=staging.folder))
        self._is_sandboxed = request.isolation == "sandbox"
        self._views: dict[Path, Path] = {}
        self._graph_name = "graph.gr" if request.entrant.recipe.run else "graph"
        self._trips_name: str | None = None
        self.trip_lines = 0
        self._short_tmpdir: Path | None = None
        self._carried_bytes = 0
        self._is_throwaway = request.goal == "warm-up" and not request.entrant.is_built_in
        (self._folder / "scratch").mkdir()
        (self._folder / "input").mkdir()
        self._input = self._show("input", self._folder / "input")
        key = request.graph_key
        self.graph = None if key is None else staging.graph(key)

    def start(self, cores: list[int]) -> ProcessTree:
        self._hold_graph(self._request.graph_key)
        self._hold_trips()
        brief, env, prefix = self._brief(), self._environment(), []
        if self._is_sandboxed:
            visibility = self._request.visibility
            hidden = (*visibility.hidden, str(self._staging.folder), *built_ins.places_to_cover())
            prefix = bubblewrap.sandbox_command(
                self._views, dataclasses.replace(visibility, hidden=hidden), brief.memory_limit
            )
        fork = self._fork(env, cores)
        env |= self._own_folders()
        # JSON spends up to six bytes on each byte that a program prints.
        tree = ProcessTree([*prefix, *_MAIN], env, cores, 6 * brief.most_output + 100, fork)
        tree.send(brief._asdict())
        return tree

    def make_two_way(self) -> None:
        """Hold the two-way version of the graph instead, if the request has one."""
        if self._request.two_way_key:
            self._graph_name = "two-way"
            self._hold_graph(self._request.two_way_key)

    def reveal_input(self, started: float) -> Start:
        """Put the graph and any trips where the trial can reach them, and say where that is."""
        if self._is_sandboxed:
            for name in filter(None, (self._graph_name, self._trips_name)):
                self._held(name).rename(self._folder / "input" / name)
        trips = self._trips_name and str(self._input / self._trips_name)
        return Start(str(self._input / self._graph_name), trips, started)

    def carry(self, content: Any) -> None:
        """Keep a piece of a file that a warm-up hands on, without reading it."""
        with contextlib.suppress(OSError, TypeError, ValueError):
            name, text = content
            self._carried_bytes += len(text) + _BYTES_FOR_A_FILE
            if self._carried_bytes < _MOST_CARRIED_BYTES and Path(name).name == name:
                with (self._staging.warm_up_folder(self._request) / name).open("ab") as file:
                    file.write(base64.b64decode(text))

    def close(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)
        if self._short_tmpdir:
            self._short_tmpdir.unlink(missing_ok=True)

    def _fork(self, env: dict[str, str], cores: list[int]) -> Fork | None:
        """numba counts as a trial's memory, so only entrants that load it get it ready."""
        entrant = self._request.entrant
        if (
            self._is_sandboxed
            or entrant.recipe.run
            or self._request.goal == "import"
            or not can_fork()
        ):
            return None
        return self._staging.templates.fork(
            env, entrant.identity in self._staging.numba_users, cores
        )

    def _held(self, name: str) -> Path:
        """Only the sandbox can withhold a file, and Windows cannot rename one that is mapped."""
        return self._folder / ("." if self._is_sandboxed else "input") / name

    def _show(self, name: str, path: Path) -> Path:
        """The path at which the trial finds `path`."""
        if not self._is_sandboxed:
            return path
        self._views[_VIEW / name] = path
        return _VIEW / name

    def _hold_graph(self, key: str | None) -> None:
        if key is None:
            return
        is_program = bool(self._request.entrant.recipe.run)
        source = self._staging.dimacs_file(key) if is_program else self._staging.graph_file(key)
        self._hold(source, self._graph_name)

    def _hold_trips(self) -> None:
        key, words = self._request.trips_key, self._request.entrant.recipe.run
        if any("{trips}" in word for word in words):
            self._trips_name = "trips.p2p"
            self._hold(self._staging.p2p_file(key), self._trips_name)
            if key:
                self.trip_lines = len(open_trips(self._staging.trips_file(key), verify=False))
        elif key and not words:
            self._trips_name = "trips"
            self._hold(self._staging.trips_file(key), self._trips_name)

    def _hold(self, source: Path, name: str) -> None:
        # Outside the sandbox, a program that wrote to a shared file would spoil later trials.
        if self._is_sandboxed or not self._request.entrant.recipe.run:
            with contextlib.suppress(OSError):
                os.link(source, self._held(name))
                return
        shutil.copyfile(source, self._held(name))

    def _brief(self) -> Brief:
        request = self._request
        entrant, limits = request.entrant, request.limits
        is_copied, allowed = request.isolation != "in place", entrant.allowed_generators
        # Built-ins soon run out of work on a tiny graph. Others may use all that they are given.
        warmup_time = 60 if entrant.is_built_in else min(max(limits.time_limit / 10, 1), 5)
        root = self._staging.files_of(entrant, copied=is_copied)
        if self._is_throwaway and not is_copied:
            with contextlib.suppress(OSError):  # The trial will say what is wrong with its files.
                FileSet(root, entrant.files.names).copy_to(self._folder / "files")
            root, is_copied = self._folder / "files", True
        carried = self._staging.warm_up_folder(request)
        is_carried = request.goal == "answer" and request.preparation != "none" and carried.exists()
        return Brief(
            **dataclasses.asdict(entrant.recipe),
            goal=request.goal,
            preparation=request.preparation,
            root=str(self._show("files", root)),
            copy_to=str(self._scratch() / "submission") if is_copied else None,
            scratch=str(self._scratch()),
            kernels=str(self._scratch() / "own-kernels"),
            carried=str(self._show("warm-up", carried)) if is_carried else None,
            is_sandboxed=self._is_sandboxed,
            gets_coordinates=entrant.needs_coordinates,
            is_directed=bool(request.graph and request.graph.directed),
            is_built_in=entrant.is_built_in,
            allowed_generators=None if allowed is None else list(allowed),
            warmup_graphs=[
                str(self._show(key, self._staging.graph_file(key))) for key in request.warmup_graphs
            ],
            warmup_time=warmup_time,
            warms_up_on_trips=request.warms_up_on_trips,
            k=request.k,
            seed=request.seed,
            time_limit=limits.time_limit,
            threads=limits.cores,
            memory_limit=limits.memory_limit,
            most_output=2**18 + 32 * request.k,
        )

    def _scratch(self) -> Path:
        return bubblewrap.SCRATCH if self._is_sandboxed else self._folder / "scratch"

    def _environment(self) -> dict[str, str]:
        env = {key: text for key, text in os.environ.items() if not key.startswith(_NOT_INHERITED)}
        if self._is_sandboxed:
            env = bubblewrap.sandbox_environment(self._request.visibility)
        if self._request.entrant.recipe.run:
            # Left alone, these collectors size their heaps by the machine and not by the limit.
            memory = self._request.limits.memory_limit
            env.setdefault("JAVA_TOOL_OPTIONS", f"-XX:MaxRAM={memory} -XX:MaxRAMPercentage=75")
            env.setdefault("GOMEMLIMIT", str(memory * 3 // 4))
        env |= dict.fromkeys(_THREAD_COUNTS, str(self._request.limits.cores))
        env |= {"PYTHONUNBUFFERED": "1", "PYTHONHASHSEED": "0"}
        env["PYTHONIOENCODING"] = "utf-8:backslashreplace"
        env["LMBENCH_CACHE"] = str(self._kernels().parent)
        if plugins := self._plugins():
            env["PYTHONPATH"] = os.pathsep.join(filter(None, [str(plugins), env.get("PYTHONPATH")]))
        if self._request.isolation == "copy":  # lmbench may be installed in the real home.
            env["PYTHONUSERBASE"] = site.getuserbase()
        return env

    def _own_folders(self) -> dict[str, str]:
        """The part of the environment that differs from one trial to the next."""
        scratch, isolation = self._scratch(), self._request.isolation
        env: dict[str, str] = {}
        if isolation != "in place":
            env |= dict.fromkeys(_HOME_NAMES, str(scratch))
            env["LMBENCH_SCRATCH_KERNELS"] = str(scratch / "own-kernels")
        if isolation != "in place" or self._is_throwaway:
            env |= dict.fromkeys(_TEMPORARY_NAMES, str(scratch))
            env["NUMBA_CACHE_DIR"] = str(scratch / "numba")
        if isolation == "copy":  # Kernels are pickles, so it must not write the trusted ones.
            shutil.copytree(
                self._kernels(), scratch / "kernels", ignore=shutil.ignore_patterns(".*")
            )
            env["LMBENCH_CACHE"] = str(scratch)
        temporary = env.get("TMPDIR", os.environ.get("TMPDIR", ""))
        if len(os.fsencode(temporary)) > _LONGEST_TMPDIR and os.name == "posix":
            with contextlib.suppress(OSError):
                (link := Path("/tmp", f"lmbench-{os.urandom(6).hex()}")).symlink_to(temporary)
                env["TMPDIR"], self._short_tmpdir = str(link), link
        return env

    def _plugins(self) -> Path | None:
        """Where to import the built-in plugins from, if not from where they are installed."""
        package, allowed = built_ins.plugins_folder(), self._request.entrant.allowed_generators
        if allowed is not None:
            package = self._staging.built_ins(allowed) / package.name
        elif not self._is_sandboxed:
            return None
        return self._show(f"built-in/{package.name}", package).parent

    def _kernels(self) -> Path:
        """lmbench's compiled kernels, without those of the generators that the rules forbid."""
        trusted, allowed = kernel_folder(), self._request.entrant.allowed_generators
        if allowed is not None:
            trusted = self._staging.built_ins(allowed) / "kernels"
        return self._show("kernels", trusted)
