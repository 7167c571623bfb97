"""The page's figures against scipy and brute force, its size, and what its public form omits."""

import dataclasses
import shutil

import numpy as np
import pytest

import lmbench
from lmbench import write_page
from lmbench.report.page import graph_maps, measures
from lmbench.trials.result import Checkpoint, TrialResult
from support.graphs import graph_of, grid_graph, true_distances
from support.pages import figures_in, random_outcome, store_run


@pytest.fixture(scope="module")
def graph():
    return lmbench.load_graph("demo:300")


def points(table, landmarks, pairs):
    if not landmarks:
        return np.zeros(len(pairs))
    one, other = (table[landmarks][:, ends] for ends in pairs.T)
    lower, upper = abs(one - other).max(0), (one + other).min(0)
    return 101 ** np.where(upper == 0, 1, lower / np.maximum(upper, 1)) - 1


def only_cell(page):
    return figures_in(page)["boards"][0]["rows"][0]["graphs"][0]


def answering(landmarks):
    return lambda slot, graph: TrialResult("ok", "", tuple(landmarks), 1.0)


@pytest.mark.parametrize("hierarchy_from", [0, 1000])
@pytest.mark.parametrize("landmarks", [[7], [3, 140, 77, 3, 20]])
@pytest.mark.parametrize("weights", [(0, 3), (1, 2**40)])
def test_shares_losses_and_trips_match_brute_force(
    tmp_path, monkeypatch, weights, landmarks, hierarchy_from
):
    monkeypatch.setattr(measures, "_SEARCHES_WORTH_A_HIERARCHY", hierarchy_from)
    grid = grid_graph(12, lambda count: np.random.default_rng(1).integers(*weights, count))
    store_run(tmp_path, {"g": grid}, ["a"], answering(landmarks), k=(len(landmarks),), pairs_seed=9)
    shown = only_cell(write_page(tmp_path))["set"]

    table, pairs = true_distances(grid), lmbench.random_pairs(grid, 20_000, 9)
    distinct = list(dict.fromkeys(landmarks))
    assert shown["ids"] == [str(v + 1) for v in distinct]
    assert shown["repeats"] == len(landmarks) - len(distinct)
    one, other = (table[distinct][:, ends] for ends in pairs.T)
    lowers, uppers = abs(one - other), one + other
    assert shown["lower"] == pytest.approx((lowers == lowers.max(0)).mean(1), abs=1e-4)
    assert shown["upper"] == pytest.approx((uppers == uppers.min(0)).mean(1), abs=1e-4)
    without = [points(table, [v for v in distinct if v != x], pairs).mean() for x in distinct]
    assert shown["loss"] == pytest.approx(points(table, distinct, pairs).mean() - without, abs=1e-4)

    trips = [(pairs[i % 40, 0], w) for i, w in enumerate(pairs[:, 1]) if pairs[i % 40, 0] != w]
    bands = np.array_split(np.array(sorted(trips, key=table.__getitem__)), 10)
    expected = [points(table, distinct, band).mean() for band in bands]
    assert shown["trips"] == pytest.approx(expected, abs=0.006)


def test_the_curve_is_the_mean_of_what_each_seed_held(tmp_path, graph):
    sets = [(0, 1), (5, 200), (9, 100), (50, 250)]
    histories = {1: [(1, 0), (4, 1), (6, 2)], 2: [(2, 1), (3, 3), (5, 3)]}

    def outcome(slot, graph):
        if slot.seed == 3:
            return TrialResult("timeout", "late", checkpoints=(Checkpoint(0.5, sets[0]),))
        *held, last = (Checkpoint(time, sets[i]) for time, i in histories[slot.seed])
        return TrialResult("ok", "", last.landmarks, last.seconds, checkpoints=tuple(held))

    store_run(tmp_path, {"g": graph}, ["a"], outcome, k=(2,), seeds=(1, 2, 3))
    table, pairs = true_distances(graph), lmbench.random_pairs(graph, 500)
    s = [points(table, list(landmarks), pairs).mean() for landmarks in sets]
    held = {2: (0, 1), 3: (0, 3), 4: (1, 3), 5: (1, 3), 6: (2, 3)}
    expected = [[time, (s[a] + s[b]) / 2] for time, (a, b) in held.items()]
    cell = only_cell(write_page(tmp_path))
    np.testing.assert_allclose(cell["curve"], expected, rtol=1e-5)
    traces = [[[time, s[i]] for time, i in history] for history in histories.values()]
    np.testing.assert_allclose(cell["traces"], traces, rtol=1e-5)


def test_a_second_page_measures_only_what_is_new(tmp_path, graph, monkeypatch):
    first = write_page(store_run(tmp_path, {"g": graph}, ["a"])).read_bytes()
    measured, measure = [], measures.Measurer.measure
    monkeypatch.setattr(
        measures.Measurer, "measure", lambda self, ids: measured.append(ids) or measure(self, ids)
    )
    assert (write_page(tmp_path).read_bytes(), len(measured)) == (first, 0)
    write_page(store_run(tmp_path, {"g": graph}, ["a", "b"]))
    assert len(measured) == 1
    write_page(store_run(tmp_path, {"g": graph}, ["a", "b"], pairs_seed=2))
    assert len(measured) == 3
    next((tmp_path / "maps").iterdir()).write_text('{"terms": ')
    assert write_page(tmp_path, run=1).read_bytes() == first


def test_the_best_ranked_are_drawn_where_not_all_fit(tmp_path, graph, monkeypatch):
    monkeypatch.setattr(graph_maps, "_LANDMARKS_IN_ALL", 9)
    page = write_page(store_run(tmp_path, {"g": graph}, "abc", k=(4, 257)))
    drawn = [[bool(r["graphs"][0]["set"]) for r in b["rows"]] for b in figures_in(page)["boards"]]
    assert drawn == [[True, True, False], [False] * 3]


def test_a_graph_of_one_edge(tmp_path):
    page = write_page(store_run(tmp_path, {"g": graph_of([(0, 1, 0)])}, ["a"], k=(1,)))
    assert only_cell(page)["set"]["trips"] == [100] * 10


def test_forty_teams_with_the_worst_maps_and_logs_fit_in_5_mb(tmp_path, monkeypatch):
    """A map's size depends on its pixels alone, and noise is what compresses worst."""
    rng = np.random.default_rng(1)
    monkeypatch.setattr(graph_maps, "rasterise", lambda _, f: rng.random((f.height, f.width)))

    def outcome(slot, graph):
        if slot.seed == 1:
            return random_outcome(slot, graph)
        return TrialResult("crash", f"{slot}" + '"' * 1000, log=f"start{'&' * 32_000}the end")

    graphs = {f"g{n}": lmbench.load_graph(f"demo:{n}") for n in (100, 150, 200)}
    names = [f"team {number} {'<' * 60}" for number in range(40)]
    store_run(tmp_path, graphs, names, outcome, k=(20,), seeds=(1, 2, 3), isolation="sandbox")
    page = write_page(tmp_path)
    assert page.stat().st_size < 5_000_000
    assert page.read_text("utf-8").count("the end</pre>") == 200
    assert all(cell["set"] for r in figures_in(page)["boards"][0]["rows"] for cell in r["graphs"])


def secret_tournament(folder, graph, word, number):
    """All its secrets are made of `word` and `number`, and none of them affects the ranking."""

    def outcome(slot, graph):
        machine = {"host": word, "cpu": "Z80", "unenforced": [], "shared_cores": 0}
        if slot.entrant.name == "loser":
            return TrialResult("crash", f"no {word}/a.gr {slot.seed}", log=word, machine=machine)
        return TrialResult("ok", "", (number % 100, 101, 102, 103), 1.0, log=word, machine=machine)

    scorer = lmbench.Scorer("points", lambda evaluation: 50)
    terms = {"seeds": (number, number + 1), "pairs_seed": number + 2, "isolation": "sandbox"}
    terms |= {"command": f"lmbench tournament {word}.toml", "directory": f"/{word}"}
    graphs, names = {f"{word}/a.gr": graph}, ["winner", "loser"]
    return store_run(folder / word, graphs, names, outcome, scorers=[scorer], **terms)


def test_no_byte_of_the_public_page_depends_on_a_secret(tmp_path, graph, monkeypatch):
    monkeypatch.setattr("lmbench.results.store._now", lambda: "2030-01-01T00:00:00")
    folder = secret_tournament(tmp_path, graph, "zanzibar", 731_000_001)
    other = secret_tournament(tmp_path, lmbench.load_graph("demo:200"), "quito", 555_000_042)
    private, public = write_page(folder), write_page(folder, public=True)
    assert (private.name, public.name) == ("report.html", "report-public.html")
    assert public.read_bytes() == write_page(other, public=True).read_bytes()
    for secret in (b"zanzibar", b"731000001", b"731000003", b"data:image"):
        assert secret in private.read_bytes()
        assert secret not in public.read_bytes()
    assert b"winner" in public.read_bytes() and b"2 crash" in public.read_bytes()


def test_a_lost_graph_costs_only_its_map(tmp_path, graph, capsys):
    shutil.rmtree(store_run(tmp_path, {"g": graph}, ["a"]) / "graphs")
    page = write_page(tmp_path)
    assert figures_in(page)["maps"] == [None] and only_cell(page)["score"] > 0
    assert "cannot draw g" in capsys.readouterr().err


def test_ids_keep_every_digit(tmp_path, graph):
    shifted = dataclasses.replace(graph, ids=np.arange(graph.n) + 2**62)
    store_run(tmp_path, {"g": shifted}, ["a"], answering([1]), k=(1,))
    assert only_cell(write_page(tmp_path))["set"]["ids"] == [str(2**62 + 1)]


def test_refusals(tmp_path, graph):
    with pytest.raises(lmbench.LmbenchError, match="no results here"):
        write_page(tmp_path)
    store_run(tmp_path, {"g": graph}, ["a"])
    with pytest.raises(lmbench.LmbenchError, match="only a tournament"):
        write_page(tmp_path, public=True)
    (tmp_path / "report.html").mkdir()
    with pytest.raises(lmbench.LmbenchError, match="cannot write it"):
        write_page(tmp_path)
