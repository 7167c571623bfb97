"""Stored trials, read back with their scores."""

import dataclasses
from dataclasses import dataclass
from typing import Any, NamedTuple

from lmbench.graph.model import Graph
from lmbench.results.run import Plan, Slot
from lmbench.results.store import Record, Store
from lmbench.trials.notes import Kind, Note
from lmbench.trials.request import Outcome, Status


class Checkpoint(NamedTuple):
    """The first scorer's verdict, on `Plan.checkpoint_pairs`, on what a generator held."""

    seconds: float
    score: float


@dataclass(frozen=True)
class Trial:
    """One generator on one graph, k and seed. `landmarks` are the graph file's own ids.

    `scores` has each scorer's figures by its name, and `score` is the first one's. A failed trial
    has the scorer's failure value. A skipped trial has none, nor has one that awaits scoring.
    A `stale` one is due to be run again. `notes` say what was chosen, passed over or padded, and
    `note_kinds` sort them. A `disturbed` one lost time to other work in every try.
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
    notes: tuple[str, ...] = ()
    note_kinds: tuple[Kind, ...] = ()
    cpu_seconds: float | None = None
    disturbed: bool = False

    @property
    def has_failed(self) -> bool:
        return self.status not in ("ok", "skipped")

    @property
    def choice_note(self) -> str:
        """Which generator was entered, if the submission offered several and chose none."""
        return next(iter(self.notes_of("choice")), "")

    def notes_of(self, kind: Kind) -> list[str]:
        return [text for text, own in zip(self.notes, self.note_kinds, strict=False) if own == kind]

    def as_dict(self) -> dict[str, Any]:
        checkpoints = [point._asdict() for point in self.checkpoints]
        return {
            **vars(self),
            "landmarks": list(self.landmarks),
            "checkpoints": checkpoints,
            "notes": list(self.notes),
            "note_kinds": list(self.note_kinds),
        }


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
        trials = [_trial(store, plan, slot, record) for slot, record in records if record]
    return _with_failures_last(trials, plan)


def _with_failures_last(trials: list[Trial], plan: Plan) -> list[Trial]:
    """A scorer's failure value may be better than a real score, and a crash must not pay."""
    worst: dict[tuple[str, str, int], float] = {}
    worse = {scorer.name: min if scorer.higher_is_better else max for scorer in plan.scorers}
    for trial in trials:
        for name, figures in trial.scores.items():
            place = name, trial.graph, trial.k
            worst[place] = worse[name](worst.get(place, figures["score"]), figures["score"])

    def counted(trial: Trial) -> Trial:
        scores = {name: {"score": worst[name, trial.graph, trial.k]} for name in trial.scores}
        changed = [name for name in scores if scores[name] != trial.scores[name]]
        text = "A failed trial counts as the worst {} score that any entrant got on its graph."
        return dataclasses.replace(
            trial,
            scores=scores,
            score=scores[plan.scorers[0].name]["score"],
            notes=(*trial.notes, *map(text.format, changed)),
            note_kinds=(*trial.note_kinds, *["counted"] * len(changed)),  # type: ignore[arg-type]
        )

    return [counted(trial) if trial.has_failed else trial for trial in trials]


def _trial(store: Store, plan: Plan, slot: Slot, record: Record) -> Trial:
    scores = _scores(store, plan, slot, record)
    copied = ("status", "seconds", "reason", "warmup_seconds", "peak_memory", "machine", "log")
    notes = [Note(*note) for note in record["notes"]]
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
        notes=tuple(note.text for note in notes),
        note_kinds=tuple(note.kind for note in notes),
        cpu_seconds=record["cpu_seconds"],
        disturbed=bool(record["disturbance"]),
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
