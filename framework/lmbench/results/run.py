"""What a run is: its rules, entrants, graphs and scorers. They name each trial that is its own."""

import dataclasses
import itertools
import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from lmbench.base.errors import LmbenchError
from lmbench.base.hashing import digest_of
from lmbench.registry.parameters import unknown_name
from lmbench.results.rules import AutoSeeds, Rules
from lmbench.trials.limits import Limits
from lmbench.trials.request import Entrant, GraphInfo, TrialRequest, TripsInfo
from lmbench.version import __version__

# Enough for a curve: the standard error of the midas score is about 0.1.
CHECKPOINT_PAIRS = 100_000
# That of a ceiling from sampled pairs, which is the least.
CEILING_CONFIDENCE = 0.95

# Format 1 stored no scorer's range. These are those of the scorers that came with it.
_FIRST_RANGES = {"midas": (0, 100), "lower": (0, 100), "upper": (0, 100), "search": (0, None)}


@dataclass(frozen=True)
class ScorerInfo:
    """A scorer with its parameters. `failure` is what a failed trial counts as on each graph."""

    name: str
    identity: str
    higher_is_better: bool
    failure: dict[str, float]
    lowest: float | None = None
    highest: float | None = None

    @property
    def sign(self) -> int:
        return 1 if self.higher_is_better else -1

    def clipped(self, score: float, margin: float) -> tuple[float, float]:
        """The interval round a score, inside the scorer's range."""
        lowest = -math.inf if self.lowest is None else min(self.lowest, score)
        highest = math.inf if self.highest is None else max(self.highest, score)
        return max(score - margin, lowest), min(score + margin, highest)


@dataclass(frozen=True, kw_only=True)
class Run(Rules):
    """One `compare` or `tournament`. The first scorer ranks. `command` repeats it.

    Under `--seeds auto`, `seed_counts` has for each k how many of the seeds each entrant was given,
    and `stopped` says why no more were. `ceilings` has for each k the ceiling on each graph,
    and each holds with `ceiling_confidence` at least.
    """

    entrants: tuple[Entrant, ...]
    graphs: tuple[GraphInfo, ...]
    scorers: tuple[ScorerInfo, ...]
    command: str = ""
    directory: str = ""
    version: str = __version__
    seed_counts: tuple[tuple[int, ...], ...] = ()
    stopped: str = ""
    ceilings: tuple[tuple[float, ...], ...] = ()
    ceiling_confidence: float = CEILING_CONFIDENCE

    @property
    def checkpoint_pairs(self) -> int:
        return min(self.pairs, CHECKPOINT_PAIRS)

    @property
    def has_trips(self) -> bool:
        return any(graph.trips for graph in self.graphs)

    def graph_named(self, name: str) -> GraphInfo:
        for graph in self.graphs:
            if graph.name == name:
                return graph
        raise LmbenchError(unknown_name("graph", name, (graph.name for graph in self.graphs)))

    def seeds_of(self, entrant: str, k: int) -> tuple[int, ...]:
        if not self.seed_counts:
            return self.seeds
        place = [each.name for each in self.entrants].index(entrant)
        return self.seeds[: self.seed_counts[self.k.index(k)][place]]

    def with_seeds(self, counts: Mapping[tuple[str, int], int]) -> "Run":
        """The run in which each (entrant, k) in `counts` has that many of the seeds 1, 2, 3…"""
        rows = tuple(
            tuple(counts.get((e.name, k), len(self.seeds_of(e.name, k))) for e in self.entrants)
            for k in self.k
        )
        seeds = tuple(range(1, max(map(max, rows)) + 1))
        return dataclasses.replace(self, seeds=seeds, seed_counts=rows)

    def requests(self) -> Iterator[tuple[str, TrialRequest]]:
        """Each trial that the run calls for, with the key under which it is stored."""
        shared = (dataclasses.asdict(self.limits), self.isolation, self.version)
        own = {(e.name, k): set(self.seeds_of(e.name, k)) for e in self.entrants for k in self.k}
        for k, graph, seed, entrant in itertools.product(
            self.k, self.graphs, self.seeds, self.entrants
        ):
            if seed not in own[entrant.name, k]:
                continue
            request = self.request(entrant, graph, k, seed)
            trips = [request.trips_key] if request.trips_key else []
            yield digest_of(entrant.identity, request.graph_key, k, seed, shared, *trips), request

    def score_key(
        self, scorer: ScorerInfo, graph: GraphInfo, ids: Sequence[int], pairs: int
    ) -> str:
        """Equal landmarks have one score, whoever chose them."""
        trips = [graph.trips.held_out] if graph.trips else []
        return digest_of(
            scorer.identity, graph.key, list(ids), pairs, self.pairs_seed, self.version, *trips
        )

    def identity(self) -> str:
        """Equal for runs that differ only in how they were started, or in how far they have got."""
        plain = dataclasses.replace(
            self,
            seeds=() if self.auto else self.seeds,
            command="",
            directory="",
            seed_counts=(),
            stopped="",
            ceilings=(),
            ceiling_confidence=CEILING_CONFIDENCE,
        )
        return digest_of(plain.to_json())

    def as_dict(self) -> dict[str, Any]:
        stored = [field.name for field in dataclasses.fields(Entrant) if not field.kw_only]
        return {key: value for key, value in vars(self).items() if key != "visibility"} | {
            "limits": vars(self.limits),
            "auto": self.auto and vars(self.auto),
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
            entrants=tuple(map(_entrant, fields["entrants"])),
            graphs=tuple(map(_graph_info, fields["graphs"])),
            scorers=tuple(map(_scorer_info, fields["scorers"])),
            auto=fields.get("auto") and AutoSeeds(**fields["auto"]),
            ceilings=tuple(map(tuple, fields.get("ceilings", ()))),
            seed_counts=tuple(map(tuple, fields.get("seed_counts", ()))),
            k=tuple(fields["k"]),
            seeds=tuple(fields["seeds"]),
            limits=Limits(**fields["limits"]),
        )
        return cls(**fields)


def _entrant(fields: dict[str, Any]) -> Entrant:
    """The JSON makes a run's key, so it cannot gain a field. Only a team has a `has_write_up`."""
    return Entrant(**fields, is_team=fields["has_write_up"] is not None)


def _graph_info(fields: dict[str, Any]) -> GraphInfo:
    trips = fields.pop("trips", None)
    return GraphInfo(**fields, trips=trips and TripsInfo(**trips))


def _scorer_info(fields: dict[str, Any]) -> ScorerInfo:
    lowest, highest = _FIRST_RANGES.get(fields["name"].partition(":")[0], (None, None))
    fields.setdefault("lowest", lowest)
    fields.setdefault("highest", highest)
    return ScorerInfo(**fields)
