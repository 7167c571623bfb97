"""What goes into a trial and what comes out. All of it can travel to another machine."""

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from lmbench.graph.model import Graph
from lmbench.registry.file_sets import FileSet, Stamps
from lmbench.trials.limits import Limits
from lmbench.trials.notes import Note
from lmbench.trials.sandbox.mounts import Visibility

Status = Literal["ok", "timeout", "memory", "crash", "invalid", "skipped"]
# Your own code runs where it lies. A submission runs in a copy, in the sandbox or without it.
Isolation = Literal["in place", "copy", "sandbox"]


@dataclass(frozen=True)
class Recipe:
    """How to get landmarks out of some files: the program `run`, or else a plugin.

    The plugin is `target`, imported from `folder`. With no target it is looked for at `folder`,
    which may also name a file. With no `generator` spec, its first generator is taken.
    """

    target: str = ""
    folder: str = "."
    generator: str = ""
    build: tuple[tuple[str, ...], ...] = ()
    run: tuple[str, ...] = ()


@dataclass(frozen=True)
class Entrant:
    """A row of the ranking. `digest` covers `files`, and `identity` all that shapes its results.

    One with a `refusal` fails every trial for that reason, without being run. `stamps` were
    taken before its files were hashed, and `notes` go with each of its trials.
    """

    name: str
    recipe: Recipe
    files: FileSet
    digest: str
    identity: str
    needs_coordinates: bool = False
    is_built_in: bool = False
    refusal: str = ""
    stamps: Stamps = field(default_factory=Stamps)
    notes: tuple[Note, ...] = ()

    def view_of(self, graph: Graph) -> Graph:
        """The graph as this entrant may see it."""
        return graph if self.needs_coordinates else graph.without_coordinates()

    def foregone_outcome(self, graph: Graph) -> "Outcome | None":
        """The outcome of a trial that cannot take place, if one on `graph` cannot."""
        if self.refusal:
            return Outcome("invalid", self.refusal)
        if self.needs_coordinates and graph.coordinates is None:
            return Outcome("skipped", "it needs coordinates, and the graph has none")
        return None


@dataclass(frozen=True)
class Assignment:
    """A trial to run. `graph` names a graph in a `Depot`; with none, the trial ends after
    the warm-up, and with a `k` of 0 as well, as soon as the plugin is imported.

    Only `check` ever asks for a trial without `warm_up`.
    """

    entrant: Entrant
    graph: str | None
    k: int = 1
    seed: int = 1
    limits: Limits = field(default_factory=Limits)
    isolation: Isolation = "in place"
    visibility: Visibility = field(default_factory=Visibility)
    warm_up: bool = True


class Snapshot(NamedTuple):
    """The landmarks that a generator held at some time on its clock."""

    seconds: float
    landmarks: tuple[int, ...]


@dataclass(frozen=True)
class Outcome:
    """How a trial ended. Landmarks are vertex indices; `seconds` is None if no clock started.

    `disturbance` says what from outside may have changed the result. One that `may_pass_later`
    failed for a cause that the grader can mend, so the next run tries it again.
    """

    status: Status
    reason: str = ""
    landmarks: tuple[int, ...] = ()
    seconds: float | None = None
    warmup_seconds: float | None = None
    peak_memory: int | None = None
    checkpoints: tuple[Snapshot, ...] = ()
    log: str = ""
    machine: dict[str, Any] = field(default_factory=dict)
    notes: tuple[Note, ...] = ()
    cpu_seconds: float | None = None
    disturbance: str = ""
    may_pass_later: bool = False


class Failure(Exception):
    """Ends a trial with a status other than ok."""

    def __init__(self, status: Status, reason: str):
        super().__init__(status, reason)
        self.status, self.reason = status, reason


class Abandoned(Exception):
    """The trial was stopped from outside. That is no result, and no fault of the entrant."""
