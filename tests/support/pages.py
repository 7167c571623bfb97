"""Runs whose trials end as a test says, stored and scored for real, and what their pages hold."""

import contextlib
import json
import re

import numpy as np

import lmbench
from lmbench.formats.graph_cache import save_graph
from lmbench.results.run import EntrantInfo, GraphInfo, Plan
from lmbench.results.store import Store, graph_file
from lmbench.results.trials import record_of
from lmbench.runs.scoring import Judge, score_trials
from lmbench.trials.limits import Limits
from lmbench.trials.request import Outcome
from lmbench.trials.staging import graph_key
from lmbench_plugins.scorers.midas import midas

MIDAS = lmbench.Scorer("midas", midas)


def random_outcome(slot, graph):
    rng = np.random.default_rng(list(f"{slot.entrant.name}{slot.seed}".encode()))
    landmarks = tuple(rng.choice(graph.n, slot.k, replace=False).tolist())
    return Outcome("ok", "", landmarks, rng.uniform(0.1, 20), peak_memory=2**27)


def store_run(folder, graphs, names, outcome=random_outcome, *, scorers=(MIDAS,), **terms):
    """`outcome(slot, graph)` is how a trial ends, or None if it has not. `terms` go to the plan."""
    judges = [Judge(scorer.name, scorer, {}, scorer.name) for scorer in scorers]
    write_up = True if "isolation" in terms else None
    defaults = {"k": (4,), "seeds": (1,), "limits": Limits(), "pairs": 500, "pairs_seed": 1}
    defaults |= {"isolation": "in place", "command": "lmbench compare", "directory": "."}
    plan = Plan(
        tuple(EntrantInfo(name, name, name, has_write_up=write_up) for name in names),
        tuple(GraphInfo(name, g.digest, graph_key(g), g.n, g.m) for name, g in graphs.items()),
        tuple(judge.info(graphs) for judge in judges),
        **defaults | terms,
    )
    with contextlib.closing(Store(folder, create=True)) as store:
        store.add_run(plan)
        (folder / "graphs").mkdir(exist_ok=True)
        for info in plan.graphs:
            save_graph(graphs[info.name], graph_file(folder, info.key))
        store._execute("PRAGMA synchronous = OFF")
        for slot in plan.slots():
            graph = graphs[slot.graph.name]
            if ending := outcome(slot, graph):
                store.add_trial(slot.key, record_of(ending, slot, plan, graph))
        score_trials(store, plan, judges, graphs, fresh=False)
    return folder


def figures_in(page):
    """The data that a page's scripts draw from."""
    return json.loads(re.search(r'id="figures">(.*?)</script>', page.read_text("utf-8"))[1])
