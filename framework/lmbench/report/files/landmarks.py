"""Writes a run's landmarks as files that `lmbench evaluate` and the original `midas` read."""

from pathlib import Path

from lmbench.formats.landmark_files import format_landmarks
from lmbench.report.files.ledger import Ledger, file_names
from lmbench.results.reading import Results

LANDMARK_FILES = "*/*-k*-seed*.txt"


def export_landmarks(results: Results, ledger: Ledger, prefix: str = "") -> list[Path | None]:
    """Write GENERATOR/GRAPH-kK-seedS.txt for each trial. Returns the paths, None for failures."""
    graphs = {info.name: results.graph(info.name) for info in results.plan.graphs}
    graph_names = file_names(graphs)
    entrant_names = file_names(entrant.name for entrant in results.plan.entrants)
    paths: list[Path | None] = []
    for trial in results.trials:
        file = f"{graph_names[trial.graph]}-k{trial.k}-seed{trial.seed}.txt"
        name, graph = f"{prefix}{entrant_names[trial.generator]}/{file}", graphs[trial.graph]
        if trial.status == "ok":
            vertices = map(graph.index_of, trial.landmarks)
            paths.append(
                ledger.write(name, format_landmarks(graph, vertices, trial.seconds or 0.0))
            )
        else:
            ledger.retire(name)  # It would be an earlier version's.
            paths.append(None)
    return paths
