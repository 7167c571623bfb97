"""Lays out what one trial may see, and starts it."""

import contextlib
import dataclasses
import os
import shutil
import site
import sys
import tempfile
from pathlib import Path
from typing import Any

from lmbench.harness.trial import sandbox
from lmbench.harness.trial.depot import Depot
from lmbench.harness.trial.model import Assignment
from lmbench.harness.trial.tree import ProcessTree
from lmbench.locations import cache_folder

_THREAD_COUNTS = (
    *("NUMBA_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"),
    *("VECLIB_MAXIMUM_THREADS", "NUMEXPR_NUM_THREADS", "RAYON_NUM_THREADS"),
)
_MAIN = [sys.executable, "-P", "-m", "lmbench.harness.trial.inside.main"]
_VIEW = Path("/lmbench")


class Launch:
    """One trial's folders. The graph stays out of them until `reveal_graph`."""

    def __init__(self, assignment: Assignment, depot: Depot):
        self._assignment, self._depot = assignment, depot
        self._folder = Path(tempfile.mkdtemp(prefix="trial-", dir=depot.folder))
        self._is_sandboxed = assignment.isolation == "sandbox"
        self._views: dict[Path, Path] = {}
        self._graph_name = "graph.gr" if assignment.entrant.recipe.run else "graph"
        (self._folder / "input").mkdir()
        self._input = self._show("input", self._folder / "input")

    def start(self, cores: list[int]) -> ProcessTree:
        self._hold_graph()
        job, env = self._job(), self._environment()
        hidden = self._assignment.hidden
        prefix = sandbox.sandbox_command(self._views, hidden) if self._is_sandboxed else []
        # JSON spends up to six bytes on each byte that a program prints.
        tree = ProcessTree([*prefix, *_MAIN], env, cores, longest=6 * job["most_output"] + 100)
        tree.send(job)
        return tree

    def reveal_graph(self) -> str:
        """Put the graph where the trial can reach it, and say where that is."""
        (self._folder / "held").rename(self._folder / "input" / self._graph_name)
        return str(self._input / self._graph_name)

    def close(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)

    def _show(self, name: str, path: Path) -> Path:
        """The path at which the trial finds `path`."""
        if not self._is_sandboxed:
            return path
        self._views[_VIEW / name] = path
        return _VIEW / name

    def _hold_graph(self) -> None:
        if (key := self._assignment.graph) is None:
            return
        is_program = bool(self._assignment.entrant.recipe.run)
        source = self._depot.dimacs_file(key) if is_program else self._depot.graph_file(key)
        # Outside the sandbox, a program that wrote to a shared file would spoil later trials.
        if self._is_sandboxed or not is_program:
            with contextlib.suppress(OSError):
                os.link(source, self._folder / "held")
                return
        shutil.copyfile(source, self._folder / "held")

    def _job(self) -> dict[str, Any]:
        assignment = self._assignment
        entrant, limits = assignment.entrant, assignment.limits
        is_copied = assignment.isolation != "in place"
        warms_up = assignment.k and not entrant.recipe.run
        tiny = self._depot.warmup_file(entrant.needs_coordinates) if warms_up else None
        # Built-ins soon run out of work on a tiny graph. Others may use all that they are given.
        warmup_time = 60 if entrant.is_built_in else min(max(limits.time_limit / 10, 1), 5)
        return {
            **dataclasses.asdict(entrant.recipe),
            "root": str(self._show("files", self._depot.files_of(entrant, copied=is_copied))),
            "copy_to": str(self._scratch() / "submission") if is_copied else None,
            "sandboxed": self._is_sandboxed,
            "coordinates": entrant.needs_coordinates,
            "warmup_graph": tiny and str(self._show("warm-up", tiny)),
            "warmup_time": warmup_time,
            "k": assignment.k,
            "seed": assignment.seed,
            "time_limit": limits.time_limit,
            "threads": limits.cores,
            "most_output": 2**18 + 32 * assignment.k,
        }

    def _scratch(self) -> Path:
        return sandbox.SCRATCH if self._is_sandboxed else self._folder / "scratch"

    def _environment(self) -> dict[str, str]:
        env = sandbox.sandbox_environment() if self._is_sandboxed else dict(os.environ)
        env |= dict.fromkeys(_THREAD_COUNTS, str(self._assignment.limits.cores))
        env |= {"PYTHONUNBUFFERED": "1", "PYTHONHASHSEED": "0"}
        env["PYTHONIOENCODING"] = "utf-8:backslashreplace"
        env["LMBENCH_CACHE"] = str(self._kernels().parent)
        if self._assignment.isolation != "in place":
            scratch = str(self._scratch())
            env |= {"HOME": scratch, "TMPDIR": scratch, "NUMBA_CACHE_DIR": f"{scratch}/numba"}
        if self._assignment.isolation == "copy":  # lmbench may be installed in the real home.
            env["PYTHONUSERBASE"] = site.getuserbase()
        return env

    def _kernels(self) -> Path:
        """Compiled kernels are pickles, so a submission never gets to write the trusted ones."""
        trusted = cache_folder("kernels")
        if self._assignment.isolation == "copy":
            drafts = shutil.ignore_patterns(".*")
            return Path(shutil.copytree(trusted, self._scratch() / "kernels", ignore=drafts))
        return self._show("kernels", trusted)
