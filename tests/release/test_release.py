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

RELEASE = Path(__file__).parent / "a3e4f10"
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
# A sounder method may correct these, so only their presence is held.
INFERRED = ("low", "high", "versus_next", "p_value")


def recorded(name):
    return json.loads((RELEASE / f"{name}.json").read_text())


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


@pytest.mark.parametrize("name", recorded("api"))
def test_a_public_name_takes_the_calls_that_it_took(name):
    old, new = recorded("api")[name], surface.describe(getattr(lmbench, name))
    assert name in lmbench.__all__
    assert_takes_the_same_calls(old["parameters"], new["parameters"], name)
    assert old.get("tuple") == new.get("tuple"), "a program may unpack it"
    assert set(old.get("bases", ())) <= set(new.get("bases", ()))
    for member, parameters in old.get("members", {}).items():
        assert member in new["members"]
        assert_takes_the_same_calls(parameters, new["members"][member], f"{name}.{member}")


@pytest.mark.parametrize("command", recorded("commands"))
def test_a_command_keeps_its_arguments_flags_and_defaults(command):
    old, new = recorded("commands")[command], surface.describe_commands()[command]
    assert [flag for flag in new if not flag["names"]] == [f for f in old if not f["names"]]
    for flag in (flag for flag in old if flag["names"]):
        (found,) = (other for other in new if set(flag["names"]) <= set(other["names"]))
        assert set(flag["choices"]) <= set(found["choices"])
        assert found | {"names": flag["names"], "choices": flag["choices"]} == flag
    assert sum(flag["required"] for flag in new) == sum(flag["required"] for flag in old)


def test_the_built_in_plugins_keep_their_names_and_parameters():
    rows = lmbench.list_plugins()["plugins"]
    new = {f"{row['kind']} {row['name']}": row["parameters"] for row in rows}
    for name, parameters in recorded("plugins").items():
        assert parameters.items() <= new[name].items(), name


@pytest.fixture(scope="module")
def today(tmp_path_factory):
    """Today's runs of the release's rules and submissions, and the keys of all outputs."""
    folder = tmp_path_factory.mktemp("today")
    return folder, surface.describe_outputs(folder)


@pytest.mark.parametrize("output", recorded("outputs"))
def test_an_output_keeps_its_keys(today, output):
    old, new = recorded("outputs")[output], today[1][output]
    if output.endswith("csv"):
        assert new[: len(old)] == old, "a program may count columns"
    else:
        assert sorted(set(old) - set(new)) == []


def test_the_parts_of_results_keep_their_attributes(today):
    new = surface.describe_results(lmbench.read_results(today[0] / "comparison"))
    for part, names in recorded("results").items():
        assert sorted(set(names) - set(new[part])) == [], part


@pytest.mark.parametrize("run", ["comparison", "tournament"])
def test_the_same_inputs_give_the_same_landmarks_and_scores(today, run):
    keys = ("generator", "graph", "k", "seed", "status", "landmarks")
    new = lmbench.read_results(today[0] / run).as_dict()["trials"]
    for before, after in zip(recorded(run)["trials"], new, strict=True):
        assert [after[key] for key in keys] == [before[key] for key in keys]
        for scorer, figures in before["scores"].items():
            assert after["scores"][scorer]["score"] == pytest.approx(figures["score"])


def stored_folder(run, tmp_path):
    folder = shutil.copytree(RELEASE / run, tmp_path / run)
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


def assert_opens_whole(run, tmp_path):
    old = recorded(run)
    printed = surface.run(f"report {run} --run {old['run']['number']} --format json", tmp_path)
    for part in ("run", "trials", "ranking"):
        assert_holds(old[part], json.loads(printed)[part], part)


@pytest.mark.parametrize("run", ["comparison", "tournament"])
def test_a_stored_run_opens_whole_before_and_after_a_new_run_joins_it(run, tmp_path):
    folder = stored_folder(run, tmp_path)
    assert_opens_whole(run, tmp_path)
    assert "random" in (folder / "report.html").read_text()
    results = lmbench.read_results(folder)
    for trial in (trial for trial in results.trials if trial.status == "ok"):
        graph = results.graph(trial.graph)
        terms = {"pairs": results.plan.pairs, "seed": results.plan.pairs_seed}
        found = lmbench.score(graph, map(graph.index_of, trial.landmarks), **terms)
        assert found.score == pytest.approx(trial.score)
    assert lmbench.compare("demo:40", "random", k=2, seeds=1, pairs=50, out=folder).number == 2
    assert_opens_whole(run, tmp_path)


def test_a_stored_tournament_gives_its_grades_and_manifest_again(tmp_path):
    def grades(folder):
        with (folder / "grades.csv").open(encoding="utf-8-sig") as file:
            return list(csv.DictReader(file))

    folder = stored_folder("tournament", tmp_path)
    for name in ("grades.csv", "manifest.json"):
        (folder / name).unlink()
    surface.run("report tournament", tmp_path)
    assert_holds(grades(RELEASE / "tournament"), grades(folder))
    manifests = (
        json.loads((f / "manifest.json").read_text()) for f in (RELEASE / "tournament", folder)
    )
    assert_holds(*manifests)
    trials = lmbench.read_results(folder).trials
    assert {trial.generator for trial in trials if trial.choice_note} == {"undecided"}
