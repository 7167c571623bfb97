"""make.py, and what pyproject.toml asks for on each system. .ci/versions asks the real index."""

import ast
import importlib.util
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]


@pytest.fixture
def make(tmp_path, monkeypatch):
    """make.py, for an environment in tmp_path. `make.calls` has what it would have run there."""
    monkeypatch.setenv("VENV", str(tmp_path / ".venv"))
    monkeypatch.chdir(ROOT)
    spec = importlib.util.spec_from_file_location("make", ROOT / "make.py")
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    module.calls = []
    module.python = lambda *arguments: module.calls.append(arguments)
    monkeypatch.setattr(module.subprocess, "run", lambda *_, **__: module.VENV.mkdir(exist_ok=True))
    return module


def test_an_old_python_is_told_so_before_anything_is_made(make, monkeypatch):
    ast.parse((ROOT / "make.py").read_text("utf-8"), feature_version=(3, 9))
    make.answer_to = lambda code: None
    with monkeypatch.context() as patch, pytest.raises(SystemExit) as refusal:
        patch.setattr(sys, "version_info", (3, 9, 6))
        make.run()
    assert "needs Python 3.11" in str(refusal.value)
    assert not make.VENV.exists()
    assert PROJECT["requires-python"] == ">={}.{}".format(*make.OLDEST)


def test_an_intel_mac_is_told_its_newest_python(make):
    assert "3.11 to 3.13 on an Intel Mac" in make.unsuitable((3, 14), is_intel_mac=True)
    assert make.unsuitable((3, 13), True) == make.unsuitable((3, 14), False) == ""


@pytest.mark.parametrize("version", [None, "3.9.6"])
def test_a_broken_or_old_environment_is_made_again(make, version):
    make.VENV.mkdir()
    (make.VENV / "old").touch()
    make.answer_to = lambda code: None if "lmbench" in code else version
    make.run()
    assert [file.name for file in make.VENV.iterdir()] == [".has-core"]
    assert [call[1] for call in make.calls[-2:]] == ["pip", "lmbench"]


def test_each_extra_is_installed_once(make):
    make.VENV.mkdir()
    make.answer_to = lambda code: ""
    for extras in (["test"], ["test"], [], ["lint"]):
        make.install(*extras)
    assert [call[-1] for call in make.calls] == [".[test]", ".[lint]"]


def test_a_folder_that_is_no_environment_is_never_deleted(make, tmp_path):
    make.VENV, make.answer_to = tmp_path, lambda code: None
    (tmp_path / "thesis.tex").touch()
    with pytest.raises(SystemExit, match="not a virtual environment"):
        make.install()
    assert (tmp_path / "thesis.tex").exists()


@pytest.mark.parametrize(
    ("system", "machine", "allowed"),
    [("darwin", "x86_64", False), ("darwin", "arm64", True), ("linux", "x86_64", True)],
)
def test_only_an_intel_mac_is_held_to_its_last_numba(system, machine, allowed):
    facts = {"sys_platform": system, "platform_machine": machine}
    asked = [each for each in map(Requirement, PROJECT["dependencies"]) if each.name == "numba"]
    ranges = [each.specifier for each in asked if not each.marker or each.marker.evaluate(facts)]
    assert all("0.62.1" in each for each in ranges)
    assert all("0.63.0" in each for each in ranges) == allowed


def test_the_cluster_extra_serves_slurm():
    extra = map(Requirement, PROJECT["optional-dependencies"]["cluster"])
    assert "dask-jobqueue" in [each.name for each in extra]
