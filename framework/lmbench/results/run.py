"""What a run is: its rules, entrants, graphs and scorers. They name each trial that is its own."""

import dataclasses
import itertools
import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from lmbench.base.errors import LmbenchError
from lmbench.base.hashing import digest_of
from lmbench.registry.parameters import unknown_name
from lmbench.results.rules import Rules
from lmbench.trials.limits import Limits
from lmbench.trials.request import Entrant, GraphInfo, TrialRequest
from lmbench.version import __version__

# Enough for a curve: the standard error of the midas score is about 0.1.
CHECKPOINT_PAIRS = 100_000

_UNSTORED = ("visibility", "warms_up")


@dataclass(frozen=True)
class ScorerInfo:
    """A scorer with its parameters. `failure` is what a failed trial counts as on each graph."""

    name: str
    identity: str
    higher_is_better: bool
    failure: dict[str, float]


@dataclass(frozen=True, kw_only=True)
class Run(Rules):
    """One `compare` or `tournament`. The first scorer ranks. `command` repeats it."""

    entrants: tuple[Entrant, ...]
    graphs: tuple[GraphInfo, ...]
    scorers: tuple[ScorerInfo, ...]
    command: str = ""
    directory: str = ""
    version: str = __version__

    @property
    def checkpoint_pairs(self) -> int:
        return min(self.pairs, CHECKPOINT_PAIRS)

    def graph_named(self, name: str) -> GraphInfo:
        for graph in self.graphs:
            if graph.name == name:
                return graph
        raise LmbenchError(unknown_name("graph", name, (graph.name for graph in self.graphs)))

    def requests(self) -> Iterator[tuple[str, TrialRequest]]:
        """Each trial that the run calls for, with the key under which it is stored."""
        shared = (dataclasses.asdict(self.limits), self.isolation, self.version)
        for k, graph, seed, entrant in itertools.product(
            self.k, self.graphs, self.seeds, self.entrants
        ):
            request = self.request(entrant, graph, k, seed)
            yield digest_of(entrant.identity, request.graph_key, k, seed, shared), request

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

    def as_dict(self) -> dict[str, Any]:
        stored = [field.name for field in dataclasses.fields(Entrant) if not field.kw_only]
        return {key: value for key, value in vars(self).items() if key not in _UNSTORED} | {
            "limits": vars(self.limits),
            "entrants": [{key: getattr(e, key) for key in stored} for e in self.entrants],
            "graphs": [dataclasses.asdict(graph) for graph in self.graphs],
            "scorers": [dataclasses.asdict(scorer) for scorer in self.scorers],
        }

    def to_json(self) -> str:
        return json.dumps(self.as_dict())

    @classmethod
    def from_json(cls, text: str) -> "Run":
        fields = json.loads(text)
        fields.update(
            entrants=tuple(Entrant(**entrant) for entrant in fields["entrants"]),
            graphs=tuple(GraphInfo(**graph) for graph in fields["graphs"]),
            scorers=tuple(ScorerInfo(**scorer) for scorer in fields["scorers"]),
            k=tuple(fields["k"]),
            seeds=tuple(fields["seeds"]),
            limits=Limits(**fields["limits"]),
        )
        return cls(**fields)
