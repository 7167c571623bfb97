"""Runs the real command: in this process, which saves two seconds of imports, or in its own."""

import contextlib
import json
import os
import subprocess
import sys

from click.testing import CliRunner

from lmbench.cli import main


def run_lmbench(*arguments, check=True, apart=False, env=None, **options):
    """The finished command, with its output as text.

    It gets a process of its own if it is to run `apart`, or with another `env`.
    """
    arguments = list(map(str, arguments))
    if apart or env:
        process = subprocess.run(
            [sys.executable, "-m", "lmbench", *arguments],
            capture_output=True,
            encoding="utf-8",
            timeout=600,
            env={**os.environ, **(env or {})},
            **options,
        )
    else:
        process = _run_here(arguments, **options)
    if check:
        assert process.returncode == 0, process.stderr
    return process


def _run_here(arguments, cwd=".", input=None):
    with contextlib.chdir(cwd):
        result = CliRunner().invoke(main, arguments, input, catch_exceptions=False)
    return subprocess.CompletedProcess(arguments, result.exit_code, result.stdout, result.stderr)


def lmbench_json(*arguments, **options):
    return json.loads(run_lmbench(*arguments, "--format", "json", **options).stdout)


def refusal(*arguments, **options):
    """The message of a command that must fail cleanly."""
    process = run_lmbench(*arguments, check=False, **options)
    assert process.returncode != 0, process.stdout
    assert "Traceback" not in process.stderr, process.stderr
    return process.stderr
