"""Downloads a catalogue file into the cache, where all who share the cache can read it."""

import contextlib
import os
import stat
from pathlib import Path
from typing import NamedTuple

from lmbench.base.console import notice
from lmbench.base.errors import LmbenchError
from lmbench.base.hashing import sha256_of
from lmbench.base.locations import cache_folder, cache_root
from lmbench.datasets.downloads.mirrors import urls_of
from lmbench.datasets.downloads.partial_file import partial_file


class Download(NamedTuple):
    """A file of the DIMACS site."""

    name: str
    size: int
    sha256: str


class CannotSave(LmbenchError):
    """The fault is on this machine, so no other mirror would help."""


def download(file: Download) -> Path:
    """The file in the cache, checked, and fetched first if it is missing or damaged."""
    if is_offline():
        raise LmbenchError("LMBENCH_OFFLINE forbids downloads.")
    from lmbench.datasets.downloads.retries import fetch_from_any  # Its requests is slow to import.

    path = cache_root() / "downloads" / file.name
    try:
        path = _download_folder() / file.name
        with partial_file(path, file.size, file.sha256) as partial:
            if is_intact(path, file):  # Another process may have fetched it meanwhile.
                partial.discard()
            else:
                fetch_from_any(urls_of(file.name), partial)
                partial.publish()
    except OSError as error:
        if is_intact(path, file):  # Another user was quicker, and theirs may not be replaced.
            return path
        cure = f"Make room for {file.size / 1e6:,.1f} MB"
        if isinstance(error, PermissionError):
            cure = "Have its owner delete the file or open the folder"
        raise CannotSave(
            f"it cannot be saved in {path.parent}: {error.strerror or error}. "
            f"{cure}, or set LMBENCH_CACHE to another folder."
        ) from error
    make_readable(path)
    return path


def is_offline() -> bool:
    """Whether LMBENCH_OFFLINE is set."""
    return os.environ.get("LMBENCH_OFFLINE", "").strip().lower() not in ("", "0", "false", "no")


def is_intact(path: Path, file: Download) -> bool:
    """Whether `path` can be read and has the checksum of `file`."""
    try:
        return sha256_of(path) == file.sha256
    except OSError:
        return False


def make_readable(path: Path) -> None:
    """The data is public, so the cache's own permissions decide who gets to it, not the umask."""
    _permit(path, 0o444)


def _download_folder() -> Path:
    usual = cache_root() / "downloads"
    is_new = not os.path.lexists(usual)
    folder = cache_folder("downloads")
    if folder != usual:
        notice(f"{usual} cannot be written, so this download lasts for this run only.")
    elif is_new:  # Whoever may add to the cache may add downloads too.
        _permit(folder, 0o755 | stat.S_IMODE(folder.parent.stat().st_mode))
    return folder


def _permit(path: Path, bits: int) -> None:
    with contextlib.suppress(OSError):  # It is someone else's, or the disk has no permissions.
        mode = path.lstat().st_mode
        if mode & bits != bits and not stat.S_ISLNK(mode):
            path.chmod(stat.S_IMODE(mode) | bits)
