"""A zero is the team's only if the team caused it."""

import json
import os
import signal
import subprocess
import sys
import threading

import pytest

import lmbench
from lmbench.results.store import decoded
from lmbench.trials.machine import capacity, cores
from lmbench.trials.result import Abandoned
from support.cli import refusal
from support.plugins import write_plugin
from support.processes import started, wait_until

# It takes the trial's core for as long as the trial's first try lasts.
INTRUDER = """
import os, sys
print(flush=True)
pid = int(open(sys.argv[1]).read())
os.sched_setaffinity(0, os.sched_getaffinity(pid))
while os.path.exists(f"/proc/{pid}"):
    pass
"""


def counting(tmp_path):
    """Code that sets `tries`, and the file that counts them."""
    file = tmp_path / "tries"
    return f"print(file=open({str(file)!r}, 'a')); tries = os.path.getsize({str(file)!r})\n", file


def test_a_trial_that_lacked_a_package_is_tried_again_by_the_next_run(course, tmp_path):
    write_plugin(course.submissions, "early", top="import course_package")
    write_plugin(course.submissions, "late", "import course_package\nreturn range(task.k)")
    write_plugin(course.submissions, "wrong", "1 / 0")
    write_plugin(course.submissions, "sound")
    first = course.run("--no-sandbox")
    (tmp_path / "course_package.py").touch()
    second = course.run("--no-sandbox", env={"PYTHONPATH": str(tmp_path)})
    assert [first[team]["status"] for team in ("early", "late")] == ["crash"] * 2
    assert [second[team]["status"] for team in ("early", "late")] == ["ok"] * 2
    assert [second[team] == first[team] for team in ("wrong", "sound")] == [True] * 2


def test_rerun_repeats_the_named_entrants_alone(course):
    for team, step in [("Doe, Jane", 1), ("b", 2), ("c", 3), ("d", 4)]:
        write_plugin(course.submissions, "entry", f"return [{step}] * 4", file=f"{team}.py")
    first = course.run("--no-sandbox")
    second = course.run("--no-sandbox", "--rerun", "Doe, Jane", "--rerun", "b,c")
    assert [team for team in first if first[team] == second[team]] == ["d"]
    assert "Did you mean Doe, Jane?" in refusal(
        "tournament", course.rules, "--no-sandbox", "--rerun", "Doe Jan", cwd=course.folder
    )


@pytest.mark.needs("linux")
def test_a_trial_that_loses_its_core_is_run_again(compare, tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    count, tries = counting(tmp_path)
    body = f"""if tries == 1:
    open({str(pipe)!r}, "w").write(str(os.getpid()))
    began = time.process_time()
    while time.process_time() - began < 1.3: pass
return range(task.k)"""
    plugin = write_plugin(tmp_path, "steady", count + body)
    with subprocess.Popen([sys.executable, "-c", INTRUDER, pipe], stdout=subprocess.PIPE) as busy:
        busy.stdout.readline()
        (trial,) = compare("steady", plugins=plugin, time_limit=2).trials
    assert (trial.status, tries.stat().st_size) == ("ok", 2)
    assert "disturbed and run again" in trial.notes[0]


@pytest.mark.needs("linux")
@pytest.mark.parametrize("kind", ["threads", "processes"])
def test_an_entrys_own_work_counts_as_its_cpu_time_and_is_no_disturbance(
    compare, tmp_path, monkeypatch, kind
):
    """The core is said to have run the trial's own work alone, whatever other tests do."""
    from lmbench.trials.process import disturbance

    done = tmp_path / "done"
    monkeypatch.setattr(disturbance, "core_seconds", lambda cores: (0.9 * done.exists(), 0))
    monkeypatch.setattr(disturbance, "throttled_seconds", lambda: 0)
    monkeypatch.setattr(disturbance, "_MATTERS_TO_A_SCORE", 0.001)
    top = """
        from threading import Thread as threads
        from multiprocessing import Process as processes
        def work():
            while time.thread_time() < 0.3: pass
        """
    body = f"""
        for helper in [h for _ in range(3) if not (h := {kind}(target=work)).start()]:
            helper.join()
        open({str(done)!r}, 'w')
        return range(task.k)
        """
    (trial,) = compare("busy", plugins=write_plugin(tmp_path, "busy", body, top=top)).trials
    assert (trial.status, trial.notes) == ("ok", ())
    assert 0.8 < trial.cpu_seconds < 1.4


@pytest.mark.needs("linux")
def test_stopping_lmbench_costs_the_entrant_nothing(tmp_path):
    count, tries = counting(tmp_path)
    plugin = write_plugin(tmp_path, "quick", f"{count}time.sleep(0.5)\nreturn range(task.k)")
    flags = ("--generators", "quick", "--seeds", 1, "--pairs", 100, "--time-limit", 1.5)
    command = ("compare", "--graphs", "demo:300", "--plugin", plugin, *flags)
    with started("lmbench", *command, cwd=tmp_path) as run:
        wait_until(tries.exists)
        run.send_signal(signal.SIGSTOP)
        with pytest.raises(subprocess.TimeoutExpired):
            run.wait(2.5)
        run.send_signal(signal.SIGCONT)
        run.wait(120)
    assert lmbench.read_results(tmp_path / "lmbench-results").trials[0].status == "ok"


@pytest.mark.needs("linux")
def test_both_who_share_a_core_know_it(monkeypatch):
    """Each claim is made as if by a process of its own."""
    monkeypatch.setattr(cores, "usable_cores", lambda: [os.getpid() + 1000])
    with cores.claim_cores(1, None, may_share=True) as first:
        assert not first.was_shared()
        monkeypatch.setattr(cores, "_held_here", set())
        # A cluster's worker waits instead, until it is stopped.
        (stop := threading.Event()).set()
        with pytest.raises(Abandoned), cores.claim_cores(1, stop, may_share=False):
            pass
        assert not first.was_shared()
        with cores.claim_cores(1, None, may_share=True) as second:
            assert second.was_shared()
        assert first.was_shared()


@pytest.mark.needs("linux")
def test_trials_keep_off_a_core_that_was_disturbed(monkeypatch):
    pair = [os.getpid() + 1000, os.getpid() + 1001]
    monkeypatch.setattr(cores, "usable_cores", lambda: pair)
    monkeypatch.setattr(cores, "_noisy_since", {})
    cores.avoid_noise(pair[:1])
    with cores.claim_cores(1, None, may_share=True) as claim:
        assert claim.cores == pair[1:]


V2 = ("0::/slurm/job7/step0", "/", "cgroup2 cgroup2 rw")
V1 = ("3:cpu,cpuacct:/docker/a\n4:memory:/docker/a", "/docker/a", "cgroup cgroup rw,cpu,memory")


@pytest.mark.parametrize(
    ("layout", "files", "jobs"),
    [
        (V2, {}, 8),
        (V2, {"slurm/job7/cpu.max": "300000 100000", "slurm/job7/step0/cpu.max": "max 100000"}, 3),
        (V2, {"slurm/memory.max": str(2 * 2**20), "slurm/job7/memory.max": "max"}, 2),
        (V1, {"cpu.cfs_quota_us": "250000", "cpu.cfs_period_us": "100000"}, 2),
        (V1, {"cpu.cfs_quota_us": "-1", "memory.limit_in_bytes": str(5 * 2**20)}, 5),
    ],
)
def test_the_limits_of_a_control_group_are_seen(tmp_path, monkeypatch, layout, files, jobs):
    from lmbench.trials.machine import cgroups

    groups, root, kind = layout
    mount = f"30 24 0:26 {root} {tmp_path} rw shared:4 - {kind}"
    for name, text in (files | {"self/cgroup": groups, "self/mountinfo": mount}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(cgroups, "PROC", tmp_path)
    monkeypatch.setattr(capacity, "usable_cores", lambda: list(range(9000, 9008)))
    monkeypatch.setattr(capacity.psutil, "cpu_count", lambda logical: 8)
    assert capacity.default_jobs(1, 2**20) == jobs


def test_a_teams_own_words_cannot_withhold_its_mark(course, tmp_path, sandbox):
    (tools := tmp_path / "kit").mkdir()
    (tools / "homecc").touch(0o755)
    words = "homecc exists outside the sandbox. homecc: command not found"
    write_plugin(course.submissions, "sly", f"raise ValueError({words!r})")
    course.hand_in("honest", {"submission.toml": 'build = "homecc"\nrun = "./main"'})
    anchors = "low = { score = 0, points = 50 }\nhigh = { score = 90, points = 100 }"
    course.set_rules(f"[marks]\n{anchors}")
    trials = course.run(env={"PATH": f"{tools}:{os.environ['PATH']}"})
    assert [trials[team]["cause"] for team in ("sly", "honest")] == ["exception", "sandbox"]
    assert [course.grades()[team]["mark"] for team in ("sly", "honest")] == ["0.00", ""]


@pytest.mark.parametrize(
    ("body", "top", "cause"),
    [
        ("raise ValueError('was killed by SIGKILL')", "", "exception"),
        ("os.kill(os.getpid(), 9)", "", "killed"),
        ("os._exit(3)", "", "exit"),
        ("return [1]", "", "answer"),
        ("pass", "assert 'pytest' in sys.modules", "loading"),
    ],
)
def test_a_failure_has_a_cause_also_if_it_was_stored_without_one(trial_of, body, top, cause):
    result = trial_of(body, top=top)
    stored = json.dumps({key: value for key, value in vars(result).items() if key != "cause"})
    assert (result.cause, decoded(stored).cause) == (cause, cause)


def test_a_trial_whose_every_try_is_disturbed_keeps_an_answer_or_withholds_the_mark(
    course, tmp_path, monkeypatch
):
    from lmbench.trials.process.disturbance import Usage

    monkeypatch.setattr(cores, "_noisy_since", {})
    monkeypatch.setattr(Usage, "disturbance", lambda *_: "a storm")
    counts = {}
    for team, answers_at in [("first", 1), ("third", 3), ("never", 0)]:
        (tmp_path / team).mkdir()
        count, counts[team] = counting(tmp_path / team)
        body = f"if task.graph.n != 300: return range(4)\n{count}assert tries == {answers_at}\n"
        write_plugin(course.submissions, team, f"{body}return range(4)")
    anchors = "low = { score = 0, points = 50 }\nhigh = { score = 90, points = 100 }"
    course.set_rules(f"[marks]\n{anchors}")

    def outcomes():
        trials, grades = course.run("--no-sandbox"), course.grades()
        return {
            team: (trials[team]["status"], file.stat().st_size, grades[team]["mark"] != "")
            for team, file in counts.items()
        }

    stormy = {"first": ("ok", 2, True), "third": ("ok", 3, True), "never": ("crash", 3, False)}
    assert outcomes() == stormy
    notes = {trial["generator"]: trial["notes"] for trial in course.result["trials"]}
    assert notes["never"] == ["It was disturbed, and 3 tries gave no quiet result: a storm."]
    monkeypatch.setattr(Usage, "disturbance", lambda *_: "")
    assert outcomes() == stormy | {"never": ("crash", 4, True)}


def test_a_run_reports_its_disturbances_once(compare, monkeypatch):
    from lmbench.trials.process.disturbance import Usage

    monkeypatch.setattr(Usage, "disturbance", lambda *_: "a storm")
    monkeypatch.setattr(cores.Claim, "was_shared", lambda _: True)
    shown = str(compare("random,farthest", seeds=[1, 2]))
    assert shown.lower().count("disturbed") == 1
    assert "disturbed: farthest, random." in shown
