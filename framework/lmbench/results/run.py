"""A run's terms. They name every trial that belongs to it, so no other is ever mixed in."""

import dataclasses
import itertools
import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from lmbench.registry.file_sets import digest_of
from lmbench.trials.limits import Limits
from lmbench.trials.request import Isolation
from lmbench.version import __version__

# Enough for a curve: the standard error of the midas score is about 0.1.
CHECKPOINT_PAIRS = 100_000


@dataclass(frozen=True)
class GraphInfo:
    """A graph of the run. `digest` covers its edges, `key` its coordinates too, `sha256` a file."""

    name: str
    digest: str
    key: str
    vertices: int
    edges: int
    sha256: str | None = None

    @property
    def has_coordinates(self) -> bool:
        return self.key != self.digest


@dataclass(frozen=True)
class EntrantInfo:
    """A generator, program or team. `has_write_up` is None for all but a tournament's teams."""

    name: str
    digest: str
    identity: str
    needs_coordinates: bool = False
    has_write_up: bool | None = None

    @property
    def is_team(self) -> bool:
        return self.has_write_up is not None


@dataclass(frozen=True)
class ScorerInfo:
    """A scorer with its parameters. `failure` is what a failed trial counts as on each graph."""

    name: str
    identity: str
    higher_is_better: bool
    failure: dict[str, float]


class Slot(NamedTuple):
    """A trial that the run calls for, and the `key` under which it is stored."""

    entrant: EntrantInfo
    graph: GraphInfo
    k: int
    seed: int
    key: str

    def __str__(self) -> str:
        return f"{self.entrant.name} on {self.graph.name}, k {self.k}, seed {self.seed}"


@dataclass(frozen=True)
class Plan:
    """The terms of a run. The first scorer ranks. `command` repeats it from `directory`."""

    entrants: tuple[EntrantInfo, ...]
    graphs: tuple[GraphInfo, ...]
    scorers: tuple[ScorerInfo, ...]
    k: tuple[int, ...]
    seeds: tuple[int, ...]
    limits: Limits
    pairs: int
    pairs_seed: int
    isolation: Isolation
    command: str
    directory: str
    version: str = __version__

    @property
    def is_tournament(self) -> bool:
        return self.isolation != "in place"

    @property
    def is_sandboxed(self) -> bool:
        return self.isolation == "sandbox"

    @property
    def checkpoint_pairs(self) -> int:
        return min(self.pairs, CHECKPOINT_PAIRS)

    def slots(self) -> Iterator[Slot]:
        shared = (dataclasses.asdict(self.limits), self.isolation, self.version)
        for k, graph, seed, entrant in itertools.product(
            self.k, self.graphs, self.seeds, self.entrants
        ):
            seen = graph.key if entrant.needs_coordinates else graph.digest
            yield Slot(entrant, graph, k, seed, digest_of(entrant.identity, seen, k, seed, shared))

    def score_key(
        self, scorer: ScorerInfo, graph: GraphInfo, ids: Sequence[int], pairs: int
    ) -> str:
        """Equal landmarks have one score, whoever chose them."""
        return digest_of(
            scorer.identity, graph.key, list(ids), pairs, self.pairs_seed, self.version
        )

    def identity(self) -> str:
        """Equal for runs that differ only in how they were started."""
        return digest_of(dataclasses.replace(self, command="", directory="").to_json())

    def to_json(self) -> str:
        return json.dumps(dataclasses.asdict(self))

    @classmethod
    def from_json(cls, text: str) -> "Plan":
        fields = json.loads(text)
        fields.update(
            entrants=tuple(EntrantInfo(**entrant) for entrant in fields["entrants"]),
            graphs=tuple(GraphInfo(**graph) for graph in fields["graphs"]),
            scorers=tuple(ScorerInfo(**scorer) for scorer in fields["scorers"]),
            k=tuple(fields["k"]),
            seeds=tuple(fields["seeds"]),
            limits=Limits(**fields["limits"]),
        )
        return cls(**fields)
