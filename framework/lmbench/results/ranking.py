"""Ranks the entrants by their mean over graphs, each k apart, and says how sure that is."""

import dataclasses
import itertools
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Literal, NamedTuple

import numpy as np

from lmbench.results.run import Run
from lmbench.results.statistics import ALPHA, Sample, holm, interval, paired_p_value
from lmbench.results.trials import Trial
from lmbench.trials.request import Entrant

Verdict = Literal["better", "tied", "unknown"]

_MOST_NOTES_OF_A_KIND = 4


@dataclass(frozen=True)
class Standing:
    """A row of the ranking. One with a trial skipped or missing has no `rank` and no `score`.

    `low` and `high` bound the 95% interval. `versus_next` compares the row with the one below:
    "tied" if the data cannot separate them, "unknown" if there is only one seed. `graphs` has the
    mean on each graph and `scores` the mean by each scorer. `seconds` is a mean and `peak_memory`
    a maximum, in bytes. `notes` are those of its trials.
    """

    rank: int | None
    generator: str
    score: float | None
    k: int
    low: float | None
    high: float | None
    versus_next: Verdict | None
    p_value: float | None
    graphs: dict[str, float | None]
    scores: dict[str, float | None]
    statuses: dict[str, int]
    failures: int
    seconds: float | None
    peak_memory: int | None
    needs_coordinates: bool
    notes: list[str] = dataclasses.field(default_factory=list)


class Matchup(NamedTuple):
    """Two ranked entrants, `first` the higher, on the graphs and seeds that they share.

    `p_value` is corrected for all the pairs, so it is stricter than the one between neighbours.
    """

    first: str
    second: str
    difference: float
    wins: int
    losses: int
    p_value: float | None

    @property
    def verdict(self) -> Verdict:
        return _verdict(self.p_value)


class _Table(NamedTuple):
    """An entrant's scores with a row for each graph and a column for each seed."""

    scores: np.ndarray
    sample: Sample
    failures: int


def rank(run: Run, trials: Iterable[Trial], k: int) -> list[Standing]:
    """The rows for one k, best first. Equal scores with as many failures share a rank."""
    trials_of = _by_entrant(trials, k)
    tables = _tables_in_order(run, trials_of)
    rows = {e.name: _unranked(run, e, k, trials_of[e.name]) for e in run.entrants}
    samples = [table.sample for table in tables.values()]
    p_values = holm([paired_p_value(*pair) for pair in itertools.pairwise(samples)])
    merits = [(table.sample.mean, table.failures) for table in tables.values()]
    ranked = []
    for place, (name, sample) in enumerate(zip(tables, samples, strict=True)):
        low, high = interval(sample) or (None, None)
        row = dataclasses.replace(
            rows.pop(name),
            rank=merits.index(merits[place]) + 1,
            score=sample.mean,
            low=low,
            high=high,
        )
        if place < len(p_values):
            p_value = p_values[place]
            row = dataclasses.replace(row, versus_next=_verdict(p_value), p_value=p_value)
        ranked.append(row)
    return [*ranked, *rows.values()]


def matchups(run: Run, trials: Iterable[Trial], k: int) -> list[Matchup]:
    """Every pair of ranked entrants for one k."""
    tables = _tables_in_order(run, _by_entrant(trials, k))
    pairs = list(itertools.combinations(tables.items(), 2))
    p_values = holm([paired_p_value(a.sample, b.sample) for (_, a), (_, b) in pairs])
    results = []
    for ((first, a), (second, b)), p_value in zip(pairs, p_values, strict=True):
        above, below = int((a.scores > b.scores).sum()), int((a.scores < b.scores).sum())
        wins, losses = (above, below) if run.scorers[0].higher_is_better else (below, above)
        results.append(Matchup(first, second, a.sample.mean - b.sample.mean, wins, losses, p_value))
    return results


def _verdict(p_value: float | None) -> Verdict:
    if p_value is None:
        return "unknown"
    return "better" if p_value < ALPHA else "tied"


def _by_entrant(trials: Iterable[Trial], k: int) -> dict[str, list[Trial]]:
    groups = defaultdict(list)
    for trial in trials:
        if trial.k == k:
            groups[trial.generator].append(trial)
    return groups


def _tables_in_order(run: Run, trials_of: dict[str, list[Trial]]) -> dict[str, _Table]:
    """The entrants that have a score for every graph and seed, best first."""
    tables = {name: table for name, own in trials_of.items() if (table := _table(run, own))}
    sign = -1 if run.scorers[0].higher_is_better else 1
    return dict(
        sorted(
            tables.items(), key=lambda item: (sign * item[1].sample.mean, item[1].failures, item[0])
        )
    )


def _table(run: Run, trials: Sequence[Trial]) -> _Table | None:
    scorer = run.scorers[0].name
    figures = {(t.graph, t.seed): t.scores[scorer] for t in trials if scorer in t.scores}
    if len(figures) < len(run.graphs) * len(run.seeds):
        return None
    cells = [[figures[graph.name, seed] for seed in run.seeds] for graph in run.graphs]
    scores = np.array([[cell["score"] for cell in row] for row in cells])
    errors = np.array([[cell.get("standard_error", 0.0) for cell in row] for row in cells])
    pair_variance = float((np.nan_to_num(errors) ** 2).mean()) / len(run.graphs)
    return _Table(
        scores, Sample(scores.mean(axis=0), pair_variance), sum(t.has_failed for t in trials)
    )


def _unranked(run: Run, entrant: Entrant, k: int, trials: Sequence[Trial]) -> Standing:
    seeds, everything = len(run.seeds), len(run.seeds) * len(run.graphs)
    times = [trial.seconds for trial in trials if trial.seconds is not None]
    return Standing(
        rank=None,
        generator=entrant.name,
        score=None,
        k=k,
        low=None,
        high=None,
        versus_next=None,
        p_value=None,
        graphs={
            graph.name: _mean_of(seeds, (t.score for t in trials if t.graph == graph.name))
            for graph in run.graphs
        },
        scores={
            s.name: _mean_of(everything, (t.scores.get(s.name, {}).get("score") for t in trials))
            for s in run.scorers
        },
        statuses=dict(Counter(trial.status for trial in trials)),
        failures=sum(trial.has_failed for trial in trials),
        seconds=fmean(times) if times else None,
        peak_memory=max((t.peak_memory for t in trials if t.peak_memory), default=None),
        needs_coordinates=entrant.needs_coordinates,
        notes=_notes_of(trials),
    )


def _notes_of(trials: Sequence[Trial]) -> list[str]:
    """The commonest few of each kind, each saying how many trials it is about if not all."""
    counts = Counter(note for t in trials for note in zip(t.note_kinds, t.notes, strict=False))
    by_kind = defaultdict(list)
    for (kind, text), count in counts.most_common():
        by_kind[kind].append(
            text if count == len(trials) else f"{text} ({count} of {len(trials)} trials)"
        )
    notes = [text for alike in by_kind.values() for text in alike[:_MOST_NOTES_OF_A_KIND]]
    more = len(counts) - len(notes)
    return notes + [f"Its trials have {more} more, which --format json lists."] * (more > 0)


def _mean_of(count: int, values: Iterable[float | None]) -> float | None:
    """The mean, if all `count` values are there."""
    present = [value for value in values if value is not None]
    return fmean(present) if len(present) == count else None
