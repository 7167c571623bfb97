"""How much of the graph a route search looks at. Counts are the same on any machine."""

import numpy as np
import pytest

import lmbench

# Thousands of edges relaxed on ny-d, in the two runs of the course CS 738 at UW-Whitewater.
PUBLISHED = {
    "dijkstra": (356, 410),
    "bidirectional": (213, 256),
    "alt:generator=grid:k=4": (47, 59),
    "alt:generator=grid:k=9": (34, 35),
    "alt:generator=grid:k=16": (24, 26),
    "alt:generator=grid:k=25": (19, 19),
    "alt:generator=grid:k=36": (16, 18),
}
PAIRS_IN_A_PUBLISHED_RUN = 25


def routes_by(router, graph):
    search = lmbench.load_router(graph, router)
    return [search.route(*pair)[2:] for pair in lmbench.random_pairs(graph, 1000).tolist()]


@pytest.mark.parametrize("router", PUBLISHED)
def test_relaxed_edges_agree_with_the_published_runs(benchmark, real_graph, figure, router):
    """Two runs of 25 pairs need not span the true mean. So we report how far outside them ours is,
    and ask whether each lies among the middle 95% of the means of 25 of our pairs.
    """
    graph = real_graph("ny-d")
    spec = f"{router}:break_ties=false" if router.startswith("alt") else router
    relaxed = np.array(benchmark.pedantic(lambda: routes_by(spec, graph)))[:, 1] / 1000
    runs = np.random.default_rng(1).choice(relaxed, (10_000, PAIRS_IN_A_PUBLISHED_RUN)).mean(axis=1)
    low, high = np.percentile(runs, [2.5, 97.5]).round(1)
    figure(f"thousands of edges relaxed on ny-d by {router}", relaxed.mean())
    outside = relaxed.mean() / np.clip(relaxed.mean(), *PUBLISHED[router]) - 1
    figure("  percent outside the published range", 100 * outside, -15, 15)
    for published in sorted(set(PUBLISHED[router])):
        figure("  a published run, against our runs of 25 pairs", published, low, high)


@pytest.mark.parametrize("generator", ["avoid", "maxcover"])
def test_breaking_ties(benchmark, real_graph, figure, generator):
    graph, alt = real_graph("ny"), f"alt:generator={generator}"
    broken = np.array(benchmark.pedantic(lambda: routes_by(alt, graph)))[:, 0]
    unbroken = np.array(routes_by(f"{alt}:break_ties=false", graph))[:, 0]
    saved = 100 * (1 - broken.mean() / unbroken.mean())
    figure(f"percent of settled vertices that ties save {alt} on ny", saved, at_least=30)
