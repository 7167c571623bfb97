import csv
import io
import json

import pytest

import lmbench
from support.cli import lmbench_json, refusal, run_lmbench
from support.plugins import write_plugin


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """A results folder, and what the command printed as JSON."""
    folder = tmp_path_factory.mktemp("run")
    write_plugin(folder / "plugins", "@1+1", file="formula.py")
    write_plugin(folder / "plugins", "fails", r"print('\x1b[2Jlast words'); 1 / 0")
    return folder / "lmbench-results", lmbench_json(
        *("compare", "--graphs", "demo:300,demo:400", "--generators", "random,@1+1,fails"),
        *("--plugin", "plugins", "-k", 4, "--seeds", "1-2", "--pairs", "1e3"),
        cwd=folder,
    )


def test_json_follows_the_contract(run):
    _, result = run
    assert len(result["trials"]) == 3 * 2 * 2
    for trial in result["trials"]:
        assert {"generator", "graph", "k", "seed", "status", "seconds", "landmarks"} <= set(trial)
    for place, row in enumerate(result["ranking"], 1):
        scores = [t["score"] for t in result["trials"] if t["generator"] == row["generator"]]
        assert (row["rank"], row["score"]) == (place, pytest.approx(sum(scores) / 4))


def test_report_prints_the_same_run(run):
    folder, result = run
    assert lmbench_json("report", folder) == result


@pytest.mark.parametrize("format", ["table", "markdown"])
def test_a_table_has_a_column_for_each_graph_and_the_reasons(run, format):
    folder, result = run
    text = run_lmbench("report", folder, "--format", format).stdout
    top = result["ranking"][0]
    line = next(line for line in text.splitlines() if top["generator"] in line)
    assert all(f"{value:.2f}" in line for value in (top["low"], *top["graphs"].values()))
    assert all(words in text for words in ("demo:300", "demo:400", "ZeroDivisionError"))


def test_in_csv_a_name_stays_text(run):
    rows = csv.DictReader(io.StringIO(run_lmbench("report", run[0], "--format", "csv").stdout))
    assert {row["generator"] for row in rows} == {"random", "'@1+1", "fails"}


def test_logs_are_at_hand_and_cannot_command_the_terminal(run):
    text = run_lmbench("report", run[0], "--log", "fails").stdout
    assert text.count("last words\n") == 4
    assert "\x1b" not in text


def test_exported_landmarks_give_the_stored_scores(run, tmp_path):
    folder, result = run
    run_lmbench("report", folder, "--landmarks", tmp_path)
    assert len(list(tmp_path.glob("*/*.txt"))) == 8
    file = tmp_path / "random" / "demo_300-k4-seed1.txt"
    assert lmbench.evaluate("demo:300", file, pairs=1000).score == result["trials"][0]["score"]


def test_plugins_lists_what_works_and_names_what_does_not(tmp_path):
    good = write_plugin(tmp_path, "good", parameters="pool=500", top="print('noise')")
    bad = write_plugin(tmp_path, "bad", top="raise RuntimeError('no luck')")
    process = run_lmbench(
        "plugins", "--plugin", good, "--plugin", bad, "--format", "json", apart=True
    )
    rows = {row["name"]: row for row in json.loads(process.stdout)["plugins"]}
    assert (rows["good"]["origin"], rows["good"]["parameters"]) == (str(good), {"pool": 500})
    assert rows["midas"]["origin"].startswith("landmark-bench")
    assert f"Plugin bad ({bad}) failed to import: RuntimeError: no luck" in process.stderr


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["compare", "--graphs", "demo:300", "--generators", "randon"], "Did you mean random?"),
        (["compare", "--graphs", "demo:300", "--seeds", "3-1"], "rising range"),
        (["compare", "--graphs", "demo:300", "--command", "./program"], "NAME=COMMAND"),
        (["report", "nowhere"], "no results here"),
    ],
)
def test_a_mistake_gets_its_cause_and_leaves_nothing(tmp_path, arguments, complaint):
    assert complaint in refusal(*arguments, cwd=tmp_path)
    assert not list(tmp_path.iterdir())
