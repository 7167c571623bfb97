"""A process that has loaded only trusted code, and forks trials on request.

No entrant's code ever runs in it. A request is a socket's message with four descriptors: the
trial's three streams, and a pipe that is told the fork's pid and then its exit status.
"""

import contextlib
import ctypes
import json
import mmap
import os
import signal
import socket
import sys
import tempfile
import traceback
from pathlib import Path
from typing import NoReturn

from lmbench.base.startup import lasting_objects
from lmbench.trials.inside import main as trial
from lmbench.trials.process import supervisor

_MADV_POPULATE_READ = 22


def main(with_numba: bool, cores: list[int]) -> None:
    requests, allowed = socket.socket(fileno=os.dup(0)), os.sched_getaffinity(0)
    os.sched_setaffinity(0, cores)  # Loading must not disturb the trials on other cores.
    with lasting_objects():
        _load(with_numba)
    pages = _mapped_pages()
    os.sched_setaffinity(0, allowed)
    reports: dict[int, int] = {}

    def report_ended(*_: object) -> None:
        with contextlib.suppress(ChildProcessError):
            while (ended := os.waitpid(-1, os.WNOHANG))[0]:
                with contextlib.suppress(OSError), os.fdopen(reports.pop(ended[0]), "w") as report:
                    print(os.waitstatus_to_exitcode(ended[1]), file=report)

    signal.signal(signal.SIGCHLD, report_ended)
    while descriptors := socket.recv_fds(requests, 1, 4)[1]:
        *streams, report = descriptors
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGCHLD])
        if (pid := os.fork()) == 0:
            _supervise(streams, [requests.detach(), report, *reports.values()], pages)
        reports[pid] = report
        os.write(report, b"%d\n" % pid)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGCHLD])
        for stream in streams:
            os.close(stream)
    os._exit(0)


def _load(with_numba: bool) -> None:
    import numpy.random  # noqa: F401

    import lmbench.trials.inside.generator

    if with_numba:
        import lmbench.engine.hierarchy.index

        # Setting up LLVM and loading the commonest kernels takes longer than most trials.
        graph = lmbench.Graph.from_edges([0], [1], [1])
        lmbench.distances(graph, 0)
        lmbench.shortest_path_tree(graph, 0)


def _supervise(streams: list[int], others: list[int], pages: list[range]) -> NoReturn:
    """Become what a freshly started supervisor would be."""
    try:
        os.setsid()
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGCHLD])
        for number, stream in enumerate(streams):
            os.dup2(stream, number)
        for descriptor in (*streams, *others):
            os.close(descriptor)
        supervisor.supervise(lambda orders: _fork_trial(orders, pages))
    except BaseException:
        traceback.print_exc()
    os._exit(1)


def _fork_trial(orders: supervisor.Orders, pages: list[range]) -> supervisor.Child:
    reading, writing = os.pipe()
    if pid := os.fork():
        os.close(reading)
        return supervisor.Child(pid, os.fdopen(writing, "wb"))
    os.setsid()
    os.dup2(reading, 0)
    os.close(reading)
    os.close(writing)
    os.chdir(orders["folder"])
    os.environ.clear()
    os.environ.update(orders["env"])
    # These were read from the template's environment.
    tempfile.tempdir = None
    if numba := sys.modules.get("numba"):
        numba.config.reload_config()
    sys.argv = [trial.__file__]
    _map_again(pages)
    return trial.main()


def _mapped_pages() -> list[range]:
    """The stretches of libraries that are in memory."""
    import numpy as np

    stretches, size = [], mmap.PAGESIZE
    with contextlib.suppress(OSError), Path("/proc/self/pagemap").open("rb", buffering=0) as table:
        for line in Path("/proc/self/maps").read_bytes().splitlines():
            span, rights, _, _, inode = line.split()[:5]
            if inode != b"0" and rights.startswith(b"r"):
                start, end = (int(address, 16) // size for address in span.split(b"-"))
                entries = np.frombuffer(
                    os.pread(table.fileno(), 8 * (end - start), 8 * start), "i8"
                )
                is_present = entries < 0
                edges = np.flatnonzero(np.diff(is_present, prepend=False, append=False)) + start
                stretches += [range(*pair) for pair in (size * edges).reshape(-1, 2).tolist()]
    return stretches


def _map_again(pages: list[range]) -> None:
    """A fork starts without these, and would seem to need less memory than a fresh process."""
    advise = ctypes.CDLL(None).madvise
    for stretch in pages:
        advise(ctypes.c_void_p(stretch.start), ctypes.c_size_t(len(stretch)), _MADV_POPULATE_READ)


if __name__ == "__main__":
    main(*json.loads(sys.argv[1]))
