"""Holds today's code to what a release offered and stored. It may add, and never take away."""

import contextlib
import csv
import json
import shutil
import sqlite3
from pathlib import Path

import pytest

import lmbench
from release import surface

HERE = Path(__file__).parent
RELEASES = ("a3e4f10", "b96c4f6")
STORED = [(r, run) for r in RELEASES for run in surface.RUNS if (HERE / r / run).exists()]
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
# A sounder method may correct these, so only their presence is held.
INFERRED = (
    *("low", "high", "versus_next", "p_value"),
    *("rank_low", "rank_high", "team_rank_low", "team_rank_high"),
)


def recorded(release, name):
    return json.loads((HERE / release / f"{name}.json").read_text())


def each_in(name):
    return [(release, key) for release in RELEASES for key in recorded(release, name)]


def assert_takes_the_same_calls(old, new, where):
    if old is None:
        return
    by_name = {parameter["name"]: parameter for parameter in new}
    for place, parameter in enumerate(old):
        found = by_name.pop(parameter["name"], None)
        assert found, f"{where} lost {parameter['name']}"
        assert parameter["default"] in (None, found["default"]), f"{where}: {parameter['name']}"
        if parameter["kind"] in POSITIONAL:
            assert (new[place]["name"], found["kind"]) == (parameter["name"], parameter["kind"])
    needed = [p["name"] for p in by_name.values() if not p["default"] and "VAR" not in p["kind"]]
    assert needed == [], f"{where} has new required arguments"


@pytest.mark.parametrize(("release", "name"), each_in("api"))
def test_a_public_name_takes_the_calls_that_it_took(release, name):
    old, new = recorded(release, "api")[name], surface.describe(getattr(lmbench, name))
    assert name in lmbench.__all__
    assert_takes_the_same_calls(old["parameters"], new["parameters"], name)
    assert old.get("tuple") == new.get("tuple"), "a program may unpack it"
    assert set(old.get("bases", ())) <= set(new.get("bases", ()))
    for member, parameters in old.get("members", {}).items():
        assert member in new["members"]
        assert_takes_the_same_calls(parameters, new["members"][member], f"{name}.{member}")


@pytest.mark.parametrize(("release", "command"), each_in("commands"))
def test_a_command_keeps_its_arguments_flags_and_defaults(release, command):
    old, new = recorded(release, "commands")[command], surface.describe_commands()[command]
    assert [flag for flag in new if not flag["names"]] == [f for f in old if not f["names"]]
    for flag in (flag for flag in old if flag["names"]):
        (found,) = (other for other in new if set(flag["names"]) <= set(other["names"]))
        assert set(flag["choices"]) <= set(found["choices"])
        assert found | {"names": flag["names"], "choices": flag["choices"]} == flag
    assert sum(flag["required"] for flag in new) == sum(flag["required"] for flag in old)


@pytest.mark.parametrize("release", RELEASES)
def test_the_built_in_plugins_keep_their_names_and_parameters(release):
    rows = lmbench.list_plugins()["plugins"]
    new = {f"{row['kind']} {row['name']}": row["parameters"] for row in rows}
    for name, parameters in recorded(release, "plugins").items():
        assert parameters.items() <= new[name].items(), name


@pytest.fixture(scope="module")
def today(tmp_path_factory):
    """Today's runs of the release's rules and submissions, and the keys of all outputs."""
    folder = tmp_path_factory.mktemp("today")
    return folder, surface.describe_outputs(folder)


@pytest.mark.parametrize(("release", "output"), each_in("outputs"))
def test_an_output_keeps_its_keys(today, release, output):
    old, new = recorded(release, "outputs")[output], today[1][output]
    if output.endswith("csv"):
        assert new[: len(old)] == old, "a program may count columns"
    else:
        assert sorted(set(old) - set(new)) == []


@pytest.mark.parametrize("release", RELEASES)
def test_the_parts_of_results_keep_their_attributes(today, release):
    new = surface.describe_results(lmbench.read_results(today[0] / "comparison"))
    for part, names in recorded(release, "results").items():
        assert sorted(set(names) - set(new[part])) == [], part


@pytest.mark.parametrize(("release", "run"), STORED)
def test_the_same_inputs_give_the_same_landmarks_and_scores(today, release, run):
    keys = ("generator", "graph", "k", "seed", "status", "landmarks")
    new = lmbench.read_results(today[0] / run).as_dict()["trials"]
    # Under auto seeds, how many trials follow the first depends on the clock.
    for before, after in zip(recorded(release, run)["trials"], new, strict=run != "directed"):
        assert [after[key] for key in keys] == [before[key] for key in keys]
        for scorer, figures in before["scores"].items():
            assert after["scores"][scorer]["score"] == pytest.approx(figures["score"])


def stored_folder(release, run, tmp_path):
    folder = shutil.copytree(HERE / release / run, tmp_path / run)
    with contextlib.closing(sqlite3.connect(folder / "results.sqlite")) as database:
        database.executescript((folder / "results.sql").read_text())
    return folder


def assert_holds(old, new, where=""):
    """`new` has all of `old`, and perhaps further keys."""
    if isinstance(old, dict):
        for key in old.keys() - INFERRED:
            assert_holds(old[key], new[key], f"{where}.{key}")
    elif isinstance(old, list):
        for before, after in zip(old, new, strict=True):
            assert_holds(before, after, where)
    else:
        assert new == (pytest.approx(old) if isinstance(old, float) else old), where


def assert_opens_whole(release, run, tmp_path):
    old = recorded(release, run)
    printed = surface.run(f"report {run} --run {old['run']['number']} --format json", tmp_path)
    for part in old.keys() & {"run", "trials", "ranking", "ceilings"}:
        assert_holds(old[part], json.loads(printed)[part], part)


@pytest.mark.parametrize(("release", "run"), STORED)
def test_a_stored_run_opens_whole_before_and_after_a_new_run_joins_it(release, run, tmp_path):
    folder = stored_folder(release, run, tmp_path)
    assert_opens_whole(release, run, tmp_path)
    results = lmbench.read_results(folder)
    assert results.ranking[0].generator in (folder / "report.html").read_text()
    for trial in (trial for trial in results.trials if trial.status == "ok"):
        graph = results.graph(trial.graph)
        terms = {"pairs": results.plan.pairs, "seed": results.plan.pairs_seed}
        found = lmbench.score(graph, map(graph.index_of, trial.landmarks), **terms)
        assert found.score == pytest.approx(trial.score)
    assert lmbench.compare("demo:40", "random", k=2, seeds=1, pairs=50, out=folder).number == 2
    assert_opens_whole(release, run, tmp_path)


def rows_of(file):
    with file.open(encoding="utf-8-sig") as text:
        return list(csv.DictReader(text))


@pytest.mark.parametrize("release", RELEASES)
def test_a_stored_tournament_gives_its_grades_and_manifest_again(release, tmp_path):
    old, folder = HERE / release / "tournament", stored_folder(release, "tournament", tmp_path)
    for name in ("grades.csv", "manifest.json"):
        (folder / name).unlink()
    surface.run("report tournament", tmp_path)
    assert_holds(rows_of(old / "grades.csv"), rows_of(folder / "grades.csv"))
    assert_holds(*(json.loads((f / "manifest.json").read_text()) for f in (old, folder)))
    trials = lmbench.read_results(folder).trials
    assert {trial.generator for trial in trials if trial.choice_note} == {"undecided"}


def test_a_class_gets_the_same_marks_from_its_stored_run_and_from_a_new_one(today, tmp_path):
    old, stored = HERE / "b96c4f6" / "class", stored_folder("b96c4f6", "class", tmp_path)
    for name in ("marks.csv", "gradebook-filled.csv"):
        (stored / name).unlink()
    surface.run("report class", tmp_path)
    for folder in (stored, today[0] / "class"):
        for name, keys in [
            ("marks.csv", ("name", "id", "team", "alias", "late", "mark")),
            ("gradebook-filled.csv", ("Student", "ID", "Landmarks (77)")),
        ]:
            before, after = (
                [[r[k] for k in keys] for r in rows_of(f / name)] for f in (old, folder)
            )
            assert after == before
