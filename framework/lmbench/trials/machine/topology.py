"""Which logical cores are threads of one physical core, and which are slow efficiency cores."""

import contextlib
import ctypes
import functools
import struct
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import psutil

from lmbench.base.system_files import read

_DEVICES = Path("/sys/devices")
# Windows's record of a core: its length, efficiency class, and first group's mask and number.
_WINDOWS_CORE = struct.Struct("<4xIxB22xQH")


class Core(NamedTuple):
    """Cores sort in the order in which trials should get them."""

    is_slow: bool
    is_second_thread: bool
    number: int


def described(numbers: list[int]) -> list[Core]:
    """The logical cores with these numbers. One that the system is silent on stands alone."""
    physical, slow = _layout()
    first = {core: min(set(threads) & {*numbers, core}) for threads in physical for core in threads}
    return [Core(core in slow, first.get(core, core) != core, core) for core in numbers]


class _Layout(NamedTuple):
    threads_of_each_core: list[list[int]]
    slow: list[int]


@functools.cache
def _layout() -> _Layout:
    if sys.platform == "win32":
        return _windows_layout(_windows_records())
    if sys.platform == "darwin":
        return _mac_layout()
    siblings = _DEVICES.glob("system/cpu/cpu[0-9]*/topology/thread_siblings_list")
    return _Layout([_listed_in(file) for file in siblings], _listed_in(_DEVICES / "cpu_atom/cpus"))


def _listed_in(file: Path) -> list[int]:
    """Linux writes lists such as 0-3,8."""
    spans = [span.split("-") for span in read(file).split(",") if span]
    return [core for span in spans for core in range(int(span[0]), int(span[-1]) + 1)]


def _mac_layout() -> _Layout:
    """A Mac pins nothing and gives busy processes its fast cores, so only their count matters."""
    with contextlib.suppress(OSError, ValueError, subprocess.CalledProcessError):
        question = ["/usr/sbin/sysctl", "-n", "hw.perflevel0.logicalcpu"]
        fast = int(subprocess.check_output(question, stderr=subprocess.DEVNULL))
        return _Layout([], list(range(fast, psutil.cpu_count() or 1)))
    return _Layout([], [])


def _windows_records() -> bytes:
    if sys.platform != "win32":
        return b""
    ask, length = ctypes.WinDLL("kernel32").GetLogicalProcessorInformationEx, ctypes.c_ulong()
    ask(0, None, ctypes.byref(length))
    records = ctypes.create_string_buffer(length.value)
    return records.raw if ask(0, records, ctypes.byref(length)) else b""


def _windows_layout(records: bytes) -> _Layout:
    """A process is pinned within one group of up to 64 cores, for which the first stands."""
    cores, offset = [], 0
    while offset < len(records):
        length, speed, mask, group = _WINDOWS_CORE.unpack_from(records, offset)
        if group == 0:
            cores.append((speed, [core for core in range(64) if mask >> core & 1]))
        offset += length
    fastest = max((speed for speed, _ in cores), default=0)
    slow = [core for speed, threads in cores if speed < fastest for core in threads]
    return _Layout([threads for _, threads in cores], slow)
