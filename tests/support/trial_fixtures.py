import contextlib
import shutil

import pytest

import lmbench
from lmbench.registry.plugins import Registry
from lmbench.registry.sources import sources_at
from lmbench.runs.entrants import generator_entrants
from lmbench.trials.limits import Limits
from lmbench.trials.request import Assignment
from lmbench.trials.runner import run_trial
from lmbench.trials.sandbox.bubblewrap import require_sandbox
from lmbench.trials.staging import Depot
from support.courses import Course
from support.plugins import write_plugin


@pytest.fixture(scope="session")
def graph():
    return lmbench.load_graph("demo:300")


@pytest.fixture(scope="session")
def sandbox(unavailable):
    try:
        require_sandbox()
    except lmbench.LmbenchError as error:
        unavailable(str(error))


@pytest.fixture(scope="session")
def compiler(unavailable):
    return shutil.which("g++") or unavailable("g++ is not installed")


@pytest.fixture
def trial_of(tmp_path, graph):
    """Runs one trial, with k = 4, of a throwaway generator or of an entrant."""

    def run(body, isolation="in place", limits=None, **options):
        entrant = body
        if isinstance(body, str):
            registry = Registry(sources_at(write_plugin(tmp_path, "entry", body, **options)))
            (entrant,) = generator_entrants(registry, ["entry"])
        with contextlib.closing(Depot()) as depot:
            key = depot.add_graph(entrant.view_of(graph))
            assignment = Assignment(entrant, key, 4, 7, Limits(**limits or {}), isolation)
            return run_trial(assignment, depot)

    return run


@pytest.fixture
def compare(tmp_path):
    """`lmbench.compare` on small terms, storing in tmp_path/out."""

    def run(generators, **options):
        terms = {"graphs": "demo:300", "k": 4, "seeds": 1, "pairs": 2000, "out": tmp_path / "out"}
        return lmbench.compare(generators=generators, **terms | options)

    return run


@pytest.fixture
def course(tmp_path):
    """A tournament on small terms in tmp_path, whose entries go in `course.submissions`."""
    return Course(tmp_path)
