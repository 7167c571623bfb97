"""The kernel cache, tried from fresh processes as it is used."""

import os
import subprocess
import sys

import pytest

CALLER = """
import lmbench
from callee import OFFSET, step

@lmbench.kernel
def run(x):
    return step(x) + OFFSET

print(run(1))
"""
CALLEE = """
import lmbench
from constants import OFFSET

@lmbench.kernel
def step(x):
    return x + {}
"""


@pytest.fixture
def run(tmp_path):
    (tmp_path / "caller.py").write_text(CALLER)

    def run_with(step, offset, cache=tmp_path / "cache"):
        (tmp_path / "callee.py").write_text(CALLEE.format(step))
        (tmp_path / "constants.py").write_text(f"OFFSET = {offset}")
        environment = {**os.environ, "LMBENCH_CACHE": str(cache)}
        command = [sys.executable, "-B", tmp_path / "caller.py"]
        process = subprocess.run(command, capture_output=True, text=True, env=environment)
        assert process.returncode == 0, process.stderr
        return int(process.stdout), "Compiling" in process.stderr

    return run_with


def test_an_entry_is_reused_until_a_callee_or_a_constant_changes(run):
    assert run(step=1, offset=0) == (2, True)
    assert run(step=1, offset=0) == (2, False)
    assert run(step=5, offset=0) == (6, True)
    assert run(step=5, offset=10) == (16, True)


def test_a_damaged_or_unwritable_cache_only_costs_time(run, tmp_path):
    run(step=1, offset=0)
    caller, callee = sorted((tmp_path / "cache" / "kernels").iterdir())
    caller.write_bytes((code := caller.read_bytes())[:500] + b"\xff" * 500 + code[1000:])
    callee.write_bytes(callee.read_bytes()[:100])
    assert run(step=1, offset=0) == (2, True)
    assert run(step=1, offset=0, cache=tmp_path / "caller.py" / "impossible") == (2, True)
    assert not list(tmp_path.rglob("*.nbi"))


def test_an_edit_and_a_reload_in_one_process(tmp_path, monkeypatch):
    monkeypatch.setenv("LMBENCH_CACHE", str(tmp_path))
    (tmp_path / "constants.py").write_text("OFFSET = 0")
    monkeypatch.syspath_prepend(tmp_path)
    source, steps = tmp_path / "callee.py", []
    for step in (1, 2):
        source.write_text(CALLEE.format(step))
        exec(compile(source.read_text(), source, "exec"), module := {"__name__": "constants"})
        steps.append(module["step"])
    assert [step(0) for step in steps] == [1, 2]
