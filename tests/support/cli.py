"""Runs the real command in a process of its own."""

import json
import os
import subprocess
import sys


def run_lmbench(*arguments, check=True, env=None, **options):
    """The finished process, with its output as text."""
    process = subprocess.run(
        [sys.executable, "-m", "lmbench", *map(str, arguments)],
        capture_output=True,
        encoding="utf-8",
        timeout=600,
        env={**os.environ, **(env or {})},
        **options,
    )
    if check:
        assert process.returncode == 0, process.stderr
    return process


def lmbench_json(*arguments, **options):
    return json.loads(run_lmbench(*arguments, "--format", "json", **options).stdout)


def refusal(*arguments, **options):
    """The message of a command that must fail cleanly."""
    process = run_lmbench(*arguments, check=False, **options)
    assert process.returncode != 0, process.stdout
    assert "Traceback" not in process.stderr, process.stderr
    return process.stderr
