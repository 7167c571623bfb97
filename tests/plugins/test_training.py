"""Generators that train on trips."""

import numpy as np
import pytest

import lmbench
from lmbench.registry.plugins import Registry
from lmbench_plugins.scorers.bounds import lower, upper
from lmbench_plugins.scorers.midas import midas
from lmbench_plugins.scorers.search import search
from support.plugins import write_plugin

AIMS = {
    "upper-aware:rounds=1": (midas, 1),
    "lower-aware:rounds=1": (lower, 1),
    "search-aware:rounds=1": (search, -1),
    "hubs": (upper, 1),
    "greedy": (lower, 1),
}


def gain(spec, graph, training, held_out, k=4):
    """What training adds to the generator's own aim."""
    scorer, sign = AIMS[spec]
    sets = [lmbench.Task(graph, k, trips=trips).run(spec) for trips in (training, None)]
    trained, plain = (scorer(lmbench.Evaluation(graph, np.array(s), trips=held_out)) for s in sets)
    return sign * (trained["score"] - plain["score"])


@pytest.mark.parametrize("spec", AIMS)
def test_a_few_trips_in_one_corner_help_on_others_like_them(spec):
    graph, rng = lmbench.load_graph("demo:500", directed=True), np.random.default_rng(1)
    corner = lmbench.nearest(graph, 0, count=60).vertices
    assert gain(spec, graph, *lmbench.Trips(*rng.choice(corner, (2, 1200))).split(0.85)) > 0.5


@pytest.mark.parametrize("spec", ["upper-aware:rounds=1", "greedy"])
def test_a_few_trips_without_a_pattern_are_not_overfitted(spec):
    graph, rng = lmbench.load_graph("demo:500"), np.random.default_rng(1)
    few, many = (lmbench.Trips(*rng.integers(500, size=(2, count))) for count in (40, 20_000))
    assert gain(spec, graph, few, many, k=8) > -0.7
    assert gain(spec, graph, few.split(0).training, many, k=8) < -1


def test_training_beats_not_training_on_anaheims_flows(data_file):
    graph = lmbench.load_graph(data_file("Anaheim_net.tntp"), directed=True)
    split = lmbench.load_trips(data_file("Anaheim_trips.tntp"), graph).split()
    assert gain("upper-aware:rounds=1", graph, *split) > 5


@pytest.mark.parametrize("spec", AIMS)
def test_one_trip_on_a_tiny_graph_gives_a_full_set(spec):
    graph, trip = lmbench.Graph.from_edges([0, 1], [1, 2], [0, 5]), lmbench.Trips([0], [1])
    for trips in (trip, trip.split(0).training):
        assert len(set(lmbench.Task(graph, 2, trips=trips).run(spec))) == 2


def test_a_plugin_that_was_called_lower_aware_keeps_its_name(tmp_path):
    registry = Registry.discover([write_plugin(tmp_path, "lower-aware", file="mine.py")])
    assert not registry.source_of("generators", "lower-aware").is_built_in
