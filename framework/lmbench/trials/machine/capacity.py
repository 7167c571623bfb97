"""What this machine is, what it has to spare and which limits it can enforce."""

import functools
import importlib.metadata
import os
import platform
import sys
from typing import Any

import psutil

from lmbench.base.system_files import PROC, read
from lmbench.trials.machine.cgroups import cpu_quota, memory_quota
from lmbench.trials.machine.topology import Core, described
from lmbench.version import __version__


@functools.cache
def describe_machine() -> dict[str, Any]:
    """Plain facts to store with a trial."""
    return {
        "host": platform.node(),
        "cpu": _cpu_model(),
        "system": f"{platform.system()} {platform.release()}",
        "python": platform.python_version(),
        "lmbench": __version__,
        **{name: importlib.metadata.version(name) for name in ("numpy", "numba")},
        "unenforced": unenforced_limits(sys.platform),
    }


def unenforced_limits(system: str) -> list[str]:
    """What a trial can get away with on this kind of system."""
    if system == "linux":
        return []
    gaps = ["a process that detaches itself at once escapes the limits"]
    if system != "win32":
        gaps.append("trials are not pinned to cores")
    return [f"A limit cannot be enforced on {system}: {gap}." for gap in gaps]


def usable_cores() -> list[int]:
    """The cores open to this process. Second threads of a core come late, and slow cores last."""
    if hasattr(psutil.Process, "cpu_affinity"):
        allowed = psutil.Process().cpu_affinity()
    else:
        allowed = list(range(psutil.cpu_count() or 1))
    return [core.number for core in sorted(described(allowed))]


def most_jobs(cores_each: int) -> int:
    """How many trials can have logical cores of their own."""
    return max(1, int(min(len(_fast_cores()), cpu_quota()) // cores_each))


def default_jobs(cores_each: int, memory_each: int) -> int:
    """How many trials fit side by side without taking CPU or memory from each other."""
    physical = sum(not core.is_second_thread for core in _fast_cores())
    cores = min(physical, psutil.cpu_count(logical=False) or physical, cpu_quota())
    memory = min(psutil.virtual_memory().available, memory_quota())
    return max(1, int(min(cores // cores_each, memory // memory_each)))


def core_seconds(cores: list[int]) -> tuple[float, float]:
    """How long `cores` have been at work, and how long a virtual machine's host has held them."""
    names, busy, stolen = {f"cpu{core}" for core in cores}, 0, 0
    for name, *ticks in map(str.split, read(PROC / "stat").splitlines()):
        if name in names:
            user, nice, system, _, _, hard, soft, steal = map(int, ticks[:8])
            busy, stolen = busy + user + nice + system + hard + soft, stolen + steal
    second = os.sysconf("SC_CLK_TCK") if busy else 1
    return busy / second, stolen / second


def _cpu_model() -> str:
    for line in read(PROC / "cpuinfo").splitlines():
        if line.startswith(("model name", "CPU part")):
            return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()


def _fast_cores() -> list[Core]:
    """Trials that are ranked together must run at one speed."""
    cores = described(usable_cores())
    return [core for core in cores if not core.is_slow] or cores
