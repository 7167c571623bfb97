"""What comes out of a trial. It can travel from another machine, and is what the store keeps."""

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from lmbench.trials.notes import Note

Status = Literal["ok", "timeout", "memory", "crash", "invalid", "skipped"]
# Why a trial failed. docs/reference/results.md explains each.
Cause = Literal[
    "", "time", "warm-up", "memory", "processes", "exception", "exit", "killed", "loading",
    "build", "missing", "sandbox", "forbidden", "answer", "coordinates", "refused",
]  # fmt: skip
# What a trial did on its clock that could have come before it.
Timed = Literal["kernel", "own kernel", "module"]

_STATUSES: dict[Cause, Status] = {
    "time": "timeout",
    "warm-up": "timeout",
    "memory": "memory",
    "answer": "invalid",
    "coordinates": "invalid",
}


class Checkpoint(NamedTuple):
    """The landmarks that a generator held at some time on its clock."""

    seconds: float
    landmarks: tuple[int, ...]


@dataclass(frozen=True)
class TrialResult:
    """How a trial ended. Landmarks are the file's ids, and `seconds` is None if no clock started.

    `disturbance` says what from outside may have changed the result. One that `may_pass_later`
    failed for a cause that the grader can mend, so the next run tries it again. `entered` is the
    file whose generator was taken, where the recipe names none.
    """

    status: Status
    reason: str = ""
    landmarks: tuple[int, ...] = ()
    seconds: float | None = None
    warmup_seconds: float | None = None
    peak_memory: int | None = None
    checkpoints: tuple[Checkpoint, ...] = ()
    log: str = ""
    machine: dict[str, Any] = field(default_factory=dict)
    notes: tuple[Note, ...] = ()
    cpu_seconds: float | None = None
    disturbance: str = ""
    may_pass_later: bool = False
    cause: Cause = ""
    timed: tuple[Timed, ...] = ()
    entered: str = ""


class Failure(Exception):
    """Ends a trial with a status other than ok."""

    def __init__(self, cause: Cause, reason: str):
        super().__init__(cause, reason)
        self.cause, self.reason = cause, reason
        self.status = _STATUSES.get(cause, "crash")


class Abandoned(Exception):
    """The trial was stopped from outside. That is no result, and no fault of the entrant."""
