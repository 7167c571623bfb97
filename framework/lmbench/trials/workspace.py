"""A temporary folder that does not outlive a killed run for long."""

import os
import shutil
import socket
import tempfile
from pathlib import Path

import psutil

from lmbench.base.locations import cache_folder


class Workspace:
    """It is removed by `close` or, after a kill, when the next one is made."""

    def __init__(self, parent: Path | None = None) -> None:
        parent = parent or cache_folder("staging")
        owner = f"{socket.gethostname()}@"
        for old in parent.glob(f"{owner}*@*"):
            if not psutil.pid_exists(int(old.name.split("@")[-2])):
                shutil.rmtree(old, ignore_errors=True)
        self.folder = Path(tempfile.mkdtemp(prefix=f"{owner}{os.getpid()}@", dir=parent))

    def close(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)
