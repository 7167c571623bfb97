"""A trial's answer is that of one import and one call, and its compiling is off the clock."""

import json
import random
import subprocess
import sys
import textwrap

import pytest

import lmbench
from support.plugins import write_plugin

BY_HAND = """
import importlib, json, os, random, sys, tempfile
import numpy as np
import lmbench
sys.path.insert(0, sys.argv[1])
graph = lmbench.load_graph("demo:300")
with tempfile.TemporaryDirectory() as folder:
    os.chdir(folder)
    random.seed(1), np.random.seed(1)
    function = importlib.import_module("entry").lmbench_generators()[0].function
    print(json.dumps(graph.ids[function(lmbench.Task(graph, 4, 1))].tolist()))
"""
IMPORTS = "import functools, random, signal, threading, numba\nimport numpy as np\n"
# Each has code for the top level, and code for the call that sets `v` from the graph's size `n`.
STATES = {
    "counter": ("calls = 0", "global calls; calls += 1; v = calls"),
    "best": ("best = (0,)", "global best; best = max(best, (n,)); v = best[0]"),
    "attribute": ("class Solver: seen = []", "Solver.seen.append(n); v = sum(Solver.seen)"),
    "default": ("def first(n, memo={}): return memo.setdefault(0, n)", "v = first(n)"),
    "closure": ("add = (lambda s: lambda n: s.append(n) or len(s))([])", "v = add(n)"),
    "lru": ("N = []\n@functools.cache\ndef size(): return N[-1]", "N.append(n); v = size()"),
    "iterator": ("steps = iter(range(9))", "v = next(steps)"),
    "random": ("random.seed(5)", "v = random.randrange(999) + np.random.randint(999)"),
    "file": ("", "os.path.exists('n') or open('n', 'w').write(str(n)); v = int(open('n').read())"),
    "folder": ("", "os.mkdir('debug'); v = 1"),
    "environment": ("", "v = int(os.environ.setdefault('FIRST_SIZE', str(n)))"),
    "signal": (
        "signal.signal(signal.SIGALRM, print)",
        "v = signal.alarm(900) + (signal.signal(signal.SIGALRM, signal.SIG_IGN) is print)",
    ),
    "event": ("stop = threading.Event()", "v = int(stop.is_set()); stop.set()"),
    "lazy import": ("", "os.environ['SIZE'] = str(n); import lazy; v = lazy.SIZE"),
    "frozen number": (
        "SIZE = 0\n@numba.njit\ndef inner(): return SIZE\n@numba.njit\ndef outer(): return inner()",
        "global SIZE; SIZE = n; v = outer()",
    ),
    "frozen only on the real graph": (
        "MODE = 0\n@numba.njit(cache=True)\ndef mode(): return MODE",
        "global MODE; MODE = 7 * (n == 300); v = mode()",
    ),
    "frozen array": (
        "TABLE = np.zeros(2, int)\n@lmbench.kernel\ndef cell(i): return TABLE[i]",
        "TABLE[:] = n; v = cell(1)",
    ),
    "not yet set": (
        "ROW = None\n@numba.njit\ndef length(): return len(ROW)",
        "global ROW; ROW = np.zeros(n); v = length()",
    ),
    "frozen in a jitable": (
        "J = 0\n@numba.extending.register_jitable\ndef part(): return J\n"
        "@numba.njit\ndef whole(): return part()",
        "global J; J = n; v = whole()",
    ),
    "frozen in a jitclass": (
        "C = 0\n@numba.experimental.jitclass([])\nclass Box:\n"
        "    def __init__(self): pass\n    def get(self): return C",
        "global C; C = n; v = Box().get()",
    ),
    "frozen along with its caller": (
        "A = 1\n@numba.njit\ndef low(): return A\n@numba.njit\ndef high(): return low() + 1",
        "global A; v = high(); A = n; v += low()",
    ),
    "frozen before its caller": (
        "B = 1\n@numba.njit\ndef leaf(): return B\n@numba.njit\ndef stem(): return leaf() + 1",
        "global B; B = n; v = leaf(); B = 1; v += stem()",
    ),
    "frozen in a closure": ("", "v = numba.njit(lambda: n)()"),
}
# Each sets `v` to 3.
COMPILED = {
    "njit": (
        "@numba.njit\ndef inner(x): return x - 1\n@numba.njit\ndef outer(x): return inner(x)",
        "v = outer(4) * inner(task.k) // 3",
    ),
    "kernel": ("@lmbench.kernel\ndef less(x): return x - 1", "v = less(4)"),
    "in a function": ("", "v = numba.njit(lambda x: x - 1)(4)"),
    "with a global that is set later": (
        "X = None\n@numba.njit\ndef late(): return X - 1",
        "global X; X = 4; v = late()",
    ),
    "beside one whose global changes": (
        "Y = 0\n@numba.njit\ndef early(): return Y",
        "global Y; Y = 3; v = early()",
    ),
    "typed containers": (
        "from numba.typed import Dict, List\n@numba.njit\ndef get(d, keys): return d[keys[0]]",
        "d = Dict(); d[1] = 3; v = get(d, List([1]))",
    ),
    "jitclass": (
        "@numba.experimental.jitclass([('x', numba.int64)])\nclass Box:\n"
        "    def __init__(self, x): self.x = x\n"
        "    def top(self): return self.x - 1\n"
        "@numba.njit\ndef unpack(box): return box.x",
        "box = Box(4); v = box.top() + box.x - unpack(box)",
    ),
}


def entry_of(folder, parts):
    """A plugin whose landmarks mix the values of all the parts."""
    top = IMPORTS + "\n".join(top for top, _ in parts)
    calls = "".join(f"{call}\nvalues.append(int(v))\n" for _, call in parts)
    body = f"n, values = task.graph.n, []\n{calls}print(values)\n"
    body += "return [sum(v * (i + p) for i, v in enumerate(values)) % 293 for p in range(1, 5)]"
    plugin = write_plugin(folder, "entry", body, top=top)
    (folder / "lazy.py").write_text("import os\nSIZE = int(os.environ['SIZE'])")
    return plugin


def by_hand(folder):
    argv = [sys.executable, "-B", "-c", BY_HAND, folder]
    printed = subprocess.run(argv, check=True, capture_output=True, text=True).stdout
    return json.loads(printed.splitlines()[-1])


@pytest.mark.parametrize("share", range(3))
def test_entries_with_any_kind_of_state_answer_as_they_do_by_hand(share, course, sandbox):
    kinds = random.Random(22).sample(sorted(STATES), len(STATES))[share::3]
    folder = entry_of(course.submissions / "team", [STATES[kind] for kind in kinds]).parent
    trial = course.run(*["--no-sandbox"] * (share == 1))["team"]
    assert (trial["reason"], trial["landmarks"]) == ("", by_hand(folder)), (kinds, trial["log"])


def test_a_warm_up_leaves_no_file_wherever_the_entry_keeps_one(compare, tmp_path, monkeypatch):
    (home := tmp_path / "home").mkdir()
    monkeypatch.chdir(home)
    (home / "given.txt").write_text("3")
    places = ["here", "os.path.dirname(__file__) + '/beside'", f"{str(home / 'fixed')!r}"]
    body = f"""
        here, given = "here", int(open("given" + ".txt").read())
        for place in ({", ".join(places)}):
            if task.graph.n != 300:
                open(place, "w").write("of the small graph")
        return [same(given)] * task.k
        """
    top = "import numba\n@numba.njit\ndef same(x): return x"
    plugin = write_plugin(home / "code", "keeper", body, top=top)
    (trial,) = compare("keeper", plugins=plugin).trials
    assert (trial.landmarks, "compiling" in trial.note_kinds) == ((4,) * 4, False)
    assert sorted(file.name for file in home.rglob("*")) == ["code", "given.txt", "keeper.py"]


def test_numbas_own_cache_brings_no_global_from_an_earlier_trial(compare, tmp_path):
    top = "import numba\nS = 0\n@numba.njit(cache=True)\ndef seed(): return S"
    plugin = write_plugin(tmp_path, "own", "global S; S = task.seed\nreturn [seed()] * 4", top=top)
    trials = compare("own", plugins=plugin, seeds=[1, 2, 3], jobs=1).trials
    assert [trial.landmarks[0] for trial in trials] == [2, 3, 4]


def test_an_entrant_is_warmed_up_once_whatever_its_graphs_and_seeds(compare, tmp_path, monkeypatch):
    from lmbench.trials import runner

    goals, launch = [], runner.Launch
    monkeypatch.setattr(runner, "Launch", lambda r, s: goals.append(r.goal) or launch(r, s))
    plugin = write_plugin(tmp_path, "plain")
    compare("plain", plugins=plugin, graphs=["demo:300", "demo:2000"], seeds=[1, 2])
    assert (goals.count("warm-up"), goals.count("answer") >= 4) == (1, True)


@pytest.mark.parametrize(
    "end",
    [
        "os.abort()",
        "import ctypes; ctypes.PyDLL(None).sleep(100)",
        "hoard = b'x' * 500_000_000; time.sleep(9)",
    ],
)
def test_the_end_of_a_warm_up_costs_nothing_and_what_it_reached_is_kept(trial_of, end):
    body = f"v = same(2)\nif task.graph.n != 300:\n    {end}\nreturn [v] * task.k"
    top = "import numba\n@numba.njit\ndef same(x): return x"
    outcome = trial_of(body, top=top, limits={"time_limit": 5, "memory_limit": 400_000_000})
    assert (outcome.landmarks, outcome.timed, outcome.log) == ((2,) * 4, (), "")


def test_a_trial_that_dies_in_the_steps_of_its_warm_up_goes_without_them(
    trial_of, tmp_path, monkeypatch
):
    (library := tmp_path / "site-packages").mkdir()
    (library / "fragile.py").write_text("import os\nos.environ.get('SMALL') or os.abort()")
    monkeypatch.setenv("PYTHONPATH", str(library))
    body = "if task.graph.n != 300:\n    os.environ['SMALL'] = '1'; import fragile\nreturn range(4)"
    assert trial_of(body).landmarks == (0, 1, 2, 3)


@pytest.mark.parametrize("isolation", ["in place", "sandbox"])
def test_compiling_of_every_kind_is_off_the_clock(trial_of, sandbox, isolation):
    top = IMPORTS + "\n".join(top for top, _ in COMPILED.values())
    body = "".join(f"{call}\nassert v == 3\n" for _, call in COMPILED.values())
    outcome = trial_of(f"{body}return range(task.k)", isolation, top=top)
    assert (outcome.reason, outcome.timed) == ("", ()), outcome.notes


# A ufunc without signatures cannot be compiled beforehand. This one takes two seconds.
UFUNC = """
    import numba
    @numba.extending.overload(pause := lambda: None)
    def slowly():
        time.sleep(2)
        return lambda: None
    @numba.vectorize
    def double(x):
        pause()
        return 2 * x
    """


def test_a_trial_that_compiled_and_overran_is_tried_after_a_call_on_a_small_graph(trial_of):
    outcome = trial_of("return [double(3)] * task.k", top=UFUNC, limits={"time_limit": 1.5})
    assert outcome.landmarks == (6,) * 4
    assert "may have changed its answer" in dict(outcome.notes)["second try"]


@pytest.mark.parametrize("warm_up", ["lambda: double(1)", "lambda task: double(task.graph.n)"])
def test_a_generators_own_warm_up_is_off_the_clock(compare, tmp_path, warm_up):
    top = "import numba\n@numba.vectorize\ndef double(x): return 2 * x"
    plugin = write_plugin(tmp_path, "own", "return [double(3)] * task.k", top=top)
    plugin.write_text(plugin.read_text().replace("generate, ", f"generate, warm_up={warm_up}, "))
    (trial,) = compare("own", plugins=plugin).trials
    assert (trial.landmarks, "compiling" in trial.note_kinds) == ((7,) * 4, False)


def test_a_warm_up_in_the_trials_process_bakes_no_global_into_a_kernel(compare, tmp_path):
    top, call = STATES["frozen in a jitclass"]
    body = f"n = task.graph.n\n{call}\nreturn [v - 1] * task.k"
    plugin = write_plugin(tmp_path, "own", body, top=IMPORTS + top)
    plugin.write_text(plugin.read_text().replace("generate, ", "generate, warm_up=generate, "))
    (trial,) = compare("own", plugins=plugin).trials
    assert trial.landmarks == (300,) * 4
    assert "Compiling a jitclass was timed" in trial.notes_of("compiling")[0]


def test_a_kernel_that_a_pools_workers_take_long_to_compile_is_carried_over(trial_of):
    top = UFUNC.replace("vectorize", "njit").replace("sleep(2)", "sleep(3.5)")
    top += "\n    def work(x): return double(x)"
    body = "import multiprocessing\nreturn multiprocessing.Pool(1).map(work, range(task.k))"
    outcome = trial_of(body, top=top, limits={"time_limit": 3})
    assert (outcome.landmarks, outcome.timed) == ((0, 2, 4, 6), ())


def test_a_scripts_function_shares_its_globals_with_its_helpers(tmp_path):
    script = """
        import functools, multiprocessing, numba, lmbench
        N = 0
        @numba.njit
        def last(steps): return N - 1 if steps == 0 else last(steps - 1)
        @functools.cache
        def half(): return N // 2
        def work(v): return v + 1
        def choose(task):
            global N
            N = task.graph.n
            return [last(2), half(), *multiprocessing.Pool(1).map(work, [1, 2])]
        print(*lmbench.generate("demo:300", choose, k=4))
        """
    (file := tmp_path / "script.py").write_text(textwrap.dedent(script))
    process = subprocess.run([sys.executable, file], capture_output=True, text=True)
    assert process.stdout == "299 150 2 3\n", process.stderr


def test_a_slow_module_that_the_call_imports_gets_a_second_try_without_a_second_call(
    trial_of, tmp_path
):
    (tmp_path / "table.py").write_text("import time\ntime.sleep(1.5)\nCALLS = []")
    body = "import table\ntable.CALLS.append(1)\nreturn [len(table.CALLS)] * task.k"
    outcome = trial_of(body, limits={"time_limit": 1})
    assert outcome.landmarks == (1,) * 4
    assert "Import it at the top" in dict(outcome.notes)["second try"]


def test_generate_in_a_trial_has_the_tasks_k_seed_and_time(trial_of, graph):
    body = """
        def inner(part):
            assert (part.k, part.seed) == (task.k, task.seed) and 30 < part.time_limit < 99
            return range(part.k)
        if task.graph.n == 300:
            lmbench.generate(task.graph, inner)
        assert len(lmbench.generate(task.graph, "random", k=20)) == 20
        return lmbench.generate(task.graph, "random")
        """
    outcome = trial_of(body, limits={"time_limit": 99})
    assert list(outcome.landmarks) == lmbench.Task(graph, 4, 7).run("random")


def test_networkx_nodes_earn_a_note_unless_the_entry_says_which_it_wants(trial_of):
    body = "return list(task.graph.to_networkx({}))[: task.k]"
    unsaid, said = trial_of(body.format("")), trial_of(body.format("indices=True"))
    assert (unsaid.landmarks, "indices=True" in dict(unsaid.notes)["ids"]) == ((1, 2, 3, 4), True)
    assert (said.landmarks, "ids" in dict(said.notes)) == ((0, 1, 2, 3), False)


def test_a_plugin_imports_as_it_does_by_hand(compare, tmp_path):
    """Its own statistics.py wins, and lmbench's command line is not its own."""
    (tmp_path / "statistics.py").write_text("def mean(values): return 7")
    (tmp_path / "random.py").write_text("raise SystemExit")
    top = "import argparse, random\nfrom statistics import mean\n"
    top += "argparse.ArgumentParser().parse_args()"
    body = "import statistics\nreturn [mean([1]), statistics.median([2]), 3.0, random.randrange(1)]"
    (trial,) = compare("own", plugins=write_plugin(tmp_path, "own", body, top=top)).trials
    assert trial.landmarks == (8, 3, 4, 1)
    assert __import__("statistics", globals()).mean([1]) == 1


def test_asking_numba_for_more_threads_than_cores_names_the_setting(trial_of):
    assert "--cores" in trial_of("import numba; numba.set_num_threads(2)").reason


@pytest.mark.parametrize(("megabytes", "cause"), [(150, ""), (450, "memory")])
def test_shared_memory_is_bounded_by_the_memory_limit_alone(trial_of, sandbox, megabytes, cause):
    body = f"""
        from multiprocessing.shared_memory import SharedMemory
        for _ in range({megabytes} // 75):
            block = SharedMemory(create=True, size=75 * 2**20)
            block.buf[::4096] = bytes(75 * 256)
            block.close()
        time.sleep(0.4)
        return range(task.k)
        """
    outcome = trial_of(textwrap.dedent(body), "sandbox", limits={"memory_limit": 400 * 2**20})
    assert outcome.cause == cause, outcome.log
