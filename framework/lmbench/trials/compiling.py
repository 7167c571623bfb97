"""Compiles the kernels that some trials need, on all cores, before any clock starts."""

import contextlib
import os
import subprocess
import sys
import threading
from collections.abc import Collection, Sequence

from lmbench.base.console import Advance, progress
from lmbench.base.hashing import code_digest
from lmbench.base.locations import how_long_kernels_last, kernel_folder
from lmbench.base.startup import lasting_objects
from lmbench.base.threads import run_on_threads
from lmbench.formats.stored_graphs import open_graph
from lmbench.registry.parameters import split_spec
from lmbench.trials.machine.capacity import default_jobs
from lmbench.trials.request import TrialRequest
from lmbench.trials.sandbox.built_ins import generator_modules, plugins_folder
from lmbench.trials.sandbox.mounts import PYTHON
from lmbench.trials.staging import Staging

# The built-ins reach the same kernels on this many vertices as on ten times as many.
BUILT_IN_WARMUP_SIZE = 64

_WORKER = [str(PYTHON), "-P", "-m", "lmbench.trials.compiling"]
_BYTES_FOR_A_WORKER, _MOST_WORKERS = 2**29, 8
# A road graph's longest trip is a small part of its total weight. Below this, 32 bits hold it.
_LIKELY_NARROW = 2**32


def compile_for(requests: Collection[TrialRequest], staging: Staging) -> None:
    """A built-in needs what it calls on a small graph, and anyone else's plugin may need all.

    The runner makes up for a wrong guess, but only where a trial may write the cache. So for
    submissions there is no guessing.
    """
    plugins = [request for request in requests if not request.entrant.recipe.run]
    if not plugins:
        return
    if any(request.isolation != "in place" for request in plugins):
        steps = every_step()
    elif all(request.entrant.is_built_in for request in plugins):
        specs = {request.entrant.recipe.generator for request in plugins}
        steps = ["scoring", "trees", *sorted(_generator_step(split_spec(s)[0]) for s in specs)]
    else:
        keys = {request.graph_key for request in plugins}
        graphs = (open_graph(staging.graph_file(key), verify=False) for key in keys if key)
        is_wide = any(graph.weights.sum() > _LIKELY_NARROW for graph in graphs)
        steps = [step for step in every_step() if is_wide or not step.startswith("wide")]
    compile_steps(steps, min(default_jobs(1, _BYTES_FOR_A_WORKER), _MOST_WORKERS))


def every_step() -> list[str]:
    from lmbench.engine.compiling import engine_steps

    return [*engine_steps(), *map(_generator_step, generator_modules())]


def compile_steps(steps: Sequence[str], workers: int) -> None:
    """Each worker is a process, since numba compiles one function at a time in each."""
    from lmbench.engine.compiling import marker

    if not (missing := [step for step in dict.fromkeys(steps) if not marker(step).exists()]):
        return
    waiting, lock = iter(missing), threading.Lock()
    env = {**os.environ, "LMBENCH_CACHE": str(kernel_folder().parent)}

    def keep_one_busy(advance: Advance) -> None:
        # Whatever a worker fails to compile is compiled where it is called, with any error.
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        with (
            contextlib.suppress(OSError),
            subprocess.Popen(_WORKER, text=True, env=env, **pipes) as worker,  # type: ignore[call-overload]
        ):
            for step in waiting:
                print(step, file=worker.stdin, flush=True)
                if not worker.stdout.readline():
                    break
                with lock:
                    advance(1)

    count = min(workers, len(missing))
    description = f"Compiling kernels, which are kept {how_long_kernels_last()}"
    with progress(description, len(missing)) as advance:
        run_on_threads(keep_one_busy, [advance] * count, count)


def _generator_step(name: str) -> str:
    return f"generator {name} {code_digest(plugins_folder() / 'generators')}"


def _work() -> None:
    """Read the name of a step on each line, compile its kernels, and answer with a line."""
    with lasting_objects():
        from lmbench.engine.compiling import engine_steps, mark_compiled
        from lmbench.registry.graph_names import load_named
        from lmbench.registry.nested import find_generator
        from lmbench.registry.plugins import Registry
        from lmbench.registry.task import Task

    for step in map(str.strip, sys.stdin):
        with (
            contextlib.redirect_stdout(sys.stderr),
            contextlib.suppress(Exception),
            lasting_objects(),
        ):
            if step in engine_steps():
                engine_steps()[step]()
            else:
                generator, _ = find_generator(step.split()[1])
                graph, _ = load_named(f"demo:{BUILT_IN_WARMUP_SIZE}", None, Registry)
                list(generator.function(Task(graph, graph.n // 10, time_limit=600)))
            mark_compiled(step)
        print(flush=True)
    os._exit(0)  # Taking numba down in good order would take half a second.


if __name__ == "__main__":
    _work()
