"""The figures that the page's scripts draw. Generators and graphs are known by their places."""

import contextlib
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from statistics import fmean

import numpy as np

from lmbench.base.console import printable
from lmbench.report.page.graph_maps import GraphMap, Plain
from lmbench.results.columns import rounded_up
from lmbench.results.history import Version
from lmbench.results.ranking import Standing
from lmbench.results.reading import Results
from lmbench.results.run import Run
from lmbench.results.trials import Trial

_MOST_STEPS, _MOST_TRACES = 20, 3
_NO_MAP = GraphMap(None, {})


def figures_of(results: Results, maps: Mapping[str, GraphMap]) -> Plain:
    plan = results.plan
    places = {entrant.name: place for place, entrant in enumerate(plan.entrants)}
    keys = {graph.name: graph.key for graph in plan.graphs}
    finished = defaultdict(list)
    for trial in results.trials:
        if trial.status == "ok" and trial.score is not None:
            finished[trial.generator, trial.k, trial.graph].append(trial)

    def on_graph(row: Standing, graph: str) -> Plain:
        trials = finished[row.generator, row.k, graph]
        traced = [trial for trial in trials if trial.checkpoints and len(trials) > 1]
        return {
            "score": _rounded(row.graphs[graph]),
            "curve": _curve(trials),
            "traces": [_curve([trial]) for trial in traced[:_MOST_TRACES]],
            "set": maps.get(graph, _NO_MAP).sets.get((row.generator, row.k)),
            "versions": _versions(results.history.get((row.generator, row.k), []), keys[graph]),
        }

    def board(k: int) -> Plain:
        rows = [
            {"id": places[row.generator], "graphs": [on_graph(row, name) for name in row.graphs]}
            for row in results.ranking
            if row.k == k
        ]
        scores = {row.generator: row.score or 0.0 for row in results.ranking if row.k == k}
        matchups = [
            [
                *(places[m.first], places[m.second]),
                _rounded(abs(scores[m.first] - scores[m.second])),
                *(m.wins, m.losses, _rounded(m.p_value, 2), m.verdict),
            ]
            for m in results.matchups(k)
        ]
        ceilings = [rounded_up(value) for value in (results.ceiling(k) or (0, {}))[1].values()]
        return {"k": k, "rows": rows, "matchups": matchups, "ceilings": ceilings}

    return {
        "names": [printable(name) for name in places],
        "scorer": printable(plan.scorers[0].name),
        "maps": [maps.get(graph.name, _NO_MAP).map for graph in plan.graphs],
        "boards": [board(k) for k in plan.k],
        "sweeps": _sweeps(plan),
    }


def _versions(versions: Sequence[Version], graph_key: str) -> list[list[object]]:
    """The number, score and origin of each, if the entrant has been edited."""
    points: list[list[object]] = []
    for number, version in enumerate(versions, 1):
        origin = f"in run {version.run.number}, {version.run.started[:16].replace('T', ' ')} UTC"
        points.append([number, _rounded(version.graphs[graph_key]), origin])
    return points if len(points) > 1 else []


def _sweeps(plan: Run) -> list[Plain]:
    """For each swept number, lines of (value, entrant) along which nothing else changes."""
    found: dict[str, dict[str, list[tuple[float, int]]]] = defaultdict(lambda: defaultdict(list))
    for place, entrant in enumerate(plan.entrants):
        for key, text in entrant.swept:
            others = "".join(f":{other}={own}" for other, own in entrant.swept if other != key)
            with contextlib.suppress(ValueError):
                if math.isfinite(value := float(text)):
                    found[key][printable(entrant.swept_from + others)].append((value, place))
    return [
        {"key": key, "lines": [{"name": name, "stops": sorted(own)} for name, own in lines.items()]}
        for key, lines in found.items()
        if any(len(own) > 1 for own in lines.values())
    ]


def _curve(trials: Sequence[Trial]) -> list[list[float | None]]:
    """(seconds, score) steps of the mean over seeds, from when each of them holds landmarks."""
    if not trials:
        return []
    histories = [
        np.array([*trial.checkpoints, (trial.seconds or 0.0, trial.score)]) for trial in trials
    ]
    if not any(trial.checkpoints for trial in trials):
        return [[_rounded(mean) for mean in np.mean(histories, axis=0)[0]]]
    times = np.unique(np.concatenate([history[:, 0] for history in histories]))
    times = times[times >= max(history[0, 0] for history in histories)]
    kept = np.unique(np.linspace(0, len(times) - 1, _MOST_STEPS).round().astype(int))
    return [
        [_rounded(time, 4), _rounded(fmean(h[h[:, 0] <= time][-1, 1] for h in histories))]
        for time in times[kept]
    ]


def _rounded(value: float | None, digits: int = 6) -> float | None:
    return float(f"{value:.{digits}g}") if value is not None and math.isfinite(value) else None
