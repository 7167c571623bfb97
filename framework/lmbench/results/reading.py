"""A stored run as a whole: all that a table, a page or a script needs."""

import contextlib
import dataclasses
import functools
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from lmbench.base.errors import FileError
from lmbench.formats.stored_graphs import open_graph
from lmbench.formats.trip_files import open_trips
from lmbench.graph.model import Graph, altered
from lmbench.graph.trips import Trips
from lmbench.results.columns import CHANGE_LEGEND, LEGEND, flat_standing, has_ranges, rounded_up
from lmbench.results.history import History, Previous, read_history
from lmbench.results.notebook import as_html, as_text
from lmbench.results.ranking import Matchup, Ranking, Standing
from lmbench.results.run import Run
from lmbench.results.score_tables import graph_weights
from lmbench.results.store import Store, StoredRun, graph_file, trips_file
from lmbench.results.trials import Trial, flat_trial, read_trials, with_vertex_names
from lmbench.results.verdicts import LOOKS
from lmbench.results.warnings import warnings_about
from lmbench.trials.notes import PRIVATE

_STOPS = {
    "settled": "the order is settled, as far as these seeds show",
    "close": "the gaps that are left are too small to matter, or only more pairs could settle them",
    "budget": "the budget allows no more. A larger one may settle more",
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
    history: History = dataclasses.field(default_factory=dict, compare=False)

    def __repr__(self) -> str:
        return f"<Results of run {self.number} in {self.folder}: {len(self.trials)} trials>"

    @functools.cached_property
    def ranking(self) -> list[Standing]:
        """For each k in turn, the rows from best to worst."""
        rows = (row for ranking in self._rankings.values() for row in ranking.standings())
        return [dataclasses.replace(row, previous=self._previous(row)) for row in rows]

    def _previous(self, row: Standing) -> Previous | None:
        versions = self.history.get((row.generator, row.k), [])
        return versions[-1].against(versions[-2]) if len(versions) > 1 else None

    @functools.cached_property
    def _rankings(self) -> dict[int, Ranking]:
        return {k: Ranking(self.plan, self.trials, k) for k in self.plan.k}

    def matchups(self, k: int) -> list[Matchup]:
        """Who beats whom, for every pair of ranked entrants."""
        return self._rankings[k].matchups() if k in self._rankings else []

    def ceiling(self, k: int) -> tuple[float, dict[str, float]] | None:
        """If the run asked for one, the score that nobody can exceed: in all and on each graph."""
        if not self.plan.ceilings:
            return None
        values = np.array(self.plan.ceilings[self.plan.k.index(k)])
        names = (graph.name for graph in self.plan.graphs)
        overall = float(graph_weights(self.plan, values) @ values)
        return overall, dict(zip(names, values.tolist(), strict=True))

    def rows(self) -> list[dict[str, Any]]:
        """The ranking with one plain value in each cell, as for `pandas.DataFrame`."""
        return [flat_standing(row) for row in self.ranking]

    def trial_rows(self) -> list[dict[str, Any]]:
        """The same for the trials."""
        return [flat_trial(trial) for trial in self.trials]

    def _repr_html_(self) -> str:
        """A notebook shows this."""
        return as_html(self.plan, self.ranking, self.trials, [self.legend, *self.sentences])

    def __str__(self) -> str:
        return as_text(self.plan, self.ranking, self.trials, [self.legend, *self.sentences])

    @property
    def sentences(self) -> list[str]:
        """What stands below the table: how files were read, edits, ceilings and warnings."""
        found = [f"{graph.name}: {text}" for graph in self.plan.graphs for text in graph.notices]
        found += [graph.trips.paragraph() for graph in self.plan.graphs if graph.trips]
        found += [self.change_legend]
        found += [*map(self.ceiling_sentence, self.plan.k), self.stop_reason, *self.warnings]
        return list(filter(None, found))

    @property
    def legend(self) -> str:
        """How to read the ranges and the intervals, if there are any."""
        return LEGEND if has_ranges(self.plan) and any(row.rank for row in self.ranking) else ""

    @property
    def change_legend(self) -> str:
        """How to read the column of changes, if there is one."""
        return CHANGE_LEGEND if any(row.previous for row in self.ranking) else ""

    def ceiling_claim(self, k: int) -> str:
        """The ceiling and its confidence, in a sentence that tells nothing about any entrant."""
        if (found := self.ceiling(k)) is None:
            return ""
        where = " on each graph" if len(self.plan.graphs) > 1 else ""
        return (
            f"No {k} landmarks can score above the ceiling of {rounded_up(found[0]):.2f}, with "
            f"{self.plan.ceiling_confidence:.0%} confidence{where}."
        )

    def ceiling_sentence(self, k: int) -> str:
        if (found := self.ceiling(k)) is None:
            return ""
        best = max((row.score or 0 for row in self.ranking if row.k == k), default=0)
        left = max(rounded_up(found[0]) - round(best, 2), 0)
        return f"{self.ceiling_claim(k)} At most {left:.2f} points are left to win."

    def graph(self, name: str) -> Graph:
        """A graph of the run, with its coordinates, from the folder's own copy."""
        if not (file := graph_file(self.folder, self.plan.graph_named(name).key)).exists():
            raise FileError(file, f"the copy of {name} is gone. Repeat the run to put it back.")
        return altered(open_graph(file), name=name)

    def held_out_trips(self, name: str) -> Trips | None:
        """The trips that a graph's scores are on, if they are on any."""
        if (trips := self.plan.graph_named(name).trips) is None:
            return None
        if not (file := trips_file(self.folder, trips.held_out)).exists():
            raise FileError(
                file, f"the copy of {trips.name} is gone. Repeat the run to put it back."
            )
        return open_trips(file)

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
        reason = _STOPS[self.plan.stopped]
        if self.plan.stopped == "settled" and any(r.rank_low != r.rank_high for r in self.ranking):
            reason = "none seemed to be needed at the time"  # Verdicts are not stored with a run.
        spent = sum(trial.total_seconds for trial in self.trials)
        return (
            f"After {len(self.trials):,} trials that took {spent:,.0f} s in all, no more seeds "
            f"were given: {reason}."
        )

    @property
    def warnings(self) -> list[str]:
        """What a reader should know before trusting the ranking."""
        return warnings_about(self.plan, self.trials, self.ranking, self.unfinished)

    def as_dict(self) -> dict[str, Any]:
        """What `--format json` prints."""
        return {
            "ranking": [dataclasses.asdict(row) for row in self.ranking],
            "trials": [trial.as_dict() for trial in self.trials],
            "warnings": self.warnings,
            "ceilings": [
                {"k": k, "ceiling": found[0], "graphs": found[1]}
                for k in self.plan.k
                if (found := self.ceiling(k))
            ],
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
        trials = with_vertex_names(read_trials(store, plan), plan, store.folder)
        history = read_history(store, runs[: runs.index(matching[-1]) + 1], trials)
        return Results(store.folder, number, started, plan, trials, history)


def stored_runs(folder: str | os.PathLike[str]) -> list[StoredRun]:
    """Every run in a results folder, with the one most recently started last."""
    with contextlib.closing(Store(folder)) as store:
        return store.runs()


def under_aliases(results: Results) -> Results:
    """The run as the public may see its names. Whatever is to be published is made from this.

    Its teams are reordered too, since their order is that of their names.
    """
    plan = results.plan
    names = {entrant.name: entrant.alias or entrant.name for entrant in plan.entrants}
    order = sorted(
        range(len(names)), key=lambda i: (not plan.entrants[i].alias, plan.entrants[i].alias)
    )
    entrants = [plan.entrants[place] for place in order]
    public_plan = dataclasses.replace(
        plan,
        entrants=tuple(
            dataclasses.replace(e, name=names[e.name], intake_notes=()) for e in entrants
        ),
        seed_counts=tuple(tuple(row[place] for place in order) for row in plan.seed_counts),
    )
    trials = {}
    for trial in results.trials:
        notes = [n for n in zip(trial.note_kinds, trial.notes, strict=False) if n[0] not in PRIVATE]
        trials[names[trial.generator], trial.graph, trial.k, trial.seed] = dataclasses.replace(
            trial,
            generator=names[trial.generator],
            note_kinds=tuple(kind for kind, _ in notes),
            notes=tuple(text for _, text in notes),
        )
    keys = ((r.entrant.name, r.graph_name, r.k, r.seed) for _, r in public_plan.requests())
    return dataclasses.replace(
        results, plan=public_plan, trials=[trials[key] for key in keys if key in trials]
    )
