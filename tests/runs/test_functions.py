"""Generators that are functions in a script or a notebook, and generators that call others."""

import functools
import linecache
import os
import random
import threading

import pytest
from jupyter_client.manager import run_kernel

import lmbench
from support.cli import refusal, run_lmbench
from support.plugins import write_plugin

STEP = 7


def stepping(task, start=0):
    return [start + STEP * i for i in range(task.k)]


def first_landmarks(results):
    return {trial.generator: trial.landmarks[:1] or trial.status for trial in results.trials}


def test_functions_run_apart_under_the_limits_and_again_after_an_edit(compare, monkeypatch):
    entered = [
        functools.partial(stepping, start=3),
        lambda task: [int(os.getpid() == pid)] * task.k,
        lambda task: [0.5] * task.k,
        lmbench.Generator(
            "map", lambda task: task.graph.coordinates.shape * 2, needs_coordinates=True
        ),
        lambda task: [len(b"x" * task.graph.n * 2**20) % 7 if task.graph.n == 300 else 0] * task.k,
    ]
    pid = os.getpid()
    results = compare(entered, memory_limit="200M", graphs="demo:300")
    assert first_landmarks(results) == {
        "stepping:start=3": (4,),
        "lambda": (1,),
        "lambda (2)": "invalid",
        "map": "invalid",
        "lambda (3)": "memory",
    }
    assert "vertex 300" in results.trials[3].reason
    assert compare(entered[0], memory_limit="200M").trials == results.trials[:1]
    monkeypatch.setitem(globals(), "STEP", 1)
    assert compare(entered[0], memory_limit="200M").trials[0].landmarks == (4, 5, 6, 7)


def test_a_module_that_a_function_imports_as_it_runs_goes_with_it(graph, tmp_path, monkeypatch):
    def late(task):
        import late_helper

        return [late_helper.VERTEX] * task.k

    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "late_helper.py").write_text("VERTEX = 5")
    assert lmbench.generate(graph, late, k=2).tolist() == [5, 5]


def test_what_cannot_be_sent_is_explained(graph):
    lock = threading.Lock()
    with pytest.raises(lmbench.LmbenchError, match="inside the function"):
        lmbench.generate(graph, lambda task: [lock] and [0], k=1)


def from_a_cell(monkeypatch, name, text):
    """The function `mine`, defined as IPython defines it."""
    monkeypatch.setitem(linecache.cache, name, (0, None, text.splitlines(True), name))
    exec(compile(text, name, "exec"), scope := {"__name__": "__main__"})
    return scope["mine"]


def test_a_crash_in_a_cell_is_traced_to_its_line(compare, monkeypatch):
    text = "def last(items):\n    return items[-1]\n\ndef mine(task):\n    return last([])\n"
    results = compare(from_a_cell(monkeypatch, "cell-1", text))
    log = results.trials[0].log
    assert '"<the cell of mine>", line 5, in mine\n    return last([])' in log
    assert "line 2, in last\n    return items[-1]" in log and "inside" not in log
    printed = str(results).splitlines()
    assert printed[2].split()[:4] == ["1", "1", "mine", "0.00"]
    assert "To see where it failed: print(results.trials[0].log)" in printed
    assert "--generators" not in results.plan.command
    again = from_a_cell(monkeypatch, "cell-2", text + "seeds = 3\n")
    assert compare(again).trials == results.trials


@pytest.mark.parametrize(
    ("function", "problem"),
    [
        (lambda graph, k: range(k), "missing a required argument: 'k'"),
        (functools.partial(stepping, pool=3), "unexpected keyword argument 'pool'"),
        (lmbench.Generator("idle", lambda: [0]), "too many positional arguments"),
    ],
)
def test_a_function_that_takes_no_task_is_refused_before_any_trial(compare, function, problem):
    with pytest.raises(lmbench.LmbenchError, match=f"called with a task: .*{problem}"):
        compare(function)


def test_a_task_takes_no_name_for_its_graph():
    with pytest.raises(lmbench.LmbenchError, match=r"load_graph\('demo'\)"):
        lmbench.Task("demo", 4)


def test_in_process_draws_as_a_trial_does_and_spares_the_callers_state(graph):
    def careless(task):
        return random.sample(range(task.graph.n), task.k)

    before = random.getstate()
    landmarks = lmbench.generate(graph, careless, k=4, seed=5, in_process=True)
    assert landmarks.tolist() == random.Random(5).sample(range(graph.n), 4)
    assert random.getstate() == before


def test_a_program_given_as_a_plugin_is_pointed_to_command(compare, tmp_path):
    (tmp_path / "submission.toml").write_text('run = "./ours"')
    with pytest.raises(lmbench.LmbenchError, match="--command"):
        compare("random", plugins=[tmp_path])


NOTEBOOK = """
import lmbench, pandas

@lmbench.kernel
def pick(n):
    return n // {}

def mine(task):
    return [pick(task.graph.n)] + task.run("random", k=task.k - 1)

entered = [mine, lmbench.Generator("<b>", mine)]
results = lmbench.compare("demo:300", entered, k=3, seeds=1, pairs=99)
print(results.trials[0].landmarks[0], pandas.DataFrame(results.rows()).shape[0],
      *pandas.DataFrame(results.trial_rows()).status)
results
"""


def test_in_a_real_notebook(tmp_path):
    with run_kernel(cwd=tmp_path) as kernel:
        for divisor in (2, 3):
            outputs = []
            reply = kernel.execute_interactive(
                NOTEBOOK.format(divisor), output_hook=outputs.append, timeout=300
            )
            assert reply["content"]["status"] == "ok", reply["content"]
            contents = [output["content"] for output in outputs]
            printed = "".join(c["text"] for c in contents if c.get("name") == "stdout")
            assert printed.split() == [str(300 // divisor + 1), "2", "ok", "ok"]
            (table,) = (c["data"]["text/html"] for c in contents if "data" in c)
            assert "<td>mine</td>" in table and "<td>&lt;b&gt;</td>" in table


def test_a_part_runs_on_the_clock_of_the_whole(graph):
    notes, seen = [], []

    def inner(task):
        task.note("ran short")
        seen.append(task.remaining())
        return range(task.k)

    task = lmbench.Task(graph, 4, 9, time_limit=5, on_note=notes.append)
    task.elapsed = lambda: 3.0
    assert task.run(inner, k=2) + task.run(inner, time_limit=0.5, k=1) == [0, 1, 0]
    assert (seen, notes[0]) == ([2, 0.5], "inner: ran short")
    assert task.run("random") == lmbench.random_vertices(graph, 4, 9).tolist()
    with pytest.raises(lmbench.LmbenchError, match="needs_coordinates=True"):
        lmbench.Task(graph.without_coordinates(), 4).run("grid")


def test_teams_call_the_generators_that_the_rules_allow(course, sandbox, graph):
    calls = {
        "runs": "task.run('random')",
        "generates": "lmbench.generate(task.graph, 'random', k=task.k)",
        "runs-too-much": "task.run('hubs')",
        "generates-too-much": "lmbench.generate(task.graph, k=task.k)",
    }
    for team, call in calls.items():
        write_plugin(course.submissions, team, f"return {call}")
    course.set_rules(allowed_generators=["random"])
    trials, expected = course.run(), graph.ids[lmbench.random_vertices(graph, 4)].tolist()
    assert trials["runs"]["landmarks"] == trials["generates"]["landmarks"] == expected
    assert "do not allow the generator hubs" in trials["runs-too-much"]["reason"]
    assert "do not allow the generator upper-aware" in trials["generates-too-much"]["reason"]


def test_a_breakpoint_works_in_process_and_a_trial_points_there(tmp_path):
    plugin = write_plugin(tmp_path, "buggy", "secret = 6 * 7\nbreakpoint()\nreturn [1, 2]")
    command = ["generate", "demo:300", "-k", 2, "--plugin", plugin, "--generator", "buggy"]
    refused = run_lmbench(*command, check=False).stderr
    assert "breakpoint() in buggy.py, line 7" in refused and "--in-process" in refused
    debugged = run_lmbench(*command, "--in-process", input="p secret\nc\n", apart=True)
    assert "(Pdb) 42" in debugged.stderr
    assert debugged.stdout.startswith("p land 2") and debugged.stdout.endswith("l 2\nl 3\n")
    assert refusal(*command, "--in-process", input="q\n", apart=True).endswith("Aborted!\n")


def test_generate_says_when_it_runs_the_default_in_place_of_a_plugin(tmp_path):
    plugin = write_plugin(tmp_path, "mine", "return [1, 2]")
    assert "runs upper-aware" in refusal("generate", "absent.gr", "--plugin", plugin)
