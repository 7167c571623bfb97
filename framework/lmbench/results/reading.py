"""A stored run as a whole: all that a table, a page or a script needs."""

import contextlib
import dataclasses
import functools
import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any

from lmbench.base.errors import FileError
from lmbench.formats.stored_graphs import open_graph
from lmbench.graph.model import Graph, altered
from lmbench.results.ranking import Matchup, Ranking, Standing
from lmbench.results.run import Run
from lmbench.results.store import Store, StoredRun, graph_file
from lmbench.results.trials import Trial, read_trials
from lmbench.results.verdicts import LOOKS
from lmbench.results.vertex_names import with_names

_SCALES_THAT_DIFFER = 3
_STOPS = {
    "settled": "the order is settled",
    "close": "the gaps that are left are too small to matter, or only more pairs could settle them",
    "budget": "the budget allows no more that is likely to help. A larger one may settle more",
    "most seeds": f"the rows that are still open have had {LOOKS[-1]} seeds, which is the most",
}


@dataclass(frozen=True, repr=False)
class Results:
    """Run `number` of a results folder: what was run in `plan`, its `trials` and its `ranking`."""

    folder: Path
    number: int
    started: str
    plan: Run
    trials: list[Trial]

    def __repr__(self) -> str:
        return f"<Results of run {self.number} in {self.folder}: {len(self.trials)} trials>"

    @functools.cached_property
    def ranking(self) -> list[Standing]:
        """For each k in turn, the rows from best to worst."""
        return [row for ranking in self._rankings.values() for row in ranking.standings()]

    @functools.cached_property
    def _rankings(self) -> dict[int, Ranking]:
        return {k: Ranking(self.plan, self.trials, k) for k in self.plan.k}

    def matchups(self, k: int) -> list[Matchup]:
        """Who beats whom, for every pair of ranked entrants."""
        return self._rankings[k].matchups() if k in self._rankings else []

    def graph(self, name: str) -> Graph:
        """A graph of the run, with its coordinates, from the folder's own copy."""
        if not (file := graph_file(self.folder, self.plan.graph_named(name).key)).exists():
            raise FileError(file, f"the copy of {name} is gone. Repeat the run to put it back.")
        return altered(open_graph(file), name=name)

    @property
    def unfinished(self) -> int:
        """The number of trials that are still to be run or scored."""
        plan = self.plan
        done = (t.status == "skipped" or len(t.scores) == len(plan.scorers) for t in self.trials)
        seeds = sum(len(plan.seeds_of(e.name, k)) for e in plan.entrants for k in plan.k)
        return seeds * len(plan.graphs) - sum(done)

    @property
    def stop_reason(self) -> str:
        """A sentence on why `--seeds auto` stopped, if the run used it."""
        if not self.plan.stopped:
            return ""
        spent = sum(trial.total_seconds for trial in self.trials)
        return (
            f"After {len(self.trials):,} trials that took {spent:,.0f} s in all, no more seeds "
            f"were given: {_STOPS[self.plan.stopped]}."
        )

    @property
    def warnings(self) -> list[str]:
        """What a reader should know before trusting the ranking."""
        return [
            *self._doubts_about_the_data(),
            *self._doubts_about_the_order(),
            *self._doubts_about_the_machines(),
        ]

    def as_dict(self) -> dict[str, Any]:
        """What `--format json` prints."""
        return {
            "ranking": [dataclasses.asdict(row) for row in self.ranking],
            "trials": [trial.as_dict() for trial in self.trials],
            "warnings": self.warnings,
            "matchups": [
                {"k": k, **matchup._asdict(), "verdict": matchup.verdict}
                for k in self.plan.k
                for matchup in self.matchups(k)
            ],
            "run": {
                "number": self.number,
                "started": self.started,
                "tournament": self.plan.is_tournament,
                "sandbox": self.plan.is_sandboxed,
                **self.plan.as_dict(),
            },
        }

    def _doubts_about_the_data(self) -> Iterator[str]:
        if self.unfinished:
            yield f"Trials still to be run or scored: {self.unfinished}. Repeat the run to finish."
        elif self.plan.auto and not self.plan.stopped:
            yield "The run ended before it had given out all its seeds. Repeat it to go on."
        if stale := sorted({trial.generator for trial in self.trials if trial.stale}):
            yield (
                f"Out of date, after an edit during the run or an unfinished --fresh: "
                f"{', '.join(stale)}. Repeat the run."
            )
        if undecided := sorted({trial.generator for trial in self.trials if trial.choice_note}):
            yield f"Of several generators, the first was entered for: {', '.join(undecided)}."
        if {0, 1} <= set(self.plan.seeds):
            yield (
                "The stream of `midas` reads seed 0 as 1, so generators that use it ran one trial "
                "twice and their intervals are too narrow. Leave out seed 0."
            )

    def _doubts_about_the_order(self) -> Iterator[str]:
        plan, ranked = self.plan, [row for row in self.ranking if row.rank]
        auto = 'seeds = "auto" in the rules file' if plan.is_tournament else "--seeds auto"
        if len(plan.seeds) == 1:
            yield (
                "One seed is too few to give an interval or to tell two rows apart. "
                f"With {auto}, each entrant gets as many as its rank needs."
            )
        elif not plan.auto and any(row.rank_low != row.rank_high for row in ranked):
            yield f"Some ranks are still open. With {auto}, the rows that need it get more seeds."
        scorer, scored = plan.scorers[0].name, [t for t in self.trials if t.status == "ok"]
        has_errors = any("standard_error" in t.scores.get(scorer, ()) or t.blocks for t in scored)
        if not has_errors and len(ranked) > 1 and any(r.low == r.score for r in ranked):
            yield f"{scorer} gives no error for its draw of pairs, so only the seeds' is counted."
        yield from self._doubts_about_the_mean(ranked)

    def _doubts_about_the_mean(self, ranked: list[Standing]) -> Iterator[str]:
        plan = self.plan
        means = [[row.graphs[g.name] or 0.0 for row in ranked] for g in plan.graphs]
        is_negative = any(mean < 0 for own in means for mean in own)
        if plan.mean == "geometric" and is_negative:
            yield "A geometric mean needs scores of 0 or more. Other rows have the plain one."
        if plan.mean == "arithmetic" and len(ranked) > 1 and not is_negative:
            sizes = dict(zip((g.name for g in plan.graphs), map(median, means), strict=True))
            small, large = min(sizes, key=sizes.__getitem__), max(sizes, key=sizes.__getitem__)
            if sizes[large] >= _SCALES_THAT_DIFFER * sizes[small] > 0:
                cure = 'mean = "geometric"' if plan.is_tournament else "--mean geometric"
                yield (
                    f"Scores on {large} are {sizes[large] / sizes[small]:.0f} times those on "
                    f"{small}, so it decides the ranking. With {cure}, the graphs count alike."
                )

    def _doubts_about_the_machines(self) -> Iterator[str]:
        machines = [trial.machine for trial in self.trials if trial.machine]
        if len(cpus := sorted({machine["cpu"] for machine in machines})) > 1:
            yield f"Trials ran on different CPUs, so their times do not compare: {'; '.join(cpus)}."
        yield from sorted({gap for machine in machines for gap in machine["unenforced"]})
        if shared := sorted({t.generator for t in self.trials if t.machine.get("shared_cores")}):
            yield (
                f"These shared a core with another run of lmbench: {', '.join(shared)}. "
                "For fair times, repeat with --fresh on an idle machine."
            )
        if disturbed := sorted({trial.generator for trial in self.trials if trial.disturbed}):
            yield (
                f"Other work on the machine disturbed every try of: {', '.join(disturbed)}. "
                "Repeat those with --rerun on an idle machine."
            )
        if self.plan.is_tournament and not self.plan.is_sandboxed:
            yield "The submissions ran without the sandbox."


def read_results(folder: str | os.PathLike[str], run: int | None = None) -> Results:
    """The run numbered `run` in a results folder, or else the one most recently started."""
    with contextlib.closing(Store(folder)) as store:
        runs = store.runs()
        matching = [stored for stored in runs if run in (None, stored.number)]
        if not matching:
            held = ", ".join(str(number) for number in sorted(stored.number for stored in runs))
            cure = f"Choose from {held}." if runs else "Run the command again."
            raise FileError(folder, f"no such run is stored here. {cure}")
        number, started, plan = matching[-1]
        trials = with_names(read_trials(store, plan), plan, store.folder)
        return Results(store.folder, number, started, plan, trials)


def stored_runs(folder: str | os.PathLike[str]) -> list[StoredRun]:
    """Every run in a results folder, with the one most recently started last."""
    with contextlib.closing(Store(folder)) as store:
        return store.runs()
