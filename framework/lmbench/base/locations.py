"""Where lmbench keeps what it can rebuild, and how it writes there safely."""

import atexit
import functools
import os
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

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
    folder = cache_root() / name
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if os.access(folder, os.W_OK):
            return folder
    except OSError:
        pass
    folder = _temporary_root() / name
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def delete_unused(folder: Path) -> None:
    """Delete the cache entries in `folder` that nothing has touched for a month."""
    for entry in folder.iterdir():
        with suppress(OSError):
            if time.time() - entry.stat().st_mtime > _SECONDS_KEPT_UNUSED:
                entry.unlink()


@functools.cache
def _temporary_root() -> Path:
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
