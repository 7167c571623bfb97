"""Reads what Linux publishes about the machine. Elsewhere every such file is empty."""

import contextlib
from pathlib import Path

PROC = Path("/proc")


def read(file: Path) -> str:
    with contextlib.suppress(OSError):
        return file.read_text(errors="replace").strip()
    return ""
