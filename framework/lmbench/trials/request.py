"""What goes into a trial. All of it can travel to another machine."""

from dataclasses import KW_ONLY, dataclass, field, replace
from pathlib import Path
from typing import Literal

from lmbench.formats.stored_graphs import graph_key, key_has_coordinates
from lmbench.graph.model import Graph
from lmbench.graph.trips import NO_TRIPS, Split
from lmbench.registry.file_sets import FileSet, Stamps
from lmbench.trials.inside.protocol import Goal, Preparation
from lmbench.trials.limits import Limits
from lmbench.trials.notes import Note
from lmbench.trials.result import TrialResult
from lmbench.trials.sandbox.mounts import Visibility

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
    """A row of the ranking. `digest` covers its files, and `identity` all that shapes its results.

    `has_write_up` is None for all but a tournament's teams. The keyword fields say how to run it,
    and are not stored. One with a `refusal` fails every trial for that reason, without being run.
    `stamps` were taken before its files were hashed, and `notes` go with each of its trials.
    Whether a submission `supports_directed` is not known until its trial has imported it.

    A team is shown in public by its `alias`, if it has one. Its `intake_notes` are stored with the
    run, since teams with the same files share their trials. It may use the built-in generators in
    `allowed_generators`, or all if that is None.

    A sweep made it of the generator `swept_from`, by setting the keys and values in `swept`.
    """

    name: str
    digest: str
    identity: str
    needs_coordinates: bool = False
    has_write_up: bool | None = None
    alias: str = ""
    intake_notes: tuple[Note, ...] = ()
    swept_from: str = ""
    swept: tuple[tuple[str, str], ...] = ()
    _: KW_ONLY
    recipe: Recipe = field(default_factory=Recipe)
    files: FileSet = field(default_factory=lambda: FileSet(Path(), ()))
    is_built_in: bool = False
    supports_directed: bool = False
    refusal: str = ""
    stamps: Stamps = field(default_factory=Stamps)
    notes: tuple[Note, ...] = ()
    allowed_generators: tuple[str, ...] | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "intake_notes", tuple(Note(*note) for note in self.intake_notes))
        object.__setattr__(self, "swept", tuple(map(tuple, self.swept)))

    @property
    def is_team(self) -> bool:
        return self.has_write_up is not None

    def view_of(self, graph: Graph) -> Graph:
        """The graph as this entrant may see it."""
        return graph if self.needs_coordinates else graph.without_coordinates()


@dataclass(frozen=True)
class TripsInfo:
    """A graph's trips: the digests of the two parts, their sizes, and how the file was read."""

    name: str
    training: str | None
    held_out: str
    training_count: int
    held_out_count: int
    hold_out: float
    notices: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "notices", tuple(self.notices))

    @classmethod
    def of(cls, split: Split) -> "TripsInfo | None":
        training, held_out = split
        if held_out is None:
            return None
        return cls(
            held_out.origin.name,
            None if training is None else training.digest,
            held_out.digest,
            0 if training is None else training.count,
            held_out.count,
            held_out.origin.hold_out,
            held_out.origin.notices,
        )

    def paragraph(self) -> str:
        """Which trips the scores are on, and how their file was read."""
        part = f"all {self.held_out_count:,} trips, which the generators had too"
        if self.hold_out:
            part = f"{self.held_out_count:,} held-out trips, and the generators had "
            part += f"{self.training_count:,} others"
        notices = (sentence[0].upper() + sentence[1:] for sentence in self.notices)
        return " ".join([f"{self.name}: scored on {part}.", *notices])


@dataclass(frozen=True)
class GraphInfo:
    """A graph of a run. `digest` covers its edges, `key` all of it, `sha256` a file.

    `notices` say how that file was read.
    """

    name: str
    digest: str
    key: str
    vertices: int
    edges: int
    sha256: str | None = None
    directed: bool = False
    trips: TripsInfo | None = None
    notices: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "notices", tuple(self.notices))

    @classmethod
    def of(
        cls, graph: Graph, name: str = "", sha256: str | None = None, split: Split = NO_TRIPS
    ) -> "GraphInfo":
        return cls(
            name or graph.name,
            graph.digest,
            graph_key(graph),
            graph.n,
            graph.m,
            sha256,
            graph.directed,
            TripsInfo.of(split),
        )

    @property
    def has_coordinates(self) -> bool:
        return key_has_coordinates(self.key)


@dataclass(frozen=True)
class TrialRequest:
    """One entrant on one graph, k and seed. `warmup_graphs` are keys in a `Staging`, and so
    is `two_way_key`, which stands in for a directed graph if the generator does not support one.

    Only an answer needs a `graph`.
    """

    entrant: Entrant
    graph: GraphInfo | None
    k: int = 1
    seed: int = 1
    limits: Limits = field(default_factory=Limits)
    isolation: Isolation = "in place"
    visibility: Visibility = field(default_factory=Visibility)
    warmup_graphs: tuple[str, ...] = ()
    two_way_key: str | None = None
    warms_up_on_trips: bool = False
    goal: Goal = "answer"
    preparation: Preparation = "replay"

    def __str__(self) -> str:
        return f"{self.entrant.name} on {self.graph_name}, k {self.k}, seed {self.seed}"

    def for_warm_up(self) -> "TrialRequest":
        return replace(self, goal="warm-up", graph=None, two_way_key=None)

    @property
    def graph_name(self) -> str:
        return self.graph.name if self.graph else ""

    @property
    def graph_key(self) -> str | None:
        """The key of the graph as the entrant sees it."""
        if self.graph is None:
            return None
        return self.graph.key if self.entrant.needs_coordinates else self.graph.digest

    @property
    def trips_key(self) -> str | None:
        """The key of the training trips. No trial is ever handed the others."""
        return self.graph.trips.training if self.graph and self.graph.trips else None

    def foregone_result(self) -> TrialResult | None:
        """The result of a trial that cannot take place, if this one cannot."""
        if self.entrant.refusal:
            return TrialResult("invalid", self.entrant.refusal, cause="refused")
        if self.entrant.needs_coordinates and self.graph and not self.graph.has_coordinates:
            return TrialResult(
                "skipped", "it needs coordinates, and the graph has none", cause="coordinates"
            )
        return None
