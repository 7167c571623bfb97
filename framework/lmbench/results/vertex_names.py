"""Gives landmarks their names. The store knows a vertex only by its number."""

import dataclasses
from pathlib import Path

from lmbench.formats.stored_graphs import key_has_names, open_graph
from lmbench.results.run import Run
from lmbench.results.store import graph_file
from lmbench.results.trials import Trial


def with_names(trials: list[Trial], run: Run, folder: Path) -> list[Trial]:
    """`trials`, whose landmarks are names where their graph has names and its copy is at hand."""
    files = {g.name: graph_file(folder, g.key) for g in run.graphs if key_has_names(g.key)}
    graphs = {name: open_graph(file) for name, file in files.items() if file.exists()}

    def named(trial: Trial) -> Trial:
        graph = graphs[trial.graph]
        names = graph.labels(map(graph.index_of, trial.landmarks))
        return dataclasses.replace(trial, landmarks=tuple(names))

    return [named(trial) if trial.graph in graphs else trial for trial in trials]
