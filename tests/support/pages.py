"""Runs whose trials end as a test says, stored and scored for real, and what their pages hold."""

import contextlib
import dataclasses
import json
import re

import numpy as np

import lmbench
from lmbench.formats.stored_graphs import save_graph
from lmbench.results.run import Run
from lmbench.results.store import Store, graph_file
from lmbench.runs.scoring import BoundScorer, score_trials
from lmbench.trials.limits import Limits
from lmbench.trials.request import Entrant, GraphInfo
from lmbench.trials.result import TrialResult
from lmbench_plugins.scorers.midas import midas

MIDAS = lmbench.Scorer("midas", midas)


def random_outcome(request, graph):
    rng = np.random.default_rng(list(f"{request.entrant.name}{request.seed}".encode()))
    landmarks = tuple(rng.choice(graph.n, request.k, replace=False).tolist())
    return TrialResult("ok", "", landmarks, rng.uniform(0.1, 20), peak_memory=2**27)


def store_run(folder, graphs, names, outcome=random_outcome, *, scorers=(MIDAS,), **rules):
    """`outcome(request, graph)` is how a trial ends, in vertex indices, or None if it has not."""
    bound = [BoundScorer(scorer.name, scorer, {}, scorer.name) for scorer in scorers]
    write_up = True if "isolation" in rules else None
    defaults = {"k": (4,), "seeds": (1,), "limits": Limits(), "pairs": 500, "pairs_seed": 1}
    defaults |= {"isolation": "in place", "command": "lmbench compare", "directory": "."}
    run = Run(
        entrants=tuple(Entrant(name, name, name, has_write_up=write_up) for name in names),
        graphs=tuple(GraphInfo.of(graph, name) for name, graph in graphs.items()),
        scorers=tuple(scorer.info(graphs) for scorer in bound),
        **defaults | rules,
    )
    with contextlib.closing(Store(folder, create=True)) as store:
        store.add_run(run)
        (folder / "graphs").mkdir(exist_ok=True)
        for info in run.graphs:
            save_graph(graphs[info.name], graph_file(folder, info.key))
        store._execute("PRAGMA synchronous = OFF")
        for key, request in run.requests():
            graph = graphs[request.graph_name]
            if ending := outcome(request, graph):
                store.add_trial(key, request, _in_ids(ending, graph))
        score_trials(store, run, bound, graphs)
    return folder


def _in_ids(result, graph):
    def ids(vertices):
        return graph.ids[list(vertices)].tolist()

    checkpoints = [(seconds, ids(vertices)) for seconds, vertices in result.checkpoints]
    return dataclasses.replace(result, landmarks=ids(result.landmarks), checkpoints=checkpoints)


def figures_in(page):
    """The data that a page's scripts draw from."""
    return json.loads(re.search(r'id="figures">(.*?)</script>', page.read_text("utf-8"))[1])
