"""`evaluate`: the score of a landmark file."""

import os

from lmbench.engine.scoring.exact import Score, score
from lmbench.formats.landmark_files import File, read_landmarks
from lmbench.graph.model import Graph
from lmbench.runs.graphs import load_graph


def evaluate(
    graph: Graph | str | os.PathLike[str],
    file: File,
    *,
    pairs: int = 1_000_000,
    seed: int = 1,
    threads: int | None = None,
    directed: bool = False,
) -> Score:
    """Score a landmark file, as `midas -evaluate` does."""
    graph = load_graph(graph, directed=directed)
    return score(
        graph, read_landmarks(file, graph).landmarks, pairs=pairs, seed=seed, threads=threads
    )
