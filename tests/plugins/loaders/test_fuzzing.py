import json
import os
import subprocess
import sys
from pathlib import Path


def test_mutated_files_give_graphs_or_clear_errors():
    process = subprocess.run(
        [sys.executable, Path(__file__).with_name("fuzz.py"), "3000", "1"],
        env={**os.environ, "NUMBA_BOUNDSCHECK": "1"},
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert process.returncode == 0, process.stderr
    outcomes = json.loads(process.stdout)
    assert outcomes["read"] > 300 and outcomes["refused"] > 300
