"""Runs a program that reads a DIMACS file and prints a landmark file."""

import os
import shutil
import subprocess
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

from lmbench.trials.commands import cause_of_exit, describe_exit, fill_in, program_file
from lmbench.trials.result import Failure

_BLOCK = 2**16


def prepare_program(
    request: dict[str, Any], root: Path, send: Callable[[str, Any], None]
) -> Callable[[dict[str, Any]], tuple[str, Any]]:
    """Report ready, and return the function that runs the program on the clock."""
    os.chdir(root)
    program = program_file(request["run"][0])
    if "{" not in program and not (Path(program).exists() or shutil.which(program)):
        raise Failure("missing", f"could not start {program}: No such file or directory")
    send("ready", None)

    def answer(start: dict[str, Any]) -> tuple[str, Any]:
        argv = fill_in([program, *request["run"][1:]], request | start)
        try:
            process = subprocess.Popen(argv, stdout=subprocess.PIPE, bufsize=0)
        except OSError as error:
            raise Failure("missing", f"could not start {argv[0]}: {error.strerror}") from None
        output = _output_of(process, request["most_output"])
        if len(output) > request["most_output"]:
            raise Failure("answer", "printed far more than a landmark file on stdout")
        if code := process.returncode:
            os.write(2, output[-2000:])
            raise Failure(cause_of_exit(code), f"{argv[0]} {describe_exit(code)}")
        return "file", output.decode("latin-1")

    return answer


def _output_of(process: subprocess.Popen[bytes], most: int) -> bytes:
    output = bytearray()

    def collect() -> None:
        while process.stdout and len(output) <= most and (block := process.stdout.read(_BLOCK)):
            output.extend(block)
        if len(output) > most:
            process.kill()

    reader = threading.Thread(target=collect, daemon=True)
    reader.start()
    process.wait()
    reader.join(0.25)  # A child of the program may hold the pipe open for ever.
    return bytes(output)
