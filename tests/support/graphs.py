"""Small graphs built without lmbench's cleaning, and an oracle that shares no code with it."""

import dataclasses
import itertools

import numpy as np
from hypothesis import strategies as st
from scipy import sparse
from scipy.sparse import csgraph

import lmbench

# Zeros, ties, a road-like range, distances past 32 bits, and all of those at once.
WEIGHT_KINDS = [
    st.integers(0, 1),
    st.integers(1, 3),
    st.integers(0, 3000),
    st.integers(2**31, 2**40),
    st.sampled_from([0, 1, 2, 1000, 2**33, 2**44]),
]


def graph_of(edges, coordinates=None, directed=False):
    """A graph from connected (u, v, weight) triples on 0..n-1, without loops or repeats."""
    tails, heads, weights = np.array(list(edges), dtype=np.int64).reshape(-1, 3).T
    if not directed:
        tails, heads, weights = np.r_[tails, heads], np.r_[heads, tails], np.r_[weights, weights]
    n = int(tails.max(initial=0)) + 1
    order = np.lexsort((heads, tails))
    indptr = np.r_[0, np.cumsum(np.bincount(tails, minlength=n))]
    ids = np.arange(1, n + 1)
    return lmbench.Graph(indptr, heads[order], weights[order], ids, coordinates, directed=directed)


def grid_graph(side, weights):
    """A square grid; `weights(count)` gives the weights."""
    cells = np.arange(side * side).reshape(side, side)
    tails = np.r_[cells[:, :-1].ravel(), cells[:-1].ravel()]
    heads = np.r_[cells[:, 1:].ravel(), cells[1:].ravel()]
    return graph_of(np.c_[tails, heads, weights(len(tails))])


@st.composite
def graphs(draw, max_vertices=30):
    """Connected graphs: a random tree and some further edges."""
    n = draw(st.integers(2, max_vertices))
    pairs = {(draw(st.integers(max(0, v - 6), v - 1)), v) for v in range(1, n)}
    vertex = st.integers(0, n - 1)
    extra = draw(st.lists(st.tuples(vertex, vertex), max_size=2 * n))
    pairs |= {(min(pair), max(pair)) for pair in extra if pair[0] != pair[1]}
    weight = draw(st.sampled_from(WEIGHT_KINDS))
    return graph_of((u, v, draw(weight)) for u, v in sorted(pairs))


@st.composite
def directed_graphs(draw, max_vertices=30):
    """Strongly connected graphs: a tree out of vertex 0, a tree into it, and some further arcs.

    Some arcs have no reverse, some an equal one, and some one of another weight.
    """
    n = draw(st.integers(2, max_vertices))
    pairs = {(draw(st.integers(max(0, v - 6), v - 1)), v) for v in range(1, n)}
    pairs |= {(v, draw(st.integers(max(0, v - 6), v - 1))) for v in range(1, n)}
    vertex = st.integers(0, n - 1)
    pairs |= {
        (u, v) for u, v in draw(st.lists(st.tuples(vertex, vertex), max_size=2 * n)) if u != v
    }
    weight = draw(st.sampled_from(WEIGHT_KINDS))
    weights = {pair: draw(weight) for pair in sorted(pairs)}
    for u, v in draw(st.lists(st.sampled_from(sorted(pairs)), max_size=n)):
        weights[v, u] = weights[u, v]
    return graph_of(((u, v, w) for (u, v), w in weights.items()), directed=True)


def any_graphs(max_vertices=30):
    return graphs(max_vertices) | directed_graphs(max_vertices)


def as_directed(graph):
    """The same arcs, in a graph that does not know that each has an equal reverse."""
    return dataclasses.replace(graph, directed=True)


def one_way_grid(side, weights):
    """Manhattan: streets run one way and the other in turn. An even `side` connects it."""
    cells = np.arange(side * side).reshape(side, side)
    streets = [row[:: (-1) ** i] for i, row in enumerate(cells)]
    streets += [column[:: -((-1) ** i)] for i, column in enumerate(cells.T)]
    arcs = [arc for street in streets for arc in itertools.pairwise(street)]
    return graph_of(np.c_[arcs, weights(len(arcs))], directed=True)


def true_distances(graph, sources=None):
    """scipy's distances, exact below 2**53: all pairs, or from `sources`."""
    arrays = (graph.weights.astype(float), graph.indices.copy(), graph.indptr.copy())
    matrix = sparse.csr_array(arrays, shape=(graph.n, graph.n))
    return csgraph.dijkstra(matrix, indices=sources).astype(np.int64)


def path_length(graph, path):
    """The length of a walk. Fails if a step is not an edge."""
    total = 0
    for tail, head in itertools.pairwise(path):
        arcs = slice(graph.indptr[tail], graph.indptr[tail + 1])
        total += int(graph.weights[arcs][list(graph.indices[arcs]).index(head)])
    return total


def all_scores(graph, k):
    """The true score of every set of k landmarks."""
    d = true_distances(graph)
    v, w = np.nonzero(~np.eye(graph.n, dtype=bool))
    lower = np.maximum(np.maximum(d[:, w] - d[:, v], (d[v] - d[w]).T), 0)
    upper = d[v].T + d[:, w]
    sets = np.array(list(itertools.combinations(range(graph.n), k)))
    best_lower, best_upper = lower[sets].max(1), upper[sets].min(1)
    ratios = np.where(best_upper > 0, best_lower / np.maximum(best_upper, 1), 1)
    return dict(zip(map(tuple, sets.tolist()), (101**ratios - 1).mean(1), strict=True))
