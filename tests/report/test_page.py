"""The page in a real Chromium. Each test also fails on a console message or a request."""

import math
import re
import shutil

import numpy as np
import pytest
from playwright.sync_api import sync_playwright

import lmbench
from lmbench import write_page
from lmbench.report.text.leaderboard import print_results
from lmbench.results.reading import read_results
from lmbench.trials.result import TrialResult
from support.pages import MIDAS, random_outcome, store_run
from support.plugins import write_plugin

HOSTILE = "<script>alert(1)</script>"
LOG = "</pre></script><!-- <img src=x onerror=alert(2)> {{ 7 * 7 }}"
NAMES = ["team 10", "team 9", HOSTILE, "__proto__", "crasher", "picky"]
GAP = lmbench.Scorer(
    "gap",
    lambda e: lmbench.score(e.graph, e.landmarks, pairs=e.pairs).gap,
    higher_is_better=False,
    failure=math.inf,
)
BOARD = "[data-board]:not([hidden])"


@pytest.fixture(scope="module")
def browser(unavailable):
    program = shutil.which("chromium") or unavailable("chromium is not on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def visit(browser):
    complaints, tabs = [], []

    def open_tab(file, **options):
        tab, address = browser.new_page(**options), file.as_uri()
        tabs.append(tab)
        for event in ("console", "pageerror", "dialog"):
            tab.on(event, lambda what: complaints.append(what))
        tab.on("request", lambda request: request.url == address or complaints.append(request))
        tab.goto(address)
        return tab

    yield open_tab
    for tab in tabs:
        assert "NaN" not in re.sub('href="data:.*?"', "", tab.inner_html("main"))
        tab.close()
    assert complaints == []


def mixed_outcome(slot, graph):
    if slot.entrant.name == "crasher":
        return TrialResult("crash", f"Boom {HOSTILE}", log=LOG)
    if slot.entrant.name == "picky" and graph.coordinates is None:
        return TrialResult("skipped", "it needs coordinates")
    return random_outcome(slot, graph)


@pytest.fixture(scope="module")
def graphs():
    bare = lmbench.load_graph("demo:200").without_coordinates()
    return {"<b>town": lmbench.load_graph("demo:300"), "bare": bare}


@pytest.fixture(scope="module")
def results(tmp_path_factory, graphs):
    folder, terms = tmp_path_factory.mktemp("run"), {"k": (4, 9), "seeds": (1, 2, 3)}
    terms |= {"scorers": [MIDAS, GAP], "isolation": "sandbox", "command": f"lmbench '{HOSTILE}'"}
    return read_results(store_run(folder, graphs, NAMES, mixed_outcome, **terms))


@pytest.fixture(scope="module")
def file(results):
    return write_page(results.folder)


def names_on(tab):
    return tab.locator(f"{BOARD} tbody .name button").all_inner_texts()


def sort_by(tab, title):
    tab.locator(f"{BOARD} thead button", has_text=title).click()
    return names_on(tab)


def test_the_leaderboard_shows_the_ranking(visit, file, results):
    tab = visit(file)
    for k in (4, 9):
        tab.select_option("#leaderboard select", label=f"k = {k}")
        rows = [row for row in results.ranking if row.k == k]
        assert names_on(tab) == [row.generator for row in rows]
        cells, best = tab.locator(f"{BOARD} tbody tr").first.locator("td"), rows[0]
        assert cells.all_inner_texts()[2:8] == [
            *(f"{best.score:.2f}", "", f"{best.low:.2f} to {best.high:.2f}"),
            f"{best.joint_low:.2f} to {best.joint_high:.2f}",
            *(f"{mean:.2f}" for mean in best.graphs.values()),
        ]
        ranges = [f"{row.rank_low}–{row.rank_high}" for row in rows if row.rank]
        shown = tab.locator(f"{BOARD} .range").all_inner_texts()[: len(ranges)]
        assert [text if "–" in text else f"{text}–{text}" for text in shown] == ranges


def test_sorting(visit, file, results):
    tab, rows = visit(file), [row for row in results.ranking if row.k == 4]
    scored = [row for row in rows if row.generator != "picky"]
    by_bare = [row.generator for row in sorted(scored, key=lambda row: -row.graphs["bare"])]
    assert sort_by(tab, "bare") == [*by_bare, "picky"]
    assert sort_by(tab, "bare") == [*by_bare[::-1], "picky"]
    by_gap = [row.generator for row in sorted(scored, key=lambda row: row.scores["gap"])]
    assert sort_by(tab, "gap") == [*by_gap, "picky"]
    assert sort_by(tab, "Entry")[-4:] == ["crasher", "picky", "team 9", "team 10"]
    assert sort_by(tab, "#") == [row.generator for row in rows]


def test_switching_generators_graphs_and_k(visit, file, results):
    def ids(name, graph, k):
        trial = next(t for t in results.trials if (t.generator, t.graph, t.k) == (name, graph, k))
        return sorted(map(str, trial.landmarks))

    def shown(role):
        listed = sorted(tab.locator(f".set.{role} tbody th").all_inner_texts())
        assert tab.locator(f".mark.{role}").count() == len(listed)
        return listed

    tab = visit(file)
    tab.select_option("[name=first]", label="team 9")
    tab.select_option("[name=second]", label=HOSTILE)
    assert shown("first") == ids("team 9", "<b>town", 4)
    assert shown("second") == ids(HOSTILE, "<b>town", 4)
    assert tab.inner_text("figcaption") == ""
    tab.select_option("[name=graph]", label="bare")
    tab.select_option("#controls [name=board]", label="k = 9")
    assert shown("first") == ids("team 9", "bare", 9)
    assert "Layout from landmark distances" in tab.inner_text("figcaption")
    tab.select_option("[name=second]", label="nothing")
    tab.locator(f"{BOARD} .name button", has_text="team 10").click()
    assert (shown("first"), shown("second")) == (ids("team 10", "bare", 9), [])
    tab.select_option("[name=first]", label="crasher")
    assert "No landmarks" in tab.inner_text(".sets")


def test_a_mark_lies_at_its_vertex_and_tells_its_figures(visit, file, graphs):
    tab, town = visit(file), graphs["<b>town"]
    tab.select_option("[name=second]", label="nothing")
    rows = [row.split() for row in tab.locator(".set tbody tr").all_inner_texts()]
    centres = []
    for mark, (id, upper, lower, loss) in zip(tab.locator(".mark").all(), rows, strict=True):
        mark.dispatch_event("mouseenter")
        told = tab.inner_text("#tooltip")
        for text in (f"vertex {id}\n", f"upper bound on {upper}", f"lower bound on {lower}", loss):
            assert text in told
        centres.append(mark.evaluate("mark => [mark.getCTM().e, mark.getCTM().f]"))
    places = town.coordinates[[town.index_of(int(row[0])) for row in rows]]
    true = (places - places[0]) * (np.cos(np.radians(places[0, 1])), -1)
    drawn = np.array(centres) - centres[0]
    np.testing.assert_allclose(drawn, true * np.abs(drawn).max() / np.abs(true).max(), atol=3)


def test_names_and_logs_stay_text(visit, file):
    tab = visit(file)
    tab.select_option("[name=first]", label=HOSTILE)
    assert HOSTILE in names_on(tab) and tab.inner_text(".set.first h3") == HOSTILE
    tab.click("text=6 crash >> visible=true")
    tab.click("summary")
    assert tab.inner_text("#failures pre") == LOG
    assert f"Boom {HOSTILE}" in tab.inner_text("#failures")
    assert tab.inner_text("#command") == f"lmbench '{HOSTILE}'"
    assert (tab.locator("script").count(), tab.locator("img").count()) == (2, 0)


def test_charts_and_matchups(visit, file, results):
    tab = visit(file)
    counts = [tab.locator(f"#by-{x} .series").count() for x in ("time", "trip", "k")]
    assert counts == [5, 5, 6]
    leader = results.ranking[0].generator
    tab.locator("#by-k .series.first .dot").last.dispatch_event("mouseenter")
    mean = next(r for r in results.ranking if (r.generator, r.k) == (leader, 9)).graphs["<b>town"]
    assert tab.inner_text("#tooltip") == f"{leader}\n{mean:.2f} with k = 9"

    ranked = [row.generator for row in results.ranking if row.k == 4 and row.rank]
    scores = [[t.score for t in results.trials if (t.generator, t.k) == (n, 4)] for n in ranked]
    records = [
        "" if own is other else f"{np.greater(own, other).sum()}–{np.less(own, other).sum()}"
        for own in scores
        for other in scores
    ]
    assert tab.locator("#matchups tbody td").all_inner_texts() == records


def test_a_phone_in_the_dark(visit, file):
    tab = visit(file, viewport={"width": 360, "height": 740}, color_scheme="dark")
    assert tab.evaluate("document.documentElement.scrollWidth") == 360
    script = r"key => getComputedStyle(document.body)[key].match(/\d+/g)"
    paper, ink = (tab.evaluate(script, key) for key in ("backgroundColor", "color"))
    assert max(map(int, paper)) < 50 and min(map(int, ink)) > 200


def test_the_public_page(visit, results):
    tab = visit(write_page(results.folder, public=True))
    assert names_on(tab) == [row.generator for row in results.ranking if row.k == 4]
    assert tab.locator("[name=graph] option").all_inner_texts() == ["Graph 1", "Graph 2"]
    assert tab.locator("#by-time .series").count() == 5
    assert tab.locator("#map, pre").count() == 0


def test_low_is_better_and_a_failure_is_infinite(visit, tmp_path, graphs):
    store_run(tmp_path, graphs, ["crasher", "a"], mixed_outcome, scorers=[GAP], seeds=(1, 2))
    tab = visit(write_page(tmp_path))
    assert "Lower is better" in tab.inner_text("#leaderboard")
    assert names_on(tab) == sort_by(tab, "Score") == ["a", "crasher"]
    assert tab.locator("#matchups tbody td").all_inner_texts() == ["", "4–0", "0–4", ""]


def test_an_unfinished_run_without_its_graphs(visit, tmp_path, graphs):
    shutil.rmtree(store_run(tmp_path, graphs, ["a", "b"], lambda slot, graph: None) / "graphs")
    tab = visit(write_page(tmp_path))
    assert "still to be run" in tab.inner_text("#leaderboard")
    assert "no longer holds this graph" in tab.inner_text("#map")
    assert tab.locator(".charts > section:visible").count() == 0


def test_a_real_comparison_of_one_generator(visit, tmp_path):
    body = "task.checkpoint(range(task.k)); return range(0, 50 * task.k, 50)"
    terms = {"k": 4, "seeds": 1, "pairs": 2000, "plugins": [write_plugin(tmp_path, "solo", body)]}
    results = lmbench.compare("demo:300", "solo", out=tmp_path / "out", **terms)
    tab = visit(write_page(results.folder))
    assert names_on(tab) == ["solo"] and tab.locator(".mark").count() == 4
    assert "V" in tab.get_attribute("#by-time .line", "d")
    assert not tab.is_visible("#matchups") and not tab.is_visible("[name=second]")
    assert tab.inner_text("#command") == results.plan.command


@pytest.mark.parametrize("width", [360, 1200])
def test_forty_teams_with_long_names_and_one_seed_fit_the_screen(visit, crowd, width):
    tab = visit(crowd, viewport={"width": width, "height": 800})
    assert tab.evaluate("document.documentElement.scrollWidth") == width
    names = tab.locator("#matchups [scope=row]").all_inner_texts()
    assert len({name.rstrip("0123456789") for name in names}) == 40
    assert tab.locator("#matchups table").bounding_box()["width"] <= max(width, 500)
    score = tab.locator(f"{BOARD} .score").first.bounding_box()
    assert score["x"] + score["width"] <= width
    assert tab.locator("#matchups td.wins").count() == 0


@pytest.fixture(scope="module")
def crowd(tmp_path_factory, graphs):
    names = [f"The_very_long_name_of_a_team_that_never_ends_{number}b" for number in range(40)]
    folder = tmp_path_factory.mktemp("crowd")
    return write_page(store_run(folder, {"town": graphs["<b>town"]}, names, isolation="sandbox"))


def test_twins_are_both_visible_and_an_even_record_is_level(visit, tmp_path, graphs):
    def outcome(request, graph):
        sets = [(0, 1, 2, 3), (9, 80, 150, 260), (9, 80, 150, 261)]
        chosen = {"a": sets[1], "b": sets[1], "c": sets[request.seed % 2 * 2]}[request.entrant.name]
        return TrialResult("ok", "", chosen, 1.0)

    store_run(tmp_path, {"town": graphs["<b>town"]}, "abc", outcome, seeds=(1, 2))
    tab = visit(write_page(tmp_path))
    one, other = (
        tab.locator(f".mark.{r} .upper").first.bounding_box() for r in ("first", "second")
    )
    assert one["x"] + one["width"] / 2 < other["x"]
    assert tab.locator("#by-trip .series").last.get_attribute("class") == "series second"
    assert (
        tab.evaluate("getComputedStyle(document.querySelector('.second .line')).strokeDasharray")
        != "none"
    )
    for cell in tab.locator("#matchups td[class]").all():
        wins, losses = cell.inner_text().split("–")
        assert (cell.get_attribute("class") == "level") == (wins == losses)


def test_the_ceiling_stands_above_the_leaderboard_and_in_the_charts(visit, compare, capsys):
    results = compare(["random", "farthest"], graphs="demo:40", k=[1, 2], ceiling=2)
    graph = results.graph("demo:40")
    best_one = max(lmbench.score(graph, [vertex], pairs=50_000).score for vertex in range(40))
    assert best_one - 0.5 <= results.ceiling(1)[0] < results.ceiling(2)[0] < 100
    print_results(results, "table")
    one, two = (np.ceil(100 * results.ceiling(k)[0]) / 100 for k in (1, 2))
    assert re.search(rf"\(ceiling\) +{two:.2f}", capsys.readouterr().out)
    tab = visit(write_page(results.folder))
    claim = f"ceiling of {one:.2f}, with 100% confidence."
    assert claim in tab.inner_text(f"{BOARD} .ceiling")
    assert tab.locator("#by-time .ceiling, #by-k .ceiling").count() == 2


def test_weak_regions_sweeps_and_versions_are_drawn(visit, compare, tmp_path):
    for step in (1, 40):
        body = f"return range(start, start + {step} * task.k, {step})"
        plugins = [write_plugin(tmp_path, "row", body, parameters="start=0")]
        results = compare("row", plugins=plugins, sweep="start=1,10,100")
    tab, best = visit(write_page(results.folder)), results.ranking[0]
    assert names_on(tab)[0] == best.generator
    assert f"{best.previous.difference:+.2f}" in tab.locator(".change").first.inner_text()
    assert tab.locator("#by-sweep-0 .dot").count() == 3
    assert tab.locator("#by-version .dot").count() == 6

    graph, figure = results.graph("demo:300"), tab.locator("#weak figure.first")
    (ids,) = (trial.landmarks for trial in results.trials if trial.generator == best.generator)
    found = lmbench.explain(graph, map(graph.index_of, ids), pairs=20_000)
    shown = list(map(float, figure.locator("td").all_inner_texts()))
    assert shown == pytest.approx([found.score, found.if_lower_exact, found.if_upper_exact], abs=3)
    squares = figure.locator("rect")
    depths = squares.evaluate_all("all => all.map((e) => +e.getAttribute('fill-opacity'))")
    squares.nth(int(np.argmax(depths))).dispatch_event("mouseenter")
    assert float(tab.inner_text("#tooltip").split()[1]) < found.score - 5
