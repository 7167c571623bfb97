"""A forked trial cannot be told from a freshly started one."""

import psutil
import pytest

from support.plugins import write_plugin

pytestmark = pytest.mark.needs("linux")

ENTRIES = {
    "terms": """
        import numba, random, signal, numpy
        facts = [len(os.sched_getaffinity(0)), numba.get_num_threads(), hash("a"), os.getcwd()]
        facts += [signal.getsignal(signal.SIGCHLD), signal.pthread_sigmask(0, []), len(sys.argv)]
        facts += [sorted(os.listdir("/proc/self/fd")), os.getsid(0) == os.getpid()]
        print(facts)
        return [random.randrange(99), numpy.random.randint(99), task.rng.integers(99), 0]
        """,
    "configures": """
        os.environ["NUMBA_DISABLE_JIT"] = "1"
        import numba
        return [numba.config.DISABLE_JIT] * task.k
        """,
    "tampers": "lmbench.count = getattr(lmbench, 'count', 0) + 1; return [lmbench.count] * task.k",
    "faults": "import ctypes; ctypes.string_at(0)",
    "parricide": "os.kill(os.getppid(), 9); time.sleep(0.3); os._exit(1)",
    "hoards": "hoard = b'x' * 400_000_000; time.sleep(9)",
    "leaves": "sys.exit(3)",
}


@pytest.fixture(scope="module")
def shared_templates():
    """Here each run starts and ends its own."""


def test_forked_and_fresh_trials_end_alike(compare, tmp_path, monkeypatch):
    plugins = [write_plugin(tmp_path, name, body) for name, body in ENTRIES.items()]
    terms = {"plugins": plugins, "seeds": [1, 2], "memory_limit": "300M", "fresh": True}
    forked = compare([*ENTRIES, "farthest", "random"], **terms).trials
    assert not psutil.Process().children()
    monkeypatch.setenv("LMBENCH_FRESH_TRIALS", "1")
    fresh = compare([*ENTRIES, "farthest", "random"], **terms).trials
    for one, other in zip(forked, fresh, strict=True):
        assert (one.cause, one.reason, one.landmarks) == (
            other.cause,
            other.reason,
            other.landmarks,
        )
        if one.status == "ok":
            assert one.log == other.log
            assert one.peak_memory == pytest.approx(other.peak_memory, rel=0.25), one.generator
    assert {trial.cause for trial in forked} == {"", "exit", "killed", "memory"}


def test_trials_go_on_if_their_template_is_killed(compare, tmp_path):
    body = """
        import psutil
        template = psutil.Process().parent().parent()
        is_forked = "lmbench.trials.inside.template" in template.cmdline()
        if is_forked and task.graph.n == 300:
            template.kill()
        return [int(is_forked)] * task.k
        """
    plugin = write_plugin(tmp_path, "entry", body)
    trials = compare("entry", plugins=plugin, seeds=[1, 2], jobs=1).trials
    assert ([trial.status for trial in trials], trials[1].landmarks) == (["ok"] * 2, (1,) * 4)
