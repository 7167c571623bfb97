"""A trial's processes: starting them, measuring them and killing them."""

import contextlib
import json
import os
import re
import shutil
import signal
import subprocess
import sys
from collections import defaultdict
from pathlib import Path
from typing import Any

import psutil

from lmbench.base.system_files import PROC, read
from lmbench.trials.process.forking import Fork
from lmbench.trials.process.streams import Inbox, Log
from lmbench.trials.sandbox.mounts import PYTHON

_SUPERVISOR = Path(__file__).with_name("supervisor.py")
# Less than this beside the largest process is not worth the slow count of shared pages.
_SMALL_HELPERS = 32 * 2**20


class ProcessTree:
    """A command under a supervisor, with all that it starts. A `fork` stands in for both."""

    def __init__(
        self,
        argv: list[str],
        env: dict[str, str],
        cores: list[int],
        longest: int,
        fork: Fork | None = None,
    ):
        # In a session of its own it misses Ctrl-C, and so is there to clean up after it.
        supervisor: Any = fork or subprocess.Popen(
            [PYTHON, "-P", str(_SUPERVISOR)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self._supervisor: Any = supervisor
        self._root = psutil.Process(supervisor.pid)
        self._members: list[psutil.Process] = []
        # The latest CPU seconds and waiting seconds of each process that was ever seen.
        self._seen: dict[psutil.Process, tuple[float, float]] = {}
        self._with_children = 0.0
        self._old_peaks: dict[psutil.Process, int] = {}
        self.hides_cpu_time = False
        # The command has not started yet, so no other process of now can ever belong to it.
        self._strangers = set(psutil.pids()) - {supervisor.pid}
        self.inbox, self.log = Inbox(supervisor.stdout, longest), Log(supervisor.stderr)
        self.send({"argv": argv, "env": env, "cores": cores, "folder": str(Path.cwd())})

    def send(self, orders: dict[str, Any]) -> None:
        with contextlib.suppress(OSError):  # Its death shows in the inbox.
            self._supervisor.stdin.write(json.dumps(orders).encode() + b"\n")
            self._supervisor.stdin.flush()

    def exit_code(self, wait: float = 0) -> int | None:
        """The command's exit status once it has ended. If negative, the supervisor was killed."""
        with contextlib.suppress(subprocess.TimeoutExpired):
            return self._supervisor.wait(wait)
        return None

    def count(self) -> int:
        """The number of processes."""
        if self.exit_code() is None:
            with contextlib.suppress(psutil.Error):
                self._members = self._descendants()
        return len(self._members)

    def memory(self) -> int:
        """Resident bytes of the processes last counted, with pages that they share taken once."""
        sizes = {member: _resident(member) for member in self._members}
        now = [current for current, _ in sizes.values()]
        if sum(now) - max(now, default=0) > _SMALL_HELPERS:
            now = [_share(member, size) for member, size in zip(sizes, now, strict=True)]
        # The kernel's own record of each peak catches a spike between two looks.
        peaks = [peak for each, (_, peak) in sizes.items() if peak > self._old_peaks.get(each, 0)]
        return max([sum(now) + _unmapped_shared_memory(self._members), *peaks])

    def count_time(self) -> None:
        """Note the CPU time of the processes last counted, before any of them ends."""
        total = 0.0
        for member in (self._root, *self._members):
            with contextlib.suppress(OSError, psutil.Error):
                own, system, *ended = member.cpu_times()[:4]
                waits = read(PROC / f"{member.pid}/schedstat").split()[1:2]
                self._seen[member] = own + system, sum(map(int, waits)) / 1e9
                total += own + system + sum(ended)
                self.hides_cpu_time |= _ignores_its_children(member.pid)
        self._with_children = max(self._with_children, total)

    def cpu_seconds(self) -> float:
        """Of all its processes and threads, dead or alive."""
        self.count()
        self.count_time()
        return max(self._with_children, sum(spent for spent, _ in self._seen.values()))

    def waited_seconds(self) -> float:
        """How long its processes were ready to run without a core, as last counted."""
        return sum(waited for _, waited in self._seen.values())

    def forget_peaks(self) -> None:
        """Reset the kernel's record of each process's most memory. Where that cannot be done, as
        on Windows, the record counts again only once it is broken.
        """
        for member in self._members:
            try:
                (PROC / f"{member.pid}/clear_refs").write_bytes(b"5")
            except OSError:
                self._old_peaks[member] = _resident(member)[1]

    def kill(self) -> None:
        """Return once every process is dead."""
        self.inbox.close()
        with contextlib.suppress(OSError):
            self._supervisor.stdin.close()
        # The supervisor does this too, but it may be short of CPU, or dead.
        for member in self._members:
            with contextlib.suppress(psutil.Error):
                member.kill()
        if self.exit_code(wait=60) is None:
            self._supervisor.kill()
            self._supervisor.wait()
        if sys.platform == "win32":  # Nobody reaps them there, and the dying still hold files.
            psutil.wait_procs(self._members, timeout=10)

    def _descendants(self) -> list[psutil.Process]:
        """Asking every process of the machine for its parent would cost more than a quick trial."""
        if sys.platform == "win32":  # It gives a dead stranger's pid to the very next process.
            return self._root.children(recursive=True)
        pids, children = set(psutil.pids()), defaultdict(list)
        self._strangers &= pids
        for pid in pids - self._strangers - {self._root.pid}:
            with contextlib.suppress(psutil.Error):
                process = psutil.Process(pid)
                if (parent := process.ppid()) in self._strangers:
                    self._strangers.add(pid)
                children[parent].append(process)
        found = children.pop(self._root.pid, [])
        for member in found:
            found += children.pop(member.pid, [])
        return found


def _ignores_its_children(pid: int) -> bool:
    """Then the kernel credits their time to nobody, and it would pass for a stranger's."""
    ignored = re.search(r"^SigIgn:\s*(\w+)", read(PROC / f"{pid}/status"), re.MULTILINE)
    return bool(ignored and int(ignored[1], 16) >> (signal.SIGCHLD - 1) & 1)


def _resident(process: psutil.Process) -> tuple[int, int]:
    """Its bytes in memory now, and at their most."""
    try:
        if sys.platform == "linux":
            status = Path(f"/proc/{process.pid}/status").read_bytes()
            sizes = dict(re.findall(rb"^Vm(RSS|HWM|Swap):\s*(\d+)", status, re.MULTILINE))
            if not sizes:
                return _resident_without_main_thread(process), 0
            now = int(sizes.get(b"RSS", 0)) + int(sizes.get(b"Swap", 0))
            return 1024 * now, 1024 * int(sizes.get(b"HWM", 0))
        info = process.memory_info()
        return info.rss, getattr(info, "peak_wset", 0)
    except (OSError, psutil.Error):
        return 0, 0


def _unmapped_shared_memory(members: list[psutil.Process]) -> int:
    """The bytes in a sandbox's own /dev/shm that no process is charged for."""
    for member in reversed(members):
        with contextlib.suppress(OSError):
            folder = PROC / f"{member.pid}/root/dev/shm"
            if folder.stat().st_dev == Path("/dev/shm").stat().st_dev:
                continue
            if not (used := shutil.disk_usage(folder).used):
                return 0
            rollups = "".join(read(PROC / f"{each.pid}/smaps_rollup") + "\n" for each in members)
            mapped = re.findall(r"^Pss_Shmem:\s*(\d+)", rollups, re.MULTILINE)
            return max(used - 1024 * sum(map(int, mapped)), 0)
    return 0


def _resident_without_main_thread(process: psutil.Process) -> int:
    """A process whose first thread has ended shows its memory only under the others."""
    threads = Path(f"/proc/{process.pid}/task").glob("*/statm")
    pages = max((int(file.read_text().split()[1]) for file in threads), default=0)
    return pages * os.sysconf("SC_PAGE_SIZE")


def _share(process: psutil.Process, resident: int) -> int:
    try:
        info = process.memory_full_info()
        return (getattr(info, "pss", 0) + getattr(info, "swap", 0)) or resident
    except psutil.AccessDenied:
        return resident
    except (OSError, psutil.Error):
        return _resident(process)[0]
