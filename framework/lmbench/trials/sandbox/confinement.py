"""Limits that a sandboxed process puts on itself, for good, before it loads a submission."""

import ctypes
import errno
import platform
import re
import resource
import struct

from lmbench.trials.limits import SCRATCH_BYTES

_MAX_TASKS = 1024

# sched_setaffinity and io_uring_setup would reach other cores. memfd_create, memfd_secret, shmget
# and msgget would hold memory that no process is charged for.
_FORBIDDEN_CALLS = {
    "x86_64": (0xC000003E, (203, 425, 319, 447, 29, 68)),
    "aarch64": (0xC00000B7, (122, 425, 279, 447, 194, 186)),
}
_LOAD, _IF_EQUAL, _IF_AT_LEAST, _RETURN = 0x20, 0x15, 0x35, 0x06
_CALL_NUMBER, _ARCHITECTURE, _FIRST_X32_CALL = 0, 4, 0x40000000
_ALLOW, _FAIL = 0x7FFF0000, 0x00050000 | errno.ENOSYS
_PR_SET_SECCOMP, _SECCOMP_MODE_FILTER = 22, 2


def confine(memory_limit: int) -> None:
    """Cap files and tasks, and forbid the system calls that would get round the other limits."""
    _lower(resource.RLIMIT_CORE, 0)
    _lower(resource.RLIMIT_FSIZE, max(SCRATCH_BYTES, 2 * memory_limit))  # Shared memory is a file.
    _lower(resource.RLIMIT_NOFILE, 1024)
    # Before Linux 5.14 this would count the user's processes outside the sandbox as well.
    if [int(part) for part in re.findall(r"\d+", platform.release())[:2]] >= [5, 14]:
        _lower(resource.RLIMIT_NPROC, _MAX_TASKS)
    if platform.machine() in _FORBIDDEN_CALLS:
        _forbid(*_FORBIDDEN_CALLS[platform.machine()])


def _lower(kind: int, most: int) -> None:
    hard = resource.getrlimit(kind)[1]
    most = most if hard == resource.RLIM_INFINITY else min(most, hard)
    resource.setrlimit(kind, (most, most))


def _forbid(architecture: int, calls: tuple[int, ...]) -> None:
    # Each step is (operation, steps to skip if true, steps to skip if false, operand).
    fail = (_RETURN, 0, 0, _FAIL)
    steps = [(_LOAD, 0, 0, _ARCHITECTURE), (_IF_EQUAL, 1, 0, architecture), fail]
    steps += [(_LOAD, 0, 0, _CALL_NUMBER), (_IF_AT_LEAST, 0, 1, _FIRST_X32_CALL), fail]
    for call in calls:
        steps += [(_IF_EQUAL, 0, 1, call), fail]
    steps.append((_RETURN, 0, 0, _ALLOW))
    code = ctypes.create_string_buffer(b"".join(struct.pack("HBBI", *step) for step in steps))
    program = struct.pack("HP", len(steps), ctypes.addressof(code))
    if ctypes.CDLL(None, use_errno=True).prctl(
        _PR_SET_SECCOMP, _SECCOMP_MODE_FILTER, program, 0, 0
    ):
        raise OSError(ctypes.get_errno(), "cannot install a seccomp filter")
