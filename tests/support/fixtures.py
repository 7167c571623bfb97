"""Fixtures that several folders of tests share."""

import contextlib
import dataclasses
import shutil

import pytest
from click.testing import CliRunner

import lmbench
from lmbench.cli import main
from lmbench.formats import graph_cache
from lmbench.registry.plugins import Registry
from lmbench.registry.sources import sources_at
from lmbench.runs.entrants import generator_entrants
from lmbench.runs.warmups import staged
from lmbench.trials.limits import Limits
from lmbench.trials.process.forking import Templates
from lmbench.trials.request import GraphInfo, TrialRequest
from lmbench.trials.runner import run_trial
from lmbench.trials.sandbox.bubblewrap import require_sandbox
from lmbench.trials.staging import Staging
from support.courses import Course
from support.plugins import write_plugin
from support.sumo import MISSING, Sumo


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


class LastingTemplates(Templates):
    def fork(self, env, *terms):
        # pytest names the current test in the environment. The trial itself still gets all of it.
        return super().fork(env | {"PYTEST_CURRENT_TEST": ""}, *terms)

    def close(self):
        pass


@pytest.fixture(scope="module", autouse=True)
def shared_templates():
    """The runs of one file fork their trials from the same templates, which are slow to start."""
    templates = LastingTemplates()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("lmbench.trials.staging.Templates", lambda: templates)
        yield
    Templates.close(templates)


@pytest.fixture
def trial_of(tmp_path, graph):
    """Runs one trial, with k = 4, of a throwaway generator or of an entrant.

    Its landmarks are given as vertex indices, as the generator returned them.
    """

    def run(body, isolation="in place", limits=None, **options):
        entrant = body
        if isinstance(body, str):
            registry = Registry(sources_at(write_plugin(tmp_path, "entry", body, **options)))
            (entrant,) = generator_entrants(registry, ["entry"])
        request = TrialRequest(
            entrant, GraphInfo.of(graph), 4, 7, Limits(**limits or {}), isolation
        )
        with contextlib.closing(Staging()) as staging:
            result = run_trial(staged(request, graph, staging), staging)
        indices = tuple(map(graph.index_of, result.landmarks))
        return dataclasses.replace(result, landmarks=indices)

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


@pytest.fixture
def entries(tmp_path, monkeypatch):
    """An empty cache of graphs. The compiled kernels stay where they are."""
    folder = tmp_path / "entries"
    folder.mkdir()
    monkeypatch.setattr(graph_cache, "cache_folder", lambda name: folder)
    return folder


@pytest.fixture
def graphs_command(tmp_path, monkeypatch):
    """Runs `lmbench graphs ...` in this process, in the test's folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, succeeds=True):
        result = CliRunner().invoke(main, ["graphs", *map(str, arguments)], catch_exceptions=False)
        assert (result.exit_code == 0) == succeeds, result.output
        return result

    return run


@pytest.fixture(scope="module")
def sumo(unavailable, tmp_path_factory):
    return Sumo(tmp_path_factory.mktemp("sumo")) if Sumo.is_installed() else unavailable(MISSING)
