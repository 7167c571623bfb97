import sys

import numpy as np
import pytest
from scipy.sparse import csgraph

import lmbench
from support.pages import figures_in
from support.plugins import write_plugin

SEES = "return [int(task.graph.directed), len(task.graph.indices) % 300, 9, 9]"
COUNTS_ARCS = (
    "import sys; arcs = sum(line[0] == 'a' for line in open(sys.argv[1]));"
    "print('p land 4\\nt 0' + '\\nl %d' % (arcs % 300 + 1) * 4)"
)


@pytest.fixture(scope="module")
def directed():
    return lmbench.load_graph("demo:300", directed=True)


def declare(file):
    file.write_text(file.read_text().replace("needs_coordinates=False", "supports_directed=True"))
    return file


def true_score(graph, landmarks, pairs):
    table, (v, w) = csgraph.dijkstra(graph.to_scipy()), lmbench.random_pairs(graph, pairs).T
    away, towards = table[landmarks], table.T[landmarks]
    lower = np.maximum(away[:, w] - away[:, v], towards[:, v] - towards[:, w]).max(0).clip(0)
    return np.mean(101 ** (lower / (towards[:, v] + away[:, w]).min(0)) - 1)


def test_each_entrant_gets_the_graph_that_it_can_take(compare, tmp_path, directed):
    plugins = [write_plugin(tmp_path, "old", SEES), declare(write_plugin(tmp_path, "new", SEES))]
    (script := tmp_path / "count.py").write_text(COUNTS_ARCS)
    commands = {"program": f"{sys.executable} {script} {{graph}}"}
    results = compare(["old", "new"], plugins=plugins, commands=commands, directed=True)
    seen = {t.generator: [directed.index_of(id) for id in t.landmarks] for t in results.trials}
    assert seen["new"][:2] == [1, directed.m % 300]
    assert seen["old"][:2] == [0, 2 * directed.two_way().m % 300]
    assert seen["program"][0] == directed.m % 300
    for row in results.ranking:
        assert row.score == pytest.approx(true_score(directed, seen[row.generator], 2000))
        assert ("two-way" in "".join(row.notes)) == (row.generator == "old")
    assert results.graph("demo:300").digest == directed.digest
    assert results.plan.command.endswith("--directed")
    page = lmbench.write_page(results.folder)
    assert "one-way roads kept" in page.read_text()
    assert figures_in(page)["maps"][0]

    plain = compare(["new"], plugins=plugins)
    assert (plain.number, plain.trials[0].landmarks[0]) == (2, directed.ids[0])


def test_a_directed_tournament_finds_out_in_the_sandbox_what_a_team_supports(course, sandbox):
    write_plugin(course.submissions, "old", SEES)
    declare(write_plugin(course.submissions, "new", SEES))
    course.set_rules(directed=True)
    trials = course.run()
    assert [trials[team]["landmarks"][0] for team in ("old", "new")] == [1, 2]
    assert "two-way" in course.feedback("old")


def test_a_scorer_that_knows_no_directions_is_refused(compare, tmp_path):
    hook = (
        "@lmbench.hookimpl\ndef lmbench_scorers():\n    return [lmbench.Scorer('one', lambda e: 1)]"
    )
    (plugin := tmp_path / "one.py").write_text(f"import lmbench\n{hook}")
    with pytest.raises(lmbench.LmbenchError, match="supports_directed"):
        compare("random", scorers="one", plugins=[plugin], directed=True)
