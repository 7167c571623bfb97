"""What the harness and a trial's process say to each other.

The process reads two lines of JSON, a `Brief` and a `Start`, and writes lines of `[kind, content]`.
A program's trial imports this too, so it must not import numpy.
"""

import json
import os
import threading
from collections.abc import Callable, Sequence
from typing import Any, Literal, NamedTuple

from lmbench.trials.notes import MOST_OF_A_KIND, Kind

# Where a process stops: once the plugin is imported, after its warm-up, or with landmarks.
Goal = Literal["import", "warm-up", "answer"]
# What a trial does before its clock starts. It may "replay" the warm-up's steps, do that and import
# the entry's "own modules" as well, or "rehearse" the call on a small graph in its own process.
Preparation = Literal["none", "replay", "own modules", "rehearse"]


class Brief(NamedTuple):
    """All that a trial learns before its clock starts. Paths are as the trial sees them."""

    goal: Goal
    preparation: Preparation
    # The entrant's recipe.
    target: str
    folder: str
    generator: str
    build: Sequence[list[str]]
    run: Sequence[str]
    # Its files, the place for a copy of them if it is to run in one, and where it may write.
    root: str
    copy_to: str | None
    scratch: str
    # Where its own machine code goes, and what its warm-up handed on.
    kernels: str
    carried: str | None
    is_sandboxed: bool
    is_built_in: bool
    is_directed: bool
    gets_coordinates: bool
    allowed_generators: list[str] | None
    warmup_graphs: list[str]
    warmup_time: float
    warms_up_on_trips: bool
    k: int
    seed: int
    time_limit: float
    threads: int
    memory_limit: int
    most_output: int
    # The folder that the process started in. It fills this in itself.
    home: str = ""


class Start(NamedTuple):
    """The files that are revealed as the clock starts, and when that was."""

    graph: str
    trips: str | None
    started: float


# The part of a trial that is on the clock. It returns its last message.
Answer = Callable[[Start], tuple[str, Any]]


class Harness:
    """Takes over stdin and stdout. What the entrant prints then goes to the log."""

    def __init__(self) -> None:
        self._orders, self._answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(2, 1)
        self._lock = threading.Lock()
        self._notes: dict[Kind, set[str]] = {}

    def read_brief(self) -> Brief:
        return Brief(**json.loads(self._orders.readline()))

    def await_start(self) -> Start:
        return Start(**json.loads(self._orders.readline()))

    def await_end(self) -> None:
        """The harness takes a last look at our memory, and then kills us."""
        self._orders.read()

    def send(self, kind: str, content: Any = None) -> None:
        with self._lock:
            self._answers.write(json.dumps([kind, content]).encode() + b"\n")
            self._answers.flush()

    def note(self, kind: Kind, text: str) -> None:
        """Send the first few different notes of each kind."""
        alike = self._notes.setdefault(kind, set())
        if text not in alike and len(alike) < (1 if kind == "compiling" else MOST_OF_A_KIND):
            alike.add(text)
            self.send("note", [kind, text[:1000]])
