"""`evaluate`: the score of a landmark file."""

from lmbench.engine.scoring.exact import Score, score
from lmbench.formats.landmark_files import File, read_landmarks
from lmbench.runs.graphs import GraphLike, TripsLike, load_graph, split_trips


def evaluate(
    graph: GraphLike,
    file: File,
    *,
    pairs: int = 1_000_000,
    seed: int = 1,
    threads: int | None = None,
    directed: bool = False,
    trips: TripsLike | None = None,
    hold_out: float | None = None,
) -> Score:
    """Score a landmark file, as `midas -evaluate` does. With `trips`, on the held-out ones."""
    graph = load_graph(graph, directed=directed)
    landmarks = read_landmarks(file, graph).landmarks
    held_out = split_trips(trips, graph, hold_out, seed).held_out
    return score(graph, landmarks, pairs=pairs, seed=seed, threads=threads, trips=held_out)
