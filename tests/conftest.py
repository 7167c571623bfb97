"""Settings shared by all tests: no network, and a cache apart from the user's."""

import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

pytest_plugins = ["support.fixtures"]

os.environ["LMBENCH_OFFLINE"] = "1"
# It outlives the run, so that kernels are compiled once.
os.environ.setdefault("LMBENCH_CACHE", str(Path(__file__).parent.parent / ".test_cache"))
# Tests change folder, so relative data folders are fixed first.
DATA_FOLDERS = [
    Path(folder).absolute()
    for folder in os.environ.get("LMBENCH_DATA", "").split(os.pathsep)
    if folder
]
os.environ["LMBENCH_DATA"] = os.pathsep.join(map(str, DATA_FOLDERS))

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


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
