"""Reads what Linux publishes about the machine. Elsewhere every such file is empty."""

import contextlib
import os
import sys
from pathlib import Path

PROC = Path("/proc" if sys.platform == "linux" else os.devnull)


def read(file: Path) -> str:
    with contextlib.suppress(OSError):
        return file.read_text(errors="replace").strip()
    return ""
