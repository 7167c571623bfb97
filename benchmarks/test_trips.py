"""What landmarks gain from training on trips. Scores are on the held-out half, on one core."""

import statistics

import numpy as np
import pytest

import lmbench

JINAN = "W_Jinan.edges", "W_Jinan_test.queries"
# All of Jinan's held-out trips.
LOWER = "lower:queries=100000"


@pytest.fixture
def with_trips(real_graph):
    def load(graph, trips, directed=False):
        loaded = real_graph(graph, directed)
        try:
            return loaded, lmbench.load_trips(trips, loaded)
        except lmbench.FileError as error:
            pytest.skip(str(error))

    return load


def medians(graph, trips, generators, out, **rules):
    scores = {}
    for trial in lmbench.compare(graph, generators, trips=trips, out=out, **rules).trials:
        assert trial.status == "ok", trial
        scores.setdefault(trial.generator, []).append(trial.score)
    return [statistics.median(scores[name]) for name in generators]


@pytest.mark.parametrize(("k", "error"), [(64, 0.93), (16, 2.48)])
def test_lower_aware_on_jinan(benchmark, with_trips, figure, tmp_path, k, error):
    given = *with_trips(*JINAN), ["lower-aware"], tmp_path
    (score,) = benchmark.pedantic(lambda: medians(*given, k=k, scorers=LOWER))
    figure(f"lower-aware on Jinan's trips, k = {k}: error of L in %", 100 - score, at_most=error)


def test_upper_aware_on_jinan(benchmark, with_trips, figure, tmp_path):
    (score,) = benchmark.pedantic(lambda: medians(*with_trips(*JINAN), ["upper-aware"], tmp_path))
    figure("upper-aware on Jinan's trips, k = 20: midas", score, at_least=54.5)


@pytest.mark.parametrize(
    "files",
    [
        JINAN,
        ("Anaheim_net.tntp", "Anaheim_trips.tntp", True),
        ("berlin-center_net.tntp", "berlin-center_trips.tntp", True),
        ("ny", "demo"),
    ],
    ids=lambda files: files[0],
)
def test_training_beats_not_training(benchmark, with_trips, figure, tmp_path, files):
    given = *with_trips(*files), ["upper-aware", "upper-aware:train=false"], tmp_path
    trained, plain = benchmark.pedantic(lambda: medians(*given, time_limit=5))
    label = f"what training adds on {files[0]}, {trained:.2f} - {plain:.2f}"
    figure(label, trained - plain, at_least=0)


@pytest.mark.parametrize("pattern", ["Jinan's", "uniform"])
def test_a_few_trips_are_not_overfitted(benchmark, with_trips, figure, tmp_path, pattern):
    graph, trips = with_trips(*JINAN)
    if pattern == "uniform":
        trips = lmbench.Trips(*np.random.default_rng(1).integers(graph.n, size=(2, 100_000)))
    given = graph, trips, ["upper-aware", "upper-aware:train=false"], tmp_path
    trained, plain = benchmark.pedantic(lambda: medians(*given, time_limit=5, hold_out=0.998))
    # Untrained scores on Jinan's trips differ by more than this from seed to seed.
    figure(f"what training on 200 of {pattern} trips adds", trained - plain, at_least=-0.5)
