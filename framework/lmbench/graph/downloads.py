"""Downloads a catalogue file from the first mirror whose copy has the right checksum."""

import io
import logging
import os
from pathlib import Path
from typing import Any, NamedTuple

from lmbench.console import Advance, notice, progress
from lmbench.errors import LmbenchError
from lmbench.locations import cache_folder

_MIRRORS = (
    "https://www.diag.uniroma1.it/challenge9",
    "https://www.diag.uniroma1.it/~challenge9",
    "https://web.archive.org/web/2024id_/http://www.diag.uniroma1.it/challenge9",
    "https://web.archive.org/web/2024id_/http://www.diag.uniroma1.it/~challenge9",
)
_SECONDS_OF_SILENCE = 30


class Download(NamedTuple):
    """A file of the DIMACS site."""

    name: str
    size: int
    sha256: str


def urls_of(file: Download) -> list[str]:
    """Where to try, in order. LMBENCH_MIRROR replaces the bases; blanks separate several."""
    bases = os.environ.get("LMBENCH_MIRROR", "").split() or _MIRRORS
    return [f"{base.rstrip('/')}/data/{file.name.partition('.')[0]}/{file.name}" for base in bases]


def download(file: Download) -> Path:
    """The file in the cache, checked, and fetched first if it is missing or damaged."""
    if is_offline():
        raise LmbenchError("LMBENCH_OFFLINE forbids downloads.")
    for url in urls_of(file):
        notice(f"Downloading {url} ({file.size / 1e6:,.1f} MB)")
        try:
            return _retrieve(url, file)
        except (OSError, ValueError) as error:
            reason = _reason(error)
            notice(f"That download failed: {reason}.")
    raise LmbenchError(f"no mirror could supply it (the last: {reason}).")


def is_offline() -> bool:
    """Whether LMBENCH_OFFLINE is set."""
    return os.environ.get("LMBENCH_OFFLINE", "").strip().lower() not in ("", "0", "false", "no")


def _retrieve(url: str, file: Download) -> Path:
    import pooch

    pooch.get_logger().setLevel(logging.WARNING)
    http = pooch.HTTPDownloader(
        chunk_size=2**16, timeout=_SECONDS_OF_SILENCE, headers={"Accept-Encoding": "identity"}
    )

    def fetch(url: str, draft: str, owner: object) -> None:
        with (
            progress(f"Downloading {file.name}", file.size) as advance,
            _MeteredFile(draft, file.size, advance) as output,
        ):
            http(url, output, owner)

    folder = cache_folder("downloads")
    return Path(pooch.retrieve(url, file.sha256, file.name, folder, downloader=fetch))


def _reason(error: Exception) -> str:
    if (response := getattr(error, "response", None)) is not None:
        return f"HTTP status {response.status_code}"
    if "SHA256" in str(error):
        return "wrong checksum"
    return type(error).__name__ if hasattr(error, "request") else str(error)


class _MeteredFile(io.BufferedWriter):
    """Shows progress, and stops a server that sends without end."""

    def __init__(self, path: str, size: int, advance: Advance):
        super().__init__(io.FileIO(path, "wb"))
        self._size, self._advance = size, advance

    def write(self, chunk: Any) -> int:
        if self.tell() + len(chunk) > self._size:
            raise ValueError("it is larger than the real file")
        self._advance(len(chunk))
        return super().write(chunk)
