"""Builds an entrant, and runs a program that reads a DIMACS file and prints a landmark file."""

import glob
import os
import re
import shutil
import subprocess
import sys
import threading
from pathlib import Path
from typing import Any

from lmbench.trials.commands import cause_of_exit, describe_exit, fill_in, program_file
from lmbench.trials.inside.protocol import Answer, Brief, Harness, Start
from lmbench.trials.result import Failure

_ERROR = re.compile(rb"(?i)\berror\b|exception|not found|no such file|undefined reference|\*\*\*")
_LONGEST_LINE = 2**16
_BLOCK = 2**16


def build(argv: list[str]) -> None:
    """The words go as they are first, since `find` and `java -cp` read wildcards themselves."""
    try:
        _build(argv)
    except Failure:
        matches = [sorted(glob.glob(word)) if "*" in word else [] for word in argv]  # noqa: PTH207
        if not any(matches):
            raise
        print("Trying the build again, with the files that each * matches.", file=sys.stderr)
        _build([name for word, own in zip(argv, matches, strict=True) for name in own or [word]])


def _build(argv: list[str]) -> None:
    command = [program_file(argv[0]), *argv[1:]]
    try:
        process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    except OSError as error:
        raise Failure("missing", f"the build could not start {argv[0]}: {error.strerror}") from None
    causes: list[bytes] = []

    def pass_on() -> None:
        while process.stdout and (line := process.stdout.readline(_LONGEST_LINE)):
            os.write(2, line)
            # The first error is the cause of the others, unless Java names a deeper one.
            if line.startswith(b"Caused by") or (not causes and _ERROR.search(line)):
                causes[:] = [line]

    reader = threading.Thread(target=pass_on, daemon=True)
    reader.start()
    code = process.wait()
    reader.join(1)  # A build tool's daemon may hold the pipe open for ever.
    if code:
        because = "".join(f": {line.decode(errors='replace').strip()}" for line in causes)
        raise Failure("build", f"the build failed: {argv[0]} exited with status {code}{because}")


def prepare_program(brief: Brief, harness: Harness) -> Answer:
    """Report ready, and return the function that runs the program on the clock."""
    os.chdir(brief.root)
    program = program_file(brief.run[0])
    if "{" not in program and not (Path(program).exists() or shutil.which(program)):
        raise Failure("missing", f"could not start {program}: No such file or directory")
    harness.send("ready")

    def answer(start: Start) -> tuple[str, Any]:
        argv = fill_in([program, *brief.run[1:]], brief._asdict() | start._asdict())
        try:
            process = subprocess.Popen(argv, stdout=subprocess.PIPE, bufsize=0)
        except OSError as error:
            raise Failure("missing", f"could not start {argv[0]}: {error.strerror}") from None
        output = _output_of(process, brief.most_output)
        if len(output) > brief.most_output:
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
