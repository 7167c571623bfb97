import contextlib
import json
import os
import shlex
import shutil
import signal
import subprocess
import sys
import threading

import pytest

import lmbench
from lmbench.trials.machine.capacity import usable_cores
from lmbench.trials.machine.cores import claim_cores
from lmbench.trials.result import Abandoned
from support.plugins import FIRST_LANDMARK_SCORER, write_plugin
from support.processes import is_alive, started, wait_until

pytestmark = pytest.mark.needs("linux")


@pytest.fixture(scope="module")
def steady_cluster(tmp_path_factory, unavailable):
    with running_cluster(tmp_path_factory.mktemp("cluster"), unavailable) as (address, *_):
        yield address


@contextlib.contextmanager
def running_cluster(folder, unavailable, size=2):
    """A real scheduler and workers on loopback. Yields the address, the scheduler and workers."""
    try:
        import distributed
    except ImportError:
        unavailable("the cluster extra is not installed")
    (elsewhere := folder / "elsewhere").mkdir()
    file = elsewhere / "scheduler.json"
    options = {"cwd": elsewhere, "stderr": subprocess.DEVNULL}
    local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    with contextlib.ExitStack() as stack:
        scheduler = ("dask", "scheduler", *local, "--port", 0, "--scheduler-file", file)
        process = stack.enter_context(started(*scheduler, **options))
        wait_until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        address = json.loads(file.read_text())["address"]
        worker = ("dask", "worker", address, *local, "--no-nanny", "--nthreads", 1)
        worker += ("--local-directory", elsewhere)
        workers = [stack.enter_context(started(*worker, **options)) for _ in range(size)]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(size, timeout=120)
        yield address, process, workers


@pytest.fixture
def cluster(tmp_path, unavailable):
    with running_cluster(tmp_path, unavailable) as (address, _, workers):
        yield address, workers


def test_auto_seeds_run_on_a_cluster(steady_cluster, compare, tmp_path):
    (tmp_path / "first.py").write_text(FIRST_LANDMARK_SCORER)
    entered = [lambda task: [40 + task.seed % 3] * task.k, lambda task: [34] * task.k]
    terms = {"plugins": tmp_path / "first.py", "scorers": "first", "budget": 1000}
    results = compare(entered, seeds="auto", scheduler=steady_cluster, **terms)
    assert [(row.rank_high, row.seeds) for row in results.ranking] == [(1, 5), (2, 3)]


def test_workers_get_the_training_trips(steady_cluster, compare, graph):
    trips = lmbench.load_trips("demo:100", graph)
    results = compare(
        [lambda task: task.trips.sources[-task.k :]], trips=trips, scheduler=steady_cluster
    )
    assert list(results.trials[0].landmarks) == graph.labels(trips.split().training.sources[-4:])


def test_a_cluster_that_loses_a_worker_agrees_with_a_local_run(
    cluster, compare, tmp_path, monkeypatch
):
    address, workers = cluster
    (home := tmp_path / "home").mkdir()
    monkeypatch.chdir(home)
    marker = tmp_path / "marker"
    body = f"""
        import psutil
        print(__file__)
        if task.seed == 1 and not os.path.exists({str(marker)!r}):
            with open({str(marker)!r}, "w") as file:
                print(*(parent.pid for parent in psutil.Process().parents()), file=file)
            time.sleep(200)
        return [helper.FIRST, *task.rng.choice(task.graph.n, task.k - 1)]
        """
    plugin = write_plugin(home, "travels", body, top="import helper")
    (home / "helper.py").write_text("FIRST = 41")
    (home / "program.py").write_text(r"print('p land 4\nl 9\nl 99\nl 199\nl 299')")
    commands = {"program": f"{shlex.quote(sys.executable)} program.py"}
    terms = {"plugins": plugin, "commands": commands, "seeds": [1, 2], "time_limit": 300}

    def kill_the_worker():
        pids = wait_until(lambda: marker.exists() and marker.read_text().split())
        # The workers must do without the client's files from here on.
        shutil.copy(home / "helper.py", tmp_path / "helper.py")
        (home / "helper.py").unlink()
        next(worker for worker in workers if str(worker.pid) in pids).kill()

    (killer := threading.Thread(target=kill_the_worker)).start()
    remote = compare("travels,farthest", scheduler=address, out=tmp_path / "remote", **terms)
    killer.join()
    shutil.copy(tmp_path / "helper.py", home / "helper.py")
    local = compare("travels,farthest", **terms)

    assert sorted(worker.poll() is None for worker in workers) == [False, True]
    assert [(t.generator, t.seed, t.status, t.landmarks, t.score) for t in remote.trials] == [
        (t.generator, t.seed, "ok", t.landmarks, t.score) for t in local.trials
    ]
    assert remote.trials[0].log.startswith(str(tmp_path / "elsewhere"))
    wait_until(lambda: not is_alive(marker.read_text().split()[0]))


@pytest.mark.parametrize("stop", ["SIGTERM", "SIGKILL"])
def test_a_run_that_loses_its_scheduler_says_so_and_keeps_its_finished_trials(
    compare, tmp_path, unavailable, stop
):
    (gate := tmp_path / "gate").touch()
    begun = tmp_path / "begun"
    body = f"""
        if task.graph.n == 300:
            print(task.seed, file=open({str(begun)!r}, "a"), flush=True)
            while len(open({str(begun)!r}).readlines()) == 2 and os.path.exists({str(gate)!r}):
                time.sleep(0.05)
        return range(task.k)
        """
    terms = {"plugins": write_plugin(tmp_path, "gated", body), "seeds": [1, 2], "time_limit": 300}
    with running_cluster(tmp_path, unavailable, size=1) as (address, scheduler, _):

        def stop_the_scheduler():
            wait_until(lambda: begun.exists() and len(begun.read_text().split()) == 2)
            wait_until(lambda: lmbench.read_results(tmp_path / "out").trials)
            scheduler.send_signal(signal.Signals[stop])

        (stopper := threading.Thread(target=stop_the_scheduler)).start()
        with pytest.raises(lmbench.LmbenchError, match=f"lost the scheduler at {address}. Run"):
            compare("gated", scheduler=address, **terms)
        stopper.join()
    gate.unlink()
    (kept,) = lmbench.read_results(tmp_path / "out").trials
    resumed = compare("gated", **terms)
    assert [trial.status for trial in resumed.trials] == ["ok", "ok"]
    assert kept.seconds in [trial.seconds for trial in resumed.trials]


def test_a_core_claimed_by_another_process_is_not_taken():
    hold = (
        "import sys, threading\n"
        "from lmbench.trials.machine.cores import claim_cores\n"
        "with claim_cores(1, threading.Event(), may_share=False):\n"
        "    print(flush=True); sys.stdin.read()"
    )
    (impatient := threading.Event()).set()
    everything = len(usable_cores())
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", hold], **pipes) as holder:
        assert holder.stdout.readline()
        with pytest.raises(Abandoned), claim_cores(everything, impatient, may_share=False):
            pass
        with claim_cores(everything, impatient, may_share=True) as claim:
            assert (set(claim.cores), claim.was_shared()) == (os.sched_getaffinity(0), True)


def test_a_missing_extra_gives_the_command_that_adds_it(compare, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(lmbench.LmbenchError, match=r"landmark-bench\[cluster\]"):
        compare("random", scheduler="unused")
