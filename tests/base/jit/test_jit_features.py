"""`lmbench.kernel` against `numba.njit`: when it compiles, and when a second process loads."""

import pytest

from support.kernels import run_python
from support.kernels.features import CACHED, UNCACHED

# These fail only in a process where nothing else has set numba up.
LOADED_ALONE = ["literal_dict", "callee_that_prints", "parallel"]


def observe(cache, decorators, features):
    program = ["-m", "support.kernels.observe", decorators, *features]
    return run_python(*program, cache=cache, NUMBA_CACHE_DIR=str(cache / "numba"))


@pytest.fixture(scope="module")
def cache(tmp_path_factory):
    return tmp_path_factory.mktemp("cache")


@pytest.fixture(scope="module")
def first(cache):
    """The two share a process, so that numba compiles its own library once."""
    return observe(cache, "kernel,njit", CACHED + UNCACHED)


@pytest.fixture(scope="module")
def second(cache, first):
    return observe(cache, "kernel", CACHED + UNCACHED)["kernel"]


@pytest.mark.parametrize("feature", CACHED + UNCACHED)
def test_it_behaves_as_njit(first, second, feature):
    assert first["kernel"][feature]["did"] == first["njit"][feature]["did"]
    assert second[feature]["did"] == first["njit"][feature]["did"]
    assert second[feature]["compiled"] == (feature in UNCACHED)


@pytest.mark.parametrize("feature", LOADED_ALONE)
def test_it_loads_as_the_first_thing_that_a_process_does(cache, first, feature):
    loaded = observe(cache, "kernel", [feature])["kernel"][feature]
    assert loaded == {"did": first["njit"][feature]["did"], "compiled": False}
