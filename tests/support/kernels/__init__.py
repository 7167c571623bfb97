"""Programs that try `lmbench.kernel` in fresh processes, as its cache is used."""

import json
import os
import subprocess
import sys
from pathlib import Path

from support.processes import PATIENCE_SECONDS

TESTS = Path(__file__).parents[2]


def run_python(*arguments, cache, cwd=None, stdin=None, **settings):
    """The JSON on the last line that Python prints."""
    path = os.pathsep.join([str(TESTS), os.environ.get("PYTHONPATH", ".")])
    process = subprocess.run(
        [sys.executable, "-B", *map(str, arguments)],
        env={**os.environ, "LMBENCH_CACHE": str(cache), "PYTHONPATH": path, **settings},
        cwd=cwd,
        input=stdin,
        capture_output=True,
        text=True,
        timeout=PATIENCE_SECONDS,
    )
    assert process.returncode == 0, process.stderr
    return json.loads(process.stdout.splitlines()[-1])
