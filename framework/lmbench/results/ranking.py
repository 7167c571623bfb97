"""Ranks the entrants by their mean over graphs, each k apart, and says how sure that is."""

import dataclasses
import functools
import itertools
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np

from lmbench.results.history import Previous
from lmbench.results.run import Run
from lmbench.results.score_tables import ScoreTable, by_entrant, graph_weights, tables_in_order
from lmbench.results.statistics import own_means, student
from lmbench.results.trials import Trial
from lmbench.results.verdicts import Verdict, decide, joint_factor, level_of_a_look, verdict_of
from lmbench.trials.request import Entrant

_MOST_NOTES_OF_A_KIND = 4


@dataclass(frozen=True)
class Standing:
    """A row of the ranking. One with a trial skipped or missing has no `rank` and no `score`.

    Its true rank lies from `rank_low` to `rank_high`, and `low` to `high` is the 95% interval of
    its own trials. `joint_low` to `joint_high` is wider, so that it holds for all rows at once, and
    two rows are proven to differ if those do not overlap.

    `versus_next` compares the row with the one below: "tied" if the data cannot separate them,
    "unknown" if there is only one seed. `graphs` has the mean on each graph and `scores` the mean
    by each scorer. `seconds` is a mean and `peak_memory` a maximum, in bytes. `notes` are those of
    its trials, and `seeds` is how many it ran. In a tournament, `team_rank` and its range leave
    the baselines out. `previous` compares it with its own version before the latest edit.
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
    rank_low: int | None = None
    rank_high: int | None = None
    seeds: int = 0
    team_rank: int | None = None
    team_rank_low: int | None = None
    team_rank_high: int | None = None
    joint_low: float | None = None
    joint_high: float | None = None
    previous: Previous | None = None


class Matchup(NamedTuple):
    """Two ranked entrants, `first` the higher, on the graphs and seeds that they share.

    `p_value` rests on all the seeds of each, and is corrected for all the couples.
    """

    first: str
    second: str
    difference: float
    wins: int
    losses: int
    p_value: float | None

    @property
    def verdict(self) -> Verdict:
        return verdict_of(self.p_value)


class Ranking:
    """The rows and the matchups for one k, from one set of verdicts."""

    def __init__(self, run: Run, trials: Iterable[Trial], k: int):
        self._run, self._k, self._trials_of = run, k, by_entrant(trials, k)
        self._tables = tables_in_order(run, self._trials_of)
        samples = [table.sample for table in self._tables.values()]
        self._verdicts = decide(samples, is_auto=run.auto is not None)

    def standings(self) -> list[Standing]:
        """Best first. Equal scores with as many failures share a rank."""
        run = self._run
        rows = {e.name: _unranked(run, e, self._k, self._trials_of[e.name]) for e in run.entrants}
        teams = {entrant.name for entrant in run.entrants if entrant.is_team}
        ranks, team_ranks = self._ranks(set(rows), "rank"), self._ranks(teams, "team_rank")
        level = level_of_a_look(run.auto is not None)
        joint = functools.partial(joint_factor, len(self._tables), level)
        ranked = []
        for place, (name, table) in enumerate(self._tables.items()):
            known: dict[str, Any] = {"score": table.score, "seeds": table.sample.seeds}
            known |= ranks[name] | team_ranks.get(name, {})
            if table.sample.is_testable:
                known["low"], known["high"] = _interval(run, table, student)
                known["joint_low"], known["joint_high"] = _interval(run, table, joint)
            if place + 1 < len(self._tables):
                known["p_value"] = self._verdicts.p_value(place, place + 1)
                known["versus_next"] = verdict_of(known["p_value"])
            ranked.append(dataclasses.replace(rows.pop(name), **known))
        return [*ranked, *rows.values()]

    def matchups(self) -> list[Matchup]:
        """Every pair of ranked entrants."""
        found, sign = [], self._run.scorers[0].sign
        for (above, (first, a)), (below, (second, b)) in itertools.combinations(
            enumerate(self._tables.items()), 2
        ):
            shared = min(a.sample.seeds, b.sample.seeds)
            with np.errstate(invalid="ignore"):
                leads = sign * (a.scores[:, :shared] - b.scores[:, :shared])
                gap = sign * float((a.sample.by_seed[:shared] - b.sample.by_seed[:shared]).mean())
            record = int((leads > 0).sum()), int((leads < 0).sum())
            p_value = self._verdicts.p_value(above, below)
            found.append(Matchup(first, second, gap + 0.0, *record, p_value))
        return found

    def _ranks(self, names: set[str], field: str) -> dict[str, dict[str, int]]:
        """Each one's rank among `names`, and its range."""
        places = {name: place for place, name in enumerate(self._tables) if name in names}
        merits = [(self._tables[name].sample.mean, self._tables[name].failures) for name in places]
        ranges = self._verdicts.rank_ranges(list(places.values()))
        return {
            name: {field: merits.index(merit) + 1, f"{field}_low": low, f"{field}_high": high}
            for name, merit, (low, high) in zip(places, merits, ranges, strict=True)
        }


def _interval(
    run: Run, table: ScoreTable, factor: Callable[[int], np.ndarray]
) -> tuple[float, float]:
    margin = own_means([table.sample]).margins(factor).item()
    low, high = run.scorers[0].clipped(table.score, margin)
    if run.mean == "geometric" and (table.scores.mean(axis=1) >= 0).all():
        low = max(low, 0.0)
    return low, high


def _unranked(run: Run, entrant: Entrant, k: int, trials: Sequence[Trial]) -> Standing:
    seeds = len(run.seeds_of(entrant.name, k))
    times = [trial.seconds for trial in trials if trial.seconds is not None]

    def by_graph(scorer: str) -> dict[str, float | None]:
        values = defaultdict(list)
        for trial in trials:
            if scorer in trial.scores:
                values[trial.graph].append(trial.scores[scorer]["score"])
        return {
            graph.name: fmean(own) if len(own := values[graph.name]) == seeds else None
            for graph in run.graphs
        }

    def overall(scorer: str) -> float | None:
        means = np.array(list(by_graph(scorer).values()), float)
        return None if np.isnan(means).any() else float(graph_weights(run, means) @ means)

    return Standing(
        rank=None,
        generator=entrant.name,
        score=None,
        k=k,
        low=None,
        high=None,
        versus_next=None,
        p_value=None,
        graphs=by_graph(run.scorers[0].name),
        scores={scorer.name: overall(scorer.name) for scorer in run.scorers},
        statuses=dict(Counter(trial.status for trial in trials)),
        failures=sum(trial.has_failed for trial in trials),
        seconds=fmean(times) if times else None,
        peak_memory=max((t.peak_memory for t in trials if t.peak_memory), default=None),
        needs_coordinates=entrant.needs_coordinates,
        notes=_notes_of(trials),
        seeds=seeds,
    )


def _notes_of(trials: Sequence[Trial]) -> list[str]:
    """The commonest few of each kind, each saying how many trials it is about if not all."""
    noted = (note for t in trials for note in zip(t.note_kinds, t.notes, strict=False))
    counts = Counter(note for note in noted if note[0] != "disturbed")  # The run warns of that.
    by_kind = defaultdict(list)
    for (kind, text), count in counts.most_common():
        by_kind[kind].append(
            text if count == len(trials) else f"{text} ({count} of {len(trials)} trials)"
        )
    notes = [text for alike in by_kind.values() for text in alike[:_MOST_NOTES_OF_A_KIND]]
    if more := len(counts) - len(notes):
        notes.append(f"Its trials have {more} more, which --format json lists.")
    return notes
