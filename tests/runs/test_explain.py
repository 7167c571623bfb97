"""`explain` against a table of all distances from scipy."""

import json

import numpy as np
import pytest
from click.testing import CliRunner
from PIL import Image
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

import lmbench
from lmbench.cli import main
from lmbench.engine.scoring.draws import draw_of


class Oracle:
    def __init__(self, graph, pairs, weights):
        matrix = csr_array((graph.weights, graph.indices, graph.indptr), (graph.n, graph.n))
        self.table, (self.starts, self.ends), self.weights = dijkstra(matrix), pairs.T, weights

    def points(self, landmarks, exact=""):
        away, towards = self.table[landmarks], self.table.T[landmarks]
        s, t = self.starts, self.ends
        lower = np.maximum(away[:, t] - away[:, s], towards[:, s] - towards[:, t]).max(axis=0)
        bounds = {"L": lower.clip(min=0), "U": (towards[:, s] + away[:, t]).min(axis=0)}
        bounds[exact] = self.table[s, t]
        return 101 ** (bounds["L"] / bounds["U"]) - 1

    def score(self, landmarks, exact=""):
        return np.average(self.points(landmarks, exact), weights=self.weights)


def swapped(landmarks, out, into):
    rest = list(landmarks)
    rest.remove(out)
    return [*rest, into]


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("has_trips", [False, True])
def test_every_figure_is_right_on_the_pairs_of_evaluate(directed, has_trips):
    graph = lmbench.load_graph("demo:300", directed=directed)
    trips = lmbench.load_trips("demo:4000", graph) if has_trips else None
    draw = draw_of(graph, 3000, 5, trips and trips.split(0.5, 5).held_out)
    oracle, landmarks = Oracle(graph, draw.pairs, draw.weights), [7, 250, 31, 7, 120]
    found = lmbench.explain(graph, landmarks, pairs=3000, seed=5, trips=trips)

    score = oracle.score(landmarks)
    assert [found.score, found.if_lower_exact, found.if_upper_exact] == pytest.approx(
        [score, oracle.score(landmarks, "L"), oracle.score(landmarks, "U")]
    )
    assert found.landmarks[:2].tolist() == [7, 7]
    losses = [score - oracle.score(swapped(landmarks, v, 0)[:-1]) for v in found.landmarks]
    assert found.losses == pytest.approx(sorted(losses)) == losses
    gains = [oracle.score(swapped(landmarks, s.out, s.into)) - score for s in found.swaps]
    assert (
        [swap.gain for swap in found.swaps] == pytest.approx(sorted(gains, reverse=True)) == gains
    )
    best = max(oracle.score(swapped(landmarks, 7, v)) for v in range(graph.n)) - score
    assert gains[0] > 0.9 * best > 0
    own = oracle.starts == oracle.starts[0]
    assert found.start_scores[oracle.starts[0]] == pytest.approx(
        np.average(oracle.points(landmarks)[own], weights=draw.weights[own] if trips else None)
    )


def test_the_pairs_that_measure_a_swap_have_no_say_in_choosing_it(graph):
    few, many = (lmbench.explain(graph, [1, 2, 3], pairs=pairs) for pairs in (3, 5000))
    assert {swap[:2] for swap in few.swaps} == {swap[:2] for swap in many.swaps} != set()


def test_held_out_trips_have_no_say_either(graph):
    ends = np.random.default_rng(1).permutation(graph.n)[:60].reshape(2, -1)
    trips = lmbench.Trips(*ends)
    overfitted = lmbench.explain(graph, [1, 2, 3], trips=trips, hold_out=0)
    blind = lmbench.explain(graph, [1, 2, 3], trips=trips, hold_out=1)
    uniform = lmbench.explain(graph, [1, 2, 3], pairs=100)
    assert (overfitted.in_sample, blind.in_sample) == (True, False)
    assert {s[:2] for s in blind.swaps} == {s[:2] for s in uniform.swaps}
    assert overfitted.swaps[0].gain > blind.swaps[0].gain


def test_fewer_true_distances_than_pairs_still_give_close_figures(graph):
    found = lmbench.explain(graph, [5, 99, 200], pairs=100_000)
    oracle = Oracle(graph, lmbench.random_pairs(graph, 100_000), None)
    assert found.if_lower_exact == pytest.approx(oracle.score([5, 99, 200], "L"), abs=0.4)
    assert found.if_upper_exact == pytest.approx(oracle.score([5, 99, 200], "U"), abs=0.4)


def test_a_perfect_set_has_nothing_to_swap(tmp_path):
    found = lmbench.explain(lmbench.Graph.from_edges([0, 1], [1, 2], [0, 4]), [0, 1, 2], pairs=50)
    assert (found.score, found.if_lower_exact, found.swaps) == (pytest.approx(100),) * 2 + ([],)
    lmbench.plot_explanation(found, tmp_path / "map.png")
    assert Image.open(tmp_path / "map.png").width >= 1200


def test_the_command_speaks_of_vertices_as_the_file_does(tmp_path):
    (file := tmp_path / "roads.csv").write_text("from,to,length\n=a,b,1\nb,c,1\nc,=d,1\n")

    def printed(landmarks, format):
        words = ["explain", str(file), "--pairs", "999", "--format", format]
        return CliRunner().invoke(main, words, landmarks, catch_exceptions=False).stdout

    # On a path, a landmark at one end makes every lower bound exact.
    assert "The upper bound U costs more" in printed("l =a", "table")
    (swap,) = json.loads(printed("l =a\nl =a", "json"))["swaps"]
    assert (swap["out"], swap["in"]) == ("=a", "c")
    assert ",'=a,0.0,c," in printed("l =a\nl =a", "csv")
