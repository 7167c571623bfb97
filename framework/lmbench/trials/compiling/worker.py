"""Reads the name of a step on each line, compiles its kernels, and answers with a line."""

import contextlib
import os
import sys

from lmbench.base.startup import lasting_objects

# The built-ins reach the same kernels on this many vertices as on ten times as many.
BUILT_IN_WARMUP_SIZE = 64


def main() -> None:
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
    main()
