"""Stored trials, read back with their scores."""

import dataclasses
from dataclasses import dataclass
from typing import Any, NamedTuple

from lmbench.graph.model import Graph
from lmbench.harness.results.plan import Plan, Slot
from lmbench.harness.results.store import Record, Store
from lmbench.harness.trial.model import CHOICE_NOTE, Outcome, Status


class Checkpoint(NamedTuple):
    """The first scorer's verdict, on `Plan.checkpoint_pairs`, on what a generator held."""

    seconds: float
    score: float


@dataclass(frozen=True)
class Trial:
    """One generator on one graph, k and seed. `landmarks` are the graph file's own ids.

    `scores` has each scorer's figures by its name, and `score` is the first one's. A failed trial
    has the scorer's failure value. A skipped trial has none, nor has one that awaits scoring.
    A `stale` one is due to be run again.
    """

    generator: str
    graph: str
    k: int
    seed: int
    status: Status
    score: float | None
    seconds: float | None
    landmarks: tuple[int, ...]
    reason: str
    scores: dict[str, dict[str, float]]
    checkpoints: tuple[Checkpoint, ...]
    warmup_seconds: float | None
    peak_memory: int | None
    machine: dict[str, Any]
    finished: str
    log: str
    stale: bool = False

    @property
    def has_failed(self) -> bool:
        return self.status not in ("ok", "skipped")

    @property
    def choice_note(self) -> str:
        """Which generator was entered, if the submission offered several and chose none."""
        _, note, rest = self.log.partition(CHOICE_NOTE)
        return note + rest.partition("\n")[0][:300]

    def as_dict(self) -> dict[str, Any]:
        checkpoints = [point._asdict() for point in self.checkpoints]
        return {**vars(self), "landmarks": list(self.landmarks), "checkpoints": checkpoints}


def record_of(outcome: Outcome, slot: Slot, plan: Plan, graph: Graph) -> Record:
    """What is stored of a trial. It makes sense without the run that first called for it."""

    def ids(vertices: tuple[int, ...]) -> list[int]:
        return graph.ids[list(vertices)].tolist()

    return {
        **vars(outcome),
        "landmarks": ids(outcome.landmarks),
        "checkpoints": [(point.seconds, ids(point.landmarks)) for point in outcome.checkpoints],
        "generator": slot.entrant.name,
        "graph": slot.graph.name,
        "k": slot.k,
        "seed": slot.seed,
        "limits": dataclasses.asdict(plan.limits),
        "isolation": plan.isolation,
        "version": plan.version,
    }


def read_trials(store: Store, plan: Plan) -> list[Trial]:
    """Those of the plan's trials that have ended."""
    with store.reading():
        records = ((slot, store.trial(slot.key)) for slot in plan.slots())
        return [_trial(store, plan, slot, record) for slot, record in records if record]


def _trial(store: Store, plan: Plan, slot: Slot, record: Record) -> Trial:
    scores = _scores(store, plan, slot, record)
    copied = ("status", "seconds", "reason", "warmup_seconds", "peak_memory", "machine", "log")
    return Trial(
        slot.entrant.name,
        slot.graph.name,
        slot.k,
        slot.seed,
        score=scores.get(plan.scorers[0].name, {}).get("score"),
        landmarks=tuple(record["landmarks"]),
        scores=scores,
        checkpoints=_checkpoints(store, plan, slot, record),
        finished=record["finished"],
        stale=record["stale"],
        **{name: record[name] for name in copied},
    )


def _scores(store: Store, plan: Plan, slot: Slot, record: Record) -> dict[str, dict[str, float]]:
    if record["status"] == "skipped":
        return {}
    if record["status"] != "ok":
        return {s.name: {"score": s.failure[slot.graph.name]} for s in plan.scorers}
    keys = {
        scorer.name: plan.score_key(scorer, slot.graph, record["landmarks"], plan.pairs)
        for scorer in plan.scorers
    }
    return {name: figures for name, key in keys.items() if (figures := store.score(key))}


def _checkpoints(store: Store, plan: Plan, slot: Slot, record: Record) -> tuple[Checkpoint, ...]:
    points = []
    for seconds, ids in record["checkpoints"]:
        key = plan.score_key(plan.scorers[0], slot.graph, ids, plan.checkpoint_pairs)
        if figures := store.score(key):
            points.append(Checkpoint(seconds, figures["score"]))
    return tuple(points)
