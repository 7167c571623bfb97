"""Our landmarks and their table in SUMO's own router."""

import os
import resource
import subprocess

import numpy as np
import pytest

import lmbench
from support.cli import run_lmbench
from support.sumo import MISSING, Sumo, street_pairs, table_rows

K = 10


@pytest.fixture(scope="module")
def sumo(tmp_path_factory):
    return Sumo(tmp_path_factory.mktemp("sumo")) if Sumo.is_installed() else pytest.skip(MISSING)


@pytest.fixture(scope="module")
def town(sumo, real_graph):
    """Bad Hersfeld, with our list, our table and the sorted network written."""
    graph = real_graph("bad-hersfeld.net.xml.gz", directed=True)
    (sumo.folder / "ours.lm").write_text(lmbench.format_landmarks(graph, chosen(graph), 0))
    lmbench.export(graph, sumo.folder / "ours.lm", "sumo", sumo.folder / "ours.txt")
    to = f"sumo-table:network={sumo.folder / 'sorted.net.xml'}"
    lmbench.export(graph, sumo.folder / "ours.lm", to, sumo.folder / "table.txt")
    return graph


def chosen(graph, k=K, settings="rounds=3", **trips):
    return lmbench.generate(graph, f"search-aware:{settings}", k=k, time_limit=60, **trips)


def cpu_seconds(work):
    """Of the processes that `work` starts and waits for."""
    before = os.times()
    work()
    return sum(os.times()[2:4]) - sum(before[2:4])


def test_edges_explored_in_a_town(sumo, town, figure):
    path, streets = town.file.path, street_pairs(town, 2000)[1]
    sumo.run("generateLandmarks.py", "-n", path, "-N", K, "-o", "rim.txt")
    quickly = ("--routing-threads", 1)
    saved = sumo.own_table("sorted.net.xml", "rim.txt", *quickly)
    theirs = sumo.route("sorted.net.xml", streets, landmarks=saved)
    ours = sumo.route("sorted.net.xml", streets, landmarks="table.txt")
    rim_list = sumo.route(path, streets, *quickly, landmarks="rim.txt")
    our_list = sumo.route(path, streets, *quickly, landmarks="ours.txt")
    for routed in (ours, our_list):
        assert all(routed.costs[trip] <= cost + 1e-5 for trip, cost in theirs.costs.items())
    for label, routed in {"its table": theirs, "its list": rim_list}.items():
        figure(f"SUMO: edges explored with generateLandmarks.py, {label}", routed.explored)
    figure("SUMO: % fewer edges, our list", 100 * (1 - our_list.explored / rim_list.explored), 20)
    figure("SUMO: % fewer edges, our table", 100 * (1 - ours.explored / theirs.explored), 35)


def test_the_table_of_a_town(sumo, town, figure):
    command = ["export", town.file.path, "ours.lm", "--directed", "-o", "table.txt", "--to"]
    ours = cpu_seconds(
        lambda: run_lmbench(
            *command, "sumo-table:network=sorted.net.xml", cwd=sumo.folder, apart=True
        )
    )
    threaded = cpu_seconds(
        lambda: sumo.own_table("sorted.net.xml", "ours.txt", "--routing-threads", 1)
    )
    written, saved = (table_rows((sumo.folder / f).read_text()) for f in ("table.txt", "saved.txt"))
    assert list(written) == list(saved)
    gap = np.abs(np.array(list(written.values())) - list(saved.values())).max()
    figure("SUMO: greatest difference from its own table, in seconds", gap, at_most=0.5)
    figure("SUMO: CPU seconds of our export", ours)
    figure("SUMO: CPU time of its table with --routing-threads / ours", threaded / ours)
    # Without threads it takes many minutes, so it is stopped once the answer is clear.
    limit = round(25 * ours)
    flags = "-n sorted.net.xml -r asked.xml -o NUL --routing-algorithm astar"
    plain = cpu_seconds(
        lambda: subprocess.run(
            [sumo.home / "bin/duarouter", *flags.split(), "--astar.landmark-distances=ours.txt"],
            cwd=sumo.folder,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_CPU, (limit, limit)),
        )
    )
    figure("SUMO: CPU time of its table, stopped at 25 times ours / ours", plain / ours, 20)


@pytest.mark.parametrize("k", [4, K])
def test_training_on_a_districts_vehicles(sumo, real_graph, figure, k):
    graph = real_graph("bologna.net.xml.gz", directed=True)
    lines = lmbench.Source(graph.file.path.with_name("bologna.rou.xml.gz")).lines()
    vehicles = [line for _, line in lines if line.lstrip().startswith("<vehicle")]
    training, held_out = np.array_split(np.random.default_rng(1).permutation(vehicles), 2)
    (half := sumo.folder / "half.rou.xml").write_text(f"<routes>{''.join(training)}</routes>")
    routes = [line.split('edges="')[1].split('"')[0].split() for line in held_out]
    explored = []
    whole = lmbench.load_graph(graph.file.path, loader="sumo:fringe=keep", directed=True)
    for ground, trips in ((graph, {}), (whole, {"trips": half, "hold_out": 0})):
        lmbench.export(
            ground, chosen(ground, k, "router=sumo", **trips), "sumo-table", sumo.folder / "b.txt"
        )
        pairs = [(route[0], route[-1]) for route in routes]
        explored.append(sumo.route(graph.file.path, pairs, landmarks="b.txt").explored)
    figure(f"SUMO: edges explored in Bologna, k = {k}, untrained", explored[0])
    figure(
        f"SUMO: the same, trained / untrained, k = {k}", explored[1] / explored[0], at_most=0.999
    )
