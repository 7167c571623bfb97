"""Where lmbench keeps what it can rebuild, and how it writes there safely."""

import atexit
import functools
import os
import shutil
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from lmbench.base.console import notice

OWN_PACKAGES = ("lmbench", "lmbench_plugins")
DATABASE_NAME = "results.sqlite"

_SECONDS_KEPT_UNUSED = 30 * 24 * 3600


def cache_root() -> Path:
    """`LMBENCH_CACHE`, or the user's cache folder. It may be missing or read-only."""
    if chosen := os.environ.get("LMBENCH_CACHE"):
        return Path(chosen).expanduser().absolute()
    import platformdirs

    return platformdirs.user_cache_path("lmbench")


def cache_folder(name: str) -> Path:
    """A writable folder in the cache, or a temporary one where the cache is read-only."""
    if _is_writable(folder := cache_root() / name):
        return folder
    folder = _temporary_root() / name
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def kernel_folder() -> Path:
    """The folder of compiled kernels. They are pickles: only trusted code may write here."""
    usual = cache_root() / "kernels"
    # A submission is shown the folder only to read it.
    if "LMBENCH_SCRATCH_KERNELS" in os.environ or _is_writable(usual):
        return usual
    return _temporary_copy(usual)


def how_long_kernels_last() -> str:
    """Words to follow "kept"."""
    return "for later runs" if kernel_folder().parent == cache_root() else "for this run only"


def copy_what_can_be_read(folder: Path, copy: Path) -> None:
    """Unlike `shutil.copytree`, this leaves the permissions behind, so the copy can be written."""
    copy.mkdir(parents=True, exist_ok=True)
    for file in folder.rglob("[!.]*"):
        with suppress(OSError):
            target = copy / file.relative_to(folder)
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, target)


def delete_unused(folder: Path) -> None:
    """Delete the cache entries in `folder` that nothing has touched for a month."""
    for entry in folder.iterdir():
        with suppress(OSError):
            if time.time() - entry.stat().st_mtime > _SECONDS_KEPT_UNUSED:
                entry.unlink()


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if sys.platform == "win32":  # There `os.access` says yes to any folder.
            (probe := folder / f".{os.urandom(6).hex()}").touch()
            probe.unlink()
    except OSError:
        return False
    return os.access(folder, os.W_OK)


@functools.cache
def _temporary_copy(folder: Path) -> Path:
    copy = _temporary_root() / folder.name
    copy_what_can_be_read(folder, copy)
    return copy


@functools.cache
def _temporary_root() -> Path:
    notice(
        f"The cache in {cache_root()} cannot be written, so a temporary folder serves for this "
        "run. To keep what is compiled and loaded, set LMBENCH_CACHE to another folder."
    )
    root = tempfile.mkdtemp(prefix="lmbench-")
    atexit.register(shutil.rmtree, root, ignore_errors=True)
    return Path(root)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a draft path that replaces `path` on success, so readers never see half a file."""
    draft = path.with_name(f".{path.name}.{os.urandom(6).hex()}.part")
    try:
        yield draft
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def is_installed(file: Path) -> bool:
    """Whether it belongs to a package that pip or the system put in place."""
    return any(part.endswith("-packages") for part in file.parts)
