"""Stored trials, read back with their scores."""

import dataclasses
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from lmbench.formats.stored_graphs import key_has_names, open_graph
from lmbench.results.run import Run
from lmbench.results.store import Store, StoredScore, StoredTrial, graph_file
from lmbench.trials.notes import Kind
from lmbench.trials.request import GraphInfo, TrialRequest
from lmbench.trials.result import Cause, Status, TrialResult

_AS_IN_THE_RESULT = (
    *("status", "cause", "reason", "landmarks", "log", "machine"),
    *("seconds", "cpu_seconds", "warmup_seconds", "peak_memory"),
)


class ScoredCheckpoint(NamedTuple):
    """The first scorer's verdict, on `Run.checkpoint_pairs`, on what a generator held."""

    seconds: float
    score: float


@dataclass(frozen=True)
class Trial:
    """One generator on one graph, k and seed. `landmarks` are the file's own ids or names.

    `scores` has each scorer's figures by its name, and `score` is the first one's. A failed trial
    has the scorer's failure value. A skipped trial has none, nor has one that awaits scoring.
    A `stale` one is due to be run again. `notes` say what was chosen, passed over or padded, and
    `note_kinds` sort them. A `disturbed` one lost time to other work in every try. `blocks` has the
    first scorer's mean on each block of pairs, if it gave them. `cause` is a fixed word for why it
    failed, and `reason` says the same to a reader.
    """

    generator: str
    graph: str
    k: int
    seed: int
    status: Status
    score: float | None
    seconds: float | None
    landmarks: tuple[Any, ...]
    reason: str
    scores: dict[str, dict[str, float]]
    checkpoints: tuple[ScoredCheckpoint, ...]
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
    blocks: tuple[float, ...] = dataclasses.field(default=(), repr=False)
    scoring_seconds: float = 0.0
    cause: Cause = ""

    @property
    def has_failed(self) -> bool:
        return self.status not in ("ok", "skipped")

    @property
    def total_seconds(self) -> float:
        """All that it cost: its start, its time on the clock and its scoring."""
        return (self.warmup_seconds or 0) + (self.seconds or 0) + self.scoring_seconds

    @property
    def choice_note(self) -> str:
        """Which generator was entered, if the submission offered several and chose none."""
        return next(iter(self.notes_of("choice")), "")

    def notes_of(self, kind: Kind) -> list[str]:
        return [text for text, own in zip(self.notes, self.note_kinds, strict=False) if own == kind]

    def as_dict(self) -> dict[str, Any]:
        checkpoints = [point._asdict() for point in self.checkpoints]
        return {
            **{key: value for key, value in vars(self).items() if key != "blocks"},
            "landmarks": list(self.landmarks),
            "checkpoints": checkpoints,
            "notes": list(self.notes),
            "note_kinds": list(self.note_kinds),
        }


def flat_trial(trial: Trial) -> dict[str, Any]:
    """One plain value under each key."""
    keys = ("generator", "graph", "k", "seed", "status", "score", "seconds", "cpu_seconds")
    return {key: getattr(trial, key) for key in (*keys, "peak_memory", "reason")} | {
        "notes": " ".join(trial.notes),
        **{f"scorer:{name}": figures["score"] for name, figures in trial.scores.items()},
        "cause": trial.cause,
    }


def read_trials(store: Store, run: Run) -> list[Trial]:
    """Those of the run's trials that have ended."""
    with store.reading():
        found = ((request, store.trial(key)) for key, request in run.requests())
        trials = [_trial(store, run, request, stored) for request, stored in found if stored]
    return _with_failures_last(trials, run)


def _with_failures_last(trials: list[Trial], run: Run) -> list[Trial]:
    """A scorer's failure value may be better than a real score, and a crash must not pay."""
    worst: dict[tuple[str, str, int], float] = {}
    worse = {scorer.name: min if scorer.higher_is_better else max for scorer in run.scorers}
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
            score=scores[run.scorers[0].name]["score"],
            notes=(*trial.notes, *map(text.format, changed)),
            note_kinds=(*trial.note_kinds, *["counted"] * len(changed)),  # type: ignore[arg-type]
        )

    return [counted(trial) if trial.has_failed else trial for trial in trials]


def _trial(store: Store, run: Run, request: TrialRequest, stored: StoredTrial) -> Trial:
    result, graph = stored.result, run.graph_named(request.graph_name)
    found, passed = _scores(store, run, graph, result), _checkpoints(store, run, graph, result)
    ranking = found.get(run.scorers[0].name)
    notes = (*request.entrant.intake_notes, *result.notes)
    return Trial(
        generator=request.entrant.name,
        graph=graph.name,
        k=request.k,
        seed=request.seed,
        score=ranking.figures["score"] if ranking else None,
        scores={name: score.figures for name, score in found.items()},
        checkpoints=tuple(ScoredCheckpoint(when, s.figures["score"]) for when, s in passed),
        blocks=tuple(ranking.blocks) if ranking else (),
        scoring_seconds=sum(s.seconds for s in (*found.values(), *(s for _, s in passed))),
        finished=stored.finished,
        stale=stored.stale,
        notes=tuple(note.text for note in notes),
        note_kinds=tuple(note.kind for note in notes),
        disturbed=bool(result.disturbance),
        **{name: getattr(result, name) for name in _AS_IN_THE_RESULT},
    )


def _scores(
    store: Store, run: Run, graph: GraphInfo, result: TrialResult
) -> dict[str, StoredScore]:
    if result.status == "skipped":
        return {}
    if result.status != "ok":
        return {s.name: StoredScore({"score": s.failure[graph.name]}) for s in run.scorers}
    keys = {s.name: run.score_key(s, graph, result.landmarks, run.pairs) for s in run.scorers}
    return {name: score for name, key in keys.items() if (score := store.score(key))}


def _checkpoints(
    store: Store, run: Run, graph: GraphInfo, result: TrialResult
) -> list[tuple[float, StoredScore]]:
    points = []
    for seconds, ids in result.checkpoints:
        key = run.score_key(run.scorers[0], graph, ids, run.checkpoint_pairs)
        if score := store.score(key):
            points.append((seconds, score))
    return points


def with_vertex_names(trials: list[Trial], run: Run, folder: Path) -> list[Trial]:
    """The store knows a vertex by its number. This gives its name, if the graph's copy has one."""
    files = {g.name: graph_file(folder, g.key) for g in run.graphs if key_has_names(g.key)}
    graphs = {name: open_graph(file) for name, file in files.items() if file.exists()}

    def named(trial: Trial) -> Trial:
        graph = graphs[trial.graph]
        names = graph.labels(map(graph.index_of, trial.landmarks))
        return dataclasses.replace(trial, landmarks=tuple(names))

    return [named(trial) if trial.graph in graphs else trial for trial in trials]
