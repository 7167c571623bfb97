import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lmbench
from support.graphs import any_graphs, true_distances


@given(any_graphs(), st.data())
def test_it_is_exact_between_roots_and_terminals_and_never_too_short(graph, data):
    some = st.lists(st.integers(0, graph.n - 1), max_size=3)
    rng = np.random.default_rng(data.draw(st.integers(0, 9)))
    skeleton = lmbench.Skeleton(graph, rng, terminals=data.draw(st.integers(1, 8)))
    truth = true_distances(graph)
    for _ in range(2):
        roots, also = [skeleton.farthest_terminal(), *data.draw(some)], data.draw(some)
        new = sorted(set(roots) - set(skeleton.roots))
        skeleton.add_roots(roots, also=also, threads=data.draw(st.integers(1, 2)))
        if data.draw(st.booleans()):
            skeleton.add_local_roads(centres=3)
        small = skeleton.graph
        # The constructor checks that the arrays are sorted, connected, and symmetric if need be.
        lmbench.Graph(
            small.indptr, small.indices, small.weights, small.ids, directed=graph.directed
        )
        excess = true_distances(small) - truth[np.ix_(small.ids, small.ids)]
        assert excess.min() == 0
        for starts, ends in ((skeleton.roots, skeleton.terminals), (new, also if new else [])):
            starts, ends = ([small.index_of(v) for v in some] for some in (starts, ends))
            assert not excess[np.ix_(starts, ends)].any()
            assert not excess[np.ix_(ends, starts)].any()


@pytest.mark.parametrize("directed", [False, True])
def test_a_sample_on_it_estimates_the_score_on_the_whole_graph(directed):
    graph, rng = lmbench.load_graph("demo:5000", directed=directed), np.random.default_rng(1)
    skeleton = lmbench.Skeleton(graph, rng, terminals=500)
    skeleton.add_roots(np.setdiff1d(rng.integers(graph.n, size=6), skeleton.terminals))
    small, hierarchy = skeleton.graph, skeleton.hierarchy()
    assert small.n < graph.n / 3
    assert sorted(small.ids[hierarchy.sample(500, rng)]) == skeleton.terminals.tolist()
    sample = lmbench.SampledPairs(hierarchy, rng, vertices=500, partners=100)
    sample.place(map(small.index_of, skeleton.roots))
    assert sample.score == pytest.approx(lmbench.score(graph, skeleton.roots).score, abs=1.5)


def test_mistakes_are_named():
    graph, rng = lmbench.load_graph("demo:60"), np.random.default_rng(1)
    for terminals in (0, -1, []):
        with pytest.raises(lmbench.LmbenchError, match="1 or more"):
            lmbench.Skeleton(graph, rng, terminals=terminals)
    with pytest.raises(lmbench.LmbenchError, match="add_roots"):
        lmbench.Skeleton(graph, rng).hierarchy()
    with pytest.raises(lmbench.LmbenchError, match="not a vertex"):
        lmbench.Skeleton(graph, rng).add_roots([0], also=[60])
