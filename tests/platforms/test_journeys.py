"""What a team does on its laptop, through the real command."""

import _thread
import functools
import json
import subprocess
import sys
import textwrap
import threading
from pathlib import Path

import psutil
import pytest

import lmbench
from lmbench.base.locations import cache_folder
from support import cli
from support.plugins import write_plugin
from support.processes import is_alive, wait_until

pytestmark = [
    pytest.mark.windows,
    pytest.mark.skipif(sys.platform == "linux", reason="other tests cover this on Linux"),
]

run_lmbench = functools.partial(cli.run_lmbench, apart=True)
lmbench_json = functools.partial(cli.lmbench_json, apart=True)

SMALL = ["--graphs", "demo:300", "-k", 4, "--seeds", 1, "--pairs", 2000]
# What Linux gives for SMALL.
SCORES = {"random": 45.41855592321319, "farthest": 15.38927490774179}


@pytest.fixture(autouse=True)
def _in_a_folder_with_a_space_and_leaving_nothing_staged(tmp_path, monkeypatch):
    (folder := tmp_path / "Łódź & co").mkdir()
    monkeypatch.chdir(folder)
    before = set(cache_folder("staging").iterdir())
    yield
    assert [
        file
        for new in set(cache_folder("staging").iterdir()) - before
        for file in (new, *new.rglob("*"))
    ] == []


def pasted(line):
    """What a printed command prints, when this system's shell runs it."""
    if line.startswith("lmbench"):
        line = f"{lmbench.command_line([sys.executable, '-m'])} {line}"
    process = subprocess.run(line, shell=True, capture_output=True, encoding="utf-8")
    assert process.returncode == 0, process.stdout + process.stderr
    return process.stdout


def test_compare_gives_the_scores_of_linux():
    printed = lmbench_json("compare", *SMALL, "--generators", "random,farthest")
    assert {row["generator"]: row["score"] for row in printed["ranking"]} == pytest.approx(SCORES)
    assert "farthest" in Path("lmbench-results/report.html").read_text("utf-8")


@pytest.mark.parametrize("language", ["python", "cpp"])
def test_the_commands_that_new_prints_can_be_pasted(language, request):
    if language == "cpp":
        request.getfixturevalue("compiler")
    advice = run_lmbench("new", "my work/team-7", "--language", language).stderr
    check, *build, compare = map(str.strip, advice.partition("Try it:\n")[2].splitlines())
    pasted(f"{check} --graphs demo:300 -k 4")
    for line in build:
        pasted(line)
    compare = compare.replace("--graphs demo", lmbench.command_line(SMALL))
    trials = json.loads(pasted(f"{compare} --format json"))["trials"]
    assert {t["generator"]: t["status"] for t in trials} == {"team-7": "ok", "random": "ok"}


def test_generate_into_evaluate_keeps_the_names_of_towns():
    Path("towns.csv").write_text("from,to,km\nŁódź,Kraków,3\nKraków,Győr,4\nGyőr,北京,5\n", "utf-8")
    pasted("lmbench generate towns.csv --generator farthest -k 4 > chosen.txt")
    assert "Łódź" in Path("chosen.txt").read_text("utf-8")
    assert "avgscore 100.0" in pasted("lmbench evaluate towns.csv chosen.txt --pairs 99")


def test_a_function_from_a_script_with_a_kernel_of_its_own():
    script = """
        import numba, lmbench

        double = numba.njit(lambda vertex: 2 * vertex)

        def evens(task):
            return [double(vertex) for vertex in range(task.k)]

        (trial,) = lmbench.compare("demo:300", [evens], k=3, seeds=1, pairs=99).trials
        print(trial.status, *trial.landmarks, *trial.note_kinds)
    """
    Path("script.py").write_text(textwrap.dedent(script))
    assert pasted(lmbench.command_line([sys.executable, "script.py"])).strip() == "ok 1 3 5"


def test_a_pool_works_unless_it_reads_a_global_that_the_call_set(trial_of):
    top = "import multiprocessing\ndef given(v): return v\ndef read(v): return v + OFFSET"
    body = "global OFFSET; OFFSET = 1; return multiprocessing.Pool(1).map({}, range(4))"
    assert trial_of(body.format("given"), top=top).landmarks == (0, 1, 2, 3)
    assert "NameError" in trial_of(body.format("read"), top=top).reason


def test_the_time_limit_ends_a_trial_and_its_child(trial_of):
    body = """
        if task.graph.n == 300:
            import subprocess
            print(subprocess.Popen([sys.executable, "-c", "import time; time.sleep(99)"]).pid)
            time.sleep(99)
    """
    result = trial_of(body, limits={"time_limit": 3})
    assert (result.status, result.cause) == ("timeout", "time")
    assert not is_alive(result.log.split()[0])


def test_the_memory_limit_ends_a_trial(trial_of):
    body = "kept = b'x' * task.graph.n * 2**20; time.sleep(20)"
    assert trial_of(body, limits={"memory_limit": 200 * 2**20}).cause == "memory"


def test_a_crash_is_named(trial_of):
    result = trial_of("import faulthandler; faulthandler._read_null()")
    assert "access violation" in result.reason or "SIGSEGV" in result.reason


def test_ctrl_c_ends_a_run_at_once_and_says_how_to_go_on(tmp_path):
    body = f"if task.graph.n == 300: open({str(tmp_path / 'began')!r}, 'w'); time.sleep(999)"
    plugin = write_plugin(tmp_path / "my work", "slow", body)

    def interrupt():
        wait_until((tmp_path / "began").exists)
        _thread.interrupt_main()

    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt) as interruption:
        lmbench.compare("demo:300", "slow", plugins=[plugin], k=4, seeds=1, time_limit=999)
    assert lmbench.command_line(["--plugin", plugin]) in str(interruption.value)
    assert not [child for child in psutil.Process().children(True) if "python" in child.name()]


def test_trips_with_a_sweep_then_explain_and_export():
    Path("trips.csv").write_text(
        "source,target\n" + "".join(f"{v},{301 - v}\n" for v in range(1, 101))
    )
    flags = ["--trips", "trips.csv", "--generators", "farthest", "--sweep", "hops=true,false"]
    printed = lmbench_json("compare", *SMALL, *flags)
    assert [trial["status"] for trial in printed["trials"]] == ["ok", "ok"]
    Path("chosen.txt").write_text("p land 2\nl 1\nl 300\n")
    explained = lmbench_json("explain", "demo:300", "chosen.txt", *flags[:2], "--plot", "a.png")
    assert 0 < explained["score"] <= explained["if_lower_exact"]
    run_lmbench("export", "demo:300", "chosen.txt", "--to", "csv", "-o", "points.csv")
    assert len(Path("points.csv").read_text().splitlines()) == 3
