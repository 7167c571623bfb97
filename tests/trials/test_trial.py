import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lmbench.trials import answers
from lmbench.trials.limits import format_size, parse_size
from lmbench.trials.result import Checkpoint
from support.processes import is_alive


def test_the_task_carries_the_terms_and_no_coordinates(trial_of, graph):
    outcome = trial_of(
        """
        assert task.graph.coordinates is None and 0 < task.remaining() < 30
        return [task.k, task.seed, task.graph.n - 1, task.rng.integers(300)]
        """
    )
    assert outcome.landmarks == (4, 7, graph.n - 1, np.random.default_rng(7).integers(300))


def test_a_generator_that_declares_it_sees_coordinates(trial_of, graph):
    outcome = trial_of("return task.graph.coordinates[:, 0].argsort()[:4]", needs_coordinates=True)
    assert list(outcome.landmarks) == graph.coordinates[:, 0].argsort()[:4].tolist()


@pytest.mark.needs("linux")
def test_a_trial_is_pinned_with_thread_counts_to_match(trial_of):
    outcome = trial_of(
        """
        counts = [int(os.environ[f"{name}_NUM_THREADS"]) for name in ("NUMBA", "OMP")]
        return [len(os.sched_getaffinity(0)), task.threads, *counts]
        """
    )
    assert outcome.landmarks == (1, 1, 1, 1)


@pytest.mark.parametrize(
    ("body", "reason"),
    [
        ("return None", "returned None"),
        ("return 'abcd'", "returned 'abcd'"),
        ("return [0, 1, 2]", "3 landmarks when k is 4"),
        ("import itertools; return itertools.count()", "more than 4"),
        ("return [0, 1, 2, 3.5]", "3.5 as a landmark"),
        ("return [0, 1, 2, float('inf')]", "inf as a landmark"),
        ("return [0, 1, 2, True]", "True as a landmark"),
        ("return [0, 1, 2, -1]", "vertex -1"),
        ("return [0, 1, 2, task.graph.n]", "not in 0..299"),
        ("return [0, 1, 2, 10**5000]", "a huge number"),
        ("task.checkpoint(range(4))", "returned None"),
    ],
)
def test_nonsense_is_invalid(trial_of, body, reason):
    outcome = trial_of(body)
    assert (outcome.status, outcome.landmarks) == ("invalid", ())
    assert reason in outcome.reason


@pytest.mark.parametrize(
    "line", [b"\x80\x04K\x01.", b'["failed", ["sandbox", "x"]]', b'["landmarks", [0, 1, 2, "3"]]']
)
def test_a_forged_message_gains_nothing(trial_of, line):
    body = f"""
        for descriptor in range(3, 10):
            try:
                os.write(descriptor, {line!r} + b"\\n")
            except OSError:
                pass
        time.sleep(20)
        """
    assert trial_of(body).status == "invalid"


def test_an_exception_shows_its_traceback_from_the_plugin_on(trial_of):
    outcome = trial_of("print('so far so good'); return {}['key']")
    assert (outcome.status, outcome.reason) == ("crash", "KeyError: 'key'")
    assert outcome.log.splitlines()[:2] == ["so far so good", "Traceback (most recent call last):"]
    assert "entry.py" in outcome.log
    assert "lmbench/" not in outcome.log


def test_leaving_early_is_a_crash(trial_of):
    assert trial_of("os._exit(0)").reason == "the process exited with status 0"


def test_the_parent_owns_the_clock(trial_of):
    body = "task.time_limit = 1e9; time.perf_counter = lambda: 0; time.sleep(60)"
    outcome = trial_of(f"if task.graph.n == 300: {body}", limits={"time_limit": 0.3})
    assert outcome.status == "timeout"
    assert outcome.seconds >= 0.3


def test_a_generator_that_hangs_in_the_warm_up_still_meets_its_real_deadline(trial_of):
    outcome = trial_of("time.sleep(100)", limits={"time_limit": 0.2})
    assert outcome.reason == "no answer within the time limit of 0.2 s"


def test_importing_does_not_use_up_the_warm_ups_time(trial_of, tmp_path, monkeypatch):
    (library := tmp_path / "site-packages").mkdir()
    (library / "slow.py").write_text("import time; time.sleep(1.2)")
    (library / "last.py").touch()
    monkeypatch.setenv("PYTHONPATH", str(library))
    body = """
        was_carried = "last" in sys.modules
        import slow
        if task.remaining() > 0:
            import last
        return [int(was_carried)] * 4
        """
    assert trial_of(body, limits={"time_limit": 5}).landmarks == (1,) * 4


@pytest.mark.needs("linux")
def test_memory_counts_every_process(trial_of):
    body = """
        for _ in range(4):
            if os.fork() == 0:
                hoard = b"x" * 80_000_000
                break
        time.sleep(25)
        """
    assert trial_of(body, limits={"memory_limit": parse_size("250M")}).status == "memory"


@pytest.mark.needs("linux")
def test_pages_shared_by_forks_count_once(trial_of):
    body = """
        table = b"x" * 100_000_000
        for _ in range(4):
            if os.fork() == 0:
                time.sleep(20)
                os._exit(0)
        time.sleep(0.3)
        return range(4)
        """
    outcome = trial_of(body, limits={"memory_limit": parse_size("350M")})
    assert outcome.status == "ok"
    assert outcome.peak_memory > 100_000_000


@pytest.mark.needs("linux")
def test_a_detached_grandchild_dies_though_its_parent_crashed(trial_of, tmp_path):
    body = f"""
        if (child := os.fork()) == 0:
            os.setsid()
            if (grandchild := os.fork()) == 0:
                time.sleep(60)
            else:
                open({str(tmp_path / "pid")!r}, "w").write(str(grandchild))
            os._exit(0)
        os.waitpid(child, 0)
        os.abort()
        """
    assert "SIGABRT" in trial_of(body).reason
    assert not is_alive((tmp_path / "pid").read_text())


def test_checkpoints_are_bounded_and_bad_ones_are_dropped(trial_of):
    body = """
        task.checkpoint("nonsense")
        task.checkpoint([-1] * 4)
        for i in range(50):
            task.checkpoint([i] * 4)
        return range(4)
        """
    outcome = trial_of(body)
    firsts = [point.landmarks[0] - 1 for point in outcome.checkpoints]
    assert (len(firsts), firsts[0], firsts[-1]) == (answers.MAX_CHECKPOINTS, 0, 49)
    assert outcome.landmarks == (0, 1, 2, 3)


def test_kept_checkpoints_span_the_orders_of_magnitude():
    kept = []
    for step in range(1, 10_001):
        answers.add_checkpoint(kept, Checkpoint(step / 100, (step,)))
    times = np.array([point.seconds for point in kept])
    assert (times[0], times[-1]) == (0.01, 100)
    assert (times[1:] / times[:-1]).max() < 10


@given(st.integers(2**24, 2**50))
def test_sizes_read_back(count):
    assert parse_size(format_size(count)) == count


def test_sizes_are_binary_however_they_are_spelt():
    assert {parse_size(size) for size in ("1.5G", "1536 MB", "1.5GiB", "1536m")} == {3 * 2**29}
