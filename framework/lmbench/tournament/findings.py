"""Reads the trials of a check and says in plain words what would cost points."""

import ast
import contextlib
import functools
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from lmbench.results.trials import Trial
from lmbench.tournament.rules_file import MIDAS_LIMITS
from lmbench.trials.limits import MEBIBYTE, Limits, format_size
from lmbench.trials.notes import Kind
from lmbench.trials.request import Entrant

Level = Literal["fail", "warn", "ok"]

_MIDAS_VERTICES = 1_500_000
_CLOSE_TO_A_LIMIT = 0.98
_ADVICE = {
    "timeout": ("deadline", "Watch task.remaining(), and return with a margin to spare."),
    "memory": ("memory", "All of its processes count, and so do Python and the graph."),
    "invalid": ("landmarks", "It must give exactly k vertices."),
    "crash": ("crash", ""),
}
_NOTES: dict[Kind, tuple[Level, str, str]] = {
    "passed over": ("fail", "loading", "Hand in the one file that is meant, and mend any error."),
    "choice": (
        "warn",
        "loading",
        'Hand in one, or choose with generator = "NAME" in submission.toml.',
    ),
    "compiling": ("warn", "warm-up", ""),
    "second try": ("warn", "warm-up", ""),
    "warm-up": ("warn", "warm-up", ""),
    "ids": ("warn", "landmarks", ""),
    "disturbed": ("warn", "machine", "That is not its fault."),
    "two-way": ("warn", "directions", ""),
    "intake": ("warn", "files", ""),
    "own": ("ok", "note", ""),
}


class Finding(NamedTuple):
    """A "fail" scores 0 or has the wrong thing scored, and a "warn" may cost points."""

    level: Level
    topic: str
    message: str
    output: str = ""


@dataclass(frozen=True)
class Evidence:
    """`first` is repeated among `trials`, which run from the smallest graph to the largest.

    `scores` are its own and `random`'s. If it `is_practice`, the trials are those of a course's
    rules, and `first` is not repeated.
    """

    entrant: Entrant
    limits: Limits
    vertices: dict[str, int]
    first: Trial
    trials: list[Trial] = field(default_factory=list)
    scores: tuple[float, float] = (0.0, 0.0)
    higher_is_better: bool = True
    other_k: Trial | None = None
    is_practice: bool = False

    @functools.cached_property
    def attributes(self) -> set[str]:
        """The attribute names in its Python code, which is parsed and not run."""
        files, found = self.entrant.files, set()
        for name in files.names:
            if name.endswith(".py") and "test" not in name.rpartition("/")[2].split("_"):
                with contextlib.suppress(SyntaxError, ValueError, RecursionError):
                    nodes = ast.walk(ast.parse((files.root / name).read_bytes()))
                    found |= {node.attr for node in nodes if isinstance(node, ast.Attribute)}
        return found


def findings_from(evidence: Evidence) -> Iterator[Finding]:
    yield from _fatal(evidence)
    for finding in _remarks(evidence):
        # A course's rules fail a trial or they don't. Anything else only lowers a score.
        is_milder = evidence.is_practice and finding.level == "fail"
        yield finding._replace(level="warn") if is_milder else finding


def _fatal(evidence: Evidence) -> Iterator[Finding]:
    first = evidence.first
    if first.seconds is None:
        topic = "coordinates" if first.cause == "coordinates" else "loading"
        yield Finding("fail", topic, f"It never got to run: {first.reason}", _excerpt(first))
    else:
        yield from _failures(evidence)
        yield from _coordinates(evidence)


def _remarks(evidence: Evidence) -> Iterator[Finding]:
    yield from _notes(evidence)
    if good := [trial for trial in evidence.trials if trial.status == "ok"]:
        for examine in (_landmarks, _seed, _deadline, _memory, _score):
            yield from examine(evidence, good)
    if not evidence.entrant.has_write_up:
        yield Finding("warn", "write-up", "There is none yet. Fill in WRITEUP.md, or add a PDF.")


def _notes(evidence: Evidence) -> Iterator[Finding]:
    for kind, (level, topic, advice) in _NOTES.items():
        trials = (evidence.first, *evidence.trials)
        texts = list(dict.fromkeys(text for trial in trials for text in trial.notes_of(kind)))
        for text in texts[: 1 if kind == "disturbed" else 4]:
            yield Finding(level, topic, f"{text} {advice}".strip())


def _failures(evidence: Evidence) -> Iterator[Finding]:
    failed = {t.status: t for t in reversed([evidence.first, *evidence.trials]) if t.has_failed}
    for status, trial in failed.items():
        topic, advice = _ADVICE[status]
        message = (
            f"On {trial.graph} with seed {trial.seed}: {trial.reason.removesuffix('.')}. {advice}"
        )
        yield Finding("fail", topic, message.strip(), _excerpt(trial))
    limit, usual = evidence.limits.time_limit, Limits.time_limit
    if failed and limit < usual and not evidence.is_practice:
        message = (
            f"This check gave it {limit:g} s, where compare gives {usual:g} s. If it counts on "
            f"more time, check again with --time-limit {usual:g}."
        )
        yield Finding("warn", "time limit", message)
    if (other := evidence.other_k) and other.has_failed and other.status not in failed:
        reason = other.reason.removesuffix(".")
        message = f"With k = {other.k}: {reason}. It must follow the k that it is given."
        yield Finding("fail", "k", message, _excerpt(other))


def _coordinates(evidence: Evidence) -> Iterator[Finding]:
    if "coordinates" in evidence.attributes:
        is_fatal = evidence.first.cause == "exception"
        message = (
            "The code uses graph.coordinates without declaring needs_coordinates, so it gets None. "
            "A tournament withholds coordinates in any case: work from distances."
        )
        yield Finding("fail" if is_fatal else "warn", "coordinates", message)


def _landmarks(evidence: Evidence, good: list[Trial]) -> Iterator[Finding]:
    worst = min(good, key=lambda trial: len(set(trial.landmarks)))
    if (distinct := len(set(worst.landmarks))) < worst.k:
        message = f"Only {distinct} of {worst.k} differ on {worst.graph}: repeats are wasted."
        yield Finding("warn", "landmarks", message)
    elif len(good) == len(evidence.trials):
        yield Finding("ok", "landmarks", f"{worst.k} different vertices each time.")


def _seed(evidence: Evidence, good: list[Trial]) -> Iterator[Finding]:
    first, again = evidence.first, evidence.trials[0]
    # How far an anytime search gets depends on the clock as well as on the seed.
    is_anytime = (first.seconds or 0) > evidence.limits.time_limit / 2
    cases = {(trial.graph, trial.k) for trial in good}
    if first.status == again.status == "ok" and first.landmarks != again.landmarks:
        if not is_anytime:
            message = "The same seed gave other landmarks. Draw all randomness from task.rng."
            yield Finding("warn", "seed", message)
    elif len(good) > len(cases) == len({(t.graph, t.landmarks) for t in good}):
        message = "It ignores the seed: each gave the same landmarks. Fine if nothing is random."
        yield Finding("warn", "seed", message)
    elif first.status == again.status == "ok" and not evidence.is_practice:
        yield Finding("ok", "seed", "The same seed gave the same landmarks.")


def _deadline(evidence: Evidence, good: list[Trial]) -> Iterator[Finding]:
    limit, run = evidence.limits.time_limit, evidence.entrant.recipe.run
    slowest = max(good, key=lambda trial: trial.seconds or 0)
    seconds = slowest.seconds or 0
    took = f"It took up to {seconds:.2f} s of {limit:g} s."
    if run:
        looks = "{time_limit}" in " ".join(run)
    else:
        looks = not evidence.attributes.isdisjoint(("remaining", "elapsed", "time_limit"))
    if not (looks or evidence.is_practice):
        estimate = seconds * _MIDAS_VERTICES / evidence.vertices[slowest.graph]
        message = (
            f"It never looks at the deadline. {took} At that pace {_MIDAS_VERTICES:,} vertices "
            f"take {estimate:,.0f} s, where the MIDAS rules allow {MIDAS_LIMITS.time_limit:,.0f}."
        )
        yield Finding("warn", "deadline", message)
    elif seconds > _CLOSE_TO_A_LIMIT * limit and not run:
        yield Finding("warn", "deadline", f"{took} On a busy machine it would overrun.")
    elif all(trial.status != "timeout" for trial in evidence.trials):
        yield Finding("ok", "deadline", took)


def _memory(evidence: Evidence, good: list[Trial]) -> Iterator[Finding]:
    limit = evidence.limits.memory_limit
    peaks = {evidence.vertices[trial.graph]: trial.peak_memory or 0 for trial in good}
    small, large = min(peaks), max(peaks)
    growth = (peaks[large] - peaks[small]) / max(large - small, 1)
    estimate = peaks[large] + growth * max(_MIDAS_VERTICES - large, 0)
    used = f"It used up to {max(peaks.values()) / MEBIBYTE:,.0f} MB of {format_size(limit)}."
    if estimate > limit and not evidence.is_practice:
        ahead = f"{_MIDAS_VERTICES:,} vertices would need about {estimate / MEBIBYTE:,.0f} MB"
        yield Finding("warn", "memory", f"{used} If it goes on growing so, {ahead}.")
    elif all(trial.status != "memory" for trial in evidence.trials):
        yield Finding("ok", "memory", used)


def _score(evidence: Evidence, good: list[Trial]) -> Iterator[Finding]:
    own, baseline = evidence.scores
    is_ahead = own > baseline if evidence.higher_is_better else own < baseline
    message = f"It scores {own:.2f}, and random scores {baseline:.2f}."
    yield Finding("ok" if is_ahead else "warn", "score", message)


def _excerpt(trial: Trial) -> str:
    """A compiler gives the cause first, and Python gives it last."""
    lines = trial.log.splitlines()
    return "\n".join(lines if len(lines) <= 40 else [*lines[:15], "…", *lines[-25:]])
