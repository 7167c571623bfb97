"""What was chosen, passed over or padded is said beside the score."""

import dataclasses
import os
import shutil
from pathlib import Path

import numpy as np
import pytest

import lmbench
from support.cli import lmbench_json, run_lmbench
from support.courses import check
from support.plugins import write_plugin


def test_a_file_that_is_passed_over_is_named_everywhere(course):
    teams = {
        "broken": ("starter.py", "final.py", "import absent_library"),
        "twice": ("gen (1).py", "gen.py", ""),
        "nested": ("starter.py", "final/gen.py", ""),
    }
    for team, (entered, left, top) in teams.items():
        write_plugin(course.submissions / team, "gen", file=entered)
        write_plugin(course.submissions / team, "gen", file=left, top=top)
    write_plugin(course.submissions / "tidy", "gen")
    course.hand_in("tidy", {"main.py": "from gen import lmbench_generators"})
    table = course.command("--no-sandbox").stdout
    page, public = ((course.out / f"report{end}.html").read_text() for end in ("", "-public"))
    for team, (entered, left, _) in teams.items():
        for text in (course.grades()[team]["notes"], course.feedback(team), table, page):
            assert f"{entered} is entered, and {left} is passed over" in text
    assert "absent_library" in course.feedback("broken")
    assert course.grades()["tidy"]["notes"] == ""
    assert "passed over" in public and "final.py" not in public
    failure = check(course.submissions / "broken", "--no-sandbox")["fail", "loading"]
    assert "starter.py is entered, and final.py is passed over" in failure["message"]


def test_a_generators_own_notes_are_stored_bounded_and_kept_as_text(compare, tmp_path):
    body = "for i in range(500): task.note(f'<b>{i // 2}</b>\\n' + 'x' * 999)\nreturn range(4)"
    results = compare("wordy", plugins=write_plugin(tmp_path, "wordy", body))
    notes = lmbench.read_results(results.folder).as_dict()["trials"][0]["notes"]
    assert [note[:9] for note in notes] == [f"<b>{i}</b> " for i in range(8)]
    assert max(map(len, notes)) < 400
    assert "&lt;b&gt;0" in lmbench.write_page(results.folder).read_text()


@pytest.mark.parametrize(
    "terms", ["e.landmarks.sum(), higher_is_better=False", "-e.landmarks.sum()"]
)
def test_a_failure_never_ranks_above_a_success(compare, tmp_path, terms):
    (scorer := tmp_path / "total.py").write_text(
        "import lmbench\n@lmbench.hookimpl\ndef lmbench_scorers():\n"
        f"    return [lmbench.Scorer('total', lambda e: {terms})]"
    )
    bodies = {"a-crash": "1 / 0", "good": "return range(4)", "poor": "return [9] * 4"}
    plugins = [write_plugin(tmp_path, name, body) for name, body in bodies.items()]
    ranking = compare(list(bodies), plugins=[*plugins, scorer], scorers="total").ranking
    assert [(row.rank, row.generator) for row in ranking] == [
        (1, "good"),
        (2, "poor"),
        (3, "a-crash"),
    ]
    assert "counts as the worst total score" in ranking[-1].notes[0]


def test_a_padded_answer_says_how_much_of_it_is_random(tmp_path):
    top = "from lmbench_plugins.generators.farthest import farthest"
    plugin = write_plugin(tmp_path, "rushed", "task.time_limit = 0\nreturn farthest(task)", top=top)
    flags = ("--generators", "rushed,farthest", "--plugin", plugin, "--seeds", 1, "--pairs", 100)
    table = run_lmbench("compare", "--graphs", "demo:300", *flags, cwd=tmp_path).stdout
    assert "rushed: It ran short: 20 of its 20 landmarks are random." in table
    assert "farthest:" not in table


def test_a_plugin_edited_while_the_graphs_load_and_edited_back_is_run_again(compare, tmp_path):
    plugin = write_plugin(tmp_path / "plugin", "edited", "return [1] * 4")
    original, times = plugin.read_text(), plugin.stat()

    class SlowToLoad:
        def __fspath__(self):
            plugin.write_text(original.replace("[1]", "[2]"))
            os.utime(plugin, ns=(times.st_atime_ns, times.st_mtime_ns))
            return "demo:300"

    assert compare("edited", plugins=plugin, graphs=[SlowToLoad()]).trials[0].landmarks[0] == 3
    plugin.write_text(original)
    assert compare("edited", plugins=plugin).trials[0].landmarks[0] == 2


def test_an_edit_to_the_engine_scores_everything_again(tmp_path):
    copy = shutil.copytree(Path(lmbench.__file__).parent, tmp_path / "editable" / "lmbench")
    flags = ("--graphs", "demo:300", "--generators", "random", "--seeds", 1, "--pairs", 100)

    def score():
        env = {"PYTHONPATH": str(copy.parent)}
        return lmbench_json("compare", *flags, cwd=tmp_path, env=env)["ranking"][0]["score"]

    before = score()
    (file,) = (file for file in copy.rglob("*.py") if "101.0**ratios - 1.0" in file.read_text())
    file.write_text(file.read_text().replace("101.0**ratios - 1.0", "101.0**ratios"))
    assert score() == pytest.approx(before + 1)


RING = {"indptr": [0, 2, 4, 6], "indices": [1, 2, 0, 2, 0, 1], "weights": [5] * 6, "ids": [1, 2, 3]}


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"indptr": [0, 1, 2, 3], "indices": [1, 2, 0], "weights": [1, 1, 1]}, "has no reverse"),
        ({"indptr": [0, 1, 2, 3], "indices": [1, 2, 0], "weights": [0, 0, 0]}, "has no reverse"),
        ({"weights": [5, 5, 5, 5, 5, 6]}, "from 3 to 2 has no reverse of the same weight"),
        ({"weights": [0.5] * 6}, "whole numbers"),
        ({"weights": [-1] * 6}, "0 or more"),
        ({"weights": [2**59] * 6}, "total weight"),
        ({"indices": [1, 2, 0, 2, 0, 3]}, "0..2"),
        ({"indptr": [0, 2, 4]}, "one entry more"),
        ({"ids": [3, 2, 1]}, "ascending"),
        ({"indptr": [0, 1, 2, 2], "indices": [1, 0], "weights": [1, 1]}, "2 components"),
    ],
)
def test_arrays_that_would_give_wrong_distances_are_refused(change, complaint):
    with pytest.raises(lmbench.LmbenchError, match=complaint):
        lmbench.Graph(**RING | change)
    with pytest.raises(lmbench.LmbenchError, match=complaint):
        dataclasses.replace(lmbench.Graph(**RING), **change)


def test_neighbours_in_any_order_loops_and_parallel_edges_are_tidied():
    heads, weights = [2, 1, 1, 0, 0, 2, 0, 1, 0], [5, 9, 5, 1, 5, 5, 9, 5, 5]
    graph = lmbench.Graph(np.array([0, 4, 7, 9]), heads, weights, [1, 2, 3])
    assert graph.digest == lmbench.Graph(**RING).digest


def test_how_a_graph_was_read_stands_beside_its_scores(compare, tmp_path):
    rows = "".join(f"{v},{v + 1},5,7\n" for v in range(9))
    (file := tmp_path / "roads.csv").write_text(f"from,to,length,travel_time\n{rows}")
    compare("random", graphs=file)
    run_lmbench("report", tmp_path / "out")
    assert "roads.csv: did not use 'length'" in str(lmbench.read_results(tmp_path / "out"))
    assert "Did not use &#39;length" in (tmp_path / "out" / "report.html").read_text()
