"""Settings shared by all tests: no network, and a cache apart from the user's."""

import gc
import os
import signal
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

pytest_plugins = ["support.fixtures", "support.systems"]

LONG_FILES = ("tests/test_docs.py", "tests/base/jit", "tests/trials", "tests/tournament")

os.environ["LMBENCH_OFFLINE"] = "1"
# It outlives the run, so that kernels are compiled once.
os.environ.setdefault("LMBENCH_CACHE", str(Path(__file__).parent.parent / ".test_cache"))
# Tests change folder, so relative data folders are fixed first. xdist's workers inherit them.
_LISTED = os.environ.setdefault("TEST_DATA_FOLDERS", os.environ.get("LMBENCH_DATA", ""))
DATA_FOLDERS = [Path(folder).absolute() for folder in _LISTED.split(os.pathsep) if folder]
# A test sees real graphs only through `data_file`, so that it fails here as it would for a user.
os.environ["LMBENCH_DATA"] = ""
# Its idle threads spin for a third of a second in each process that imports numpy and scipy.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Importing and compiling make many objects and little garbage.
gc.set_threshold(50_000)
# A shell's background job ignores Ctrl-C, and its children would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


def pytest_configure(config):
    config.option.loadscopereorder = False  # xdist would start the files with most tests first.
    if config.getoption("numprocesses", None) and not hasattr(config, "workerinput"):
        from lmbench.trials.compiling import compile_steps, every_step

        # Otherwise each worker would compile the same kernels at the same time.
        compile_steps(every_step(), config.option.numprocesses)


def pytest_collection_modifyitems(items):
    """A long file that started last would leave the other workers idle."""
    items.sort(key=lambda item: not item.nodeid.startswith(LONG_FILES))


@pytest.fixture(scope="session")
def unavailable():
    """Call with a reason to skip on a user's machine. CI has everything, so there it fails."""
    return pytest.fail if os.environ.get("CI") else pytest.skip


@pytest.fixture(scope="session")
def data_file(unavailable):
    """Finds a real graph file by name in LMBENCH_DATA."""

    def find(name):
        for folder in DATA_FOLDERS:
            if (folder / name).exists():
                return folder / name
        return unavailable(f"{name} is not in a folder listed in LMBENCH_DATA")

    return find


@pytest.fixture(autouse=True)
def _catalogue_for_those_who_ask(request, monkeypatch):
    """A test that uses `data_file` may also load those graphs by name, as in `--graphs ny`."""
    if "data_file" in request.fixturenames:
        monkeypatch.setenv("LMBENCH_DATA", os.pathsep.join(map(str, DATA_FOLDERS)))
