import os
import shutil
import subprocess
import sys
from pathlib import Path

BENCHMARKS = """
def test_absent(real_graph):
    real_graph("usa")

def test_present(figure):
    figure("a ratio", 2, at_least=1)
"""


def test_a_benchmark_without_its_graph_is_reported_as_not_run(tmp_path):
    shutil.copy(Path(__file__).parents[1] / "benchmarks" / "conftest.py", tmp_path)
    (tmp_path / "test_two.py").write_text(BENCHMARKS)
    empty = {"LMBENCH_DATA": "", "LMBENCH_CACHE": str(tmp_path / "cache")}
    command = [sys.executable, "-m", "pytest", "-q"]
    output = subprocess.check_output(command, cwd=tmp_path, env=os.environ | empty, text=True)
    assert "NOT RUN  test_two.py::test_absent" in output
    assert "Benchmarks not run: 1." in output
    assert [line.split()[-1] for line in output.splitlines() if "a ratio" in line] == ["holds"]
