"""The part of a download that has arrived. It outlives the run, and one process writes it."""

import gzip
import hashlib
import os
import sys
import time
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from lmbench.base.console import notice, progress
from lmbench.base.locations import replacing

GZIP_MAGIC = b"\x1f\x8b"

_BLOCK_BYTES = 2**20
_SECONDS_BETWEEN_LOOKS = 0.2
# Longer than a process that is at work goes without receiving anything.
_SECONDS_FOR_OTHER_PROCESS = 120
_SECONDS_KEPT_UNUSED = 30 * 24 * 3600


class PartialFile:
    """The bytes as they were served: those of `target`, or those inside one more layer of gzip."""

    def __init__(self, file: BinaryIO, path: Path, target: Path, size: int, sha256: str):
        self._file, self._path, self._sha256 = file, path, sha256
        self.target, self.size = target, size
        self.length = file.seek(0, os.SEEK_END)

    def write(self, position: int, chunk: bytes) -> None:
        """A server that starts again from the beginning costs only the bytes it disagrees with."""
        self._file.seek(position)
        held = self._file.read(len(chunk))
        if not chunk.startswith(held):
            self.truncate(position)
        self._file.seek(position)
        self._file.write(chunk)
        self._file.flush()
        self.length = max(self.length, position + len(chunk))

    def truncate(self, length: int) -> None:
        self.length = self._file.truncate(length)

    def discard(self) -> None:
        self.truncate(0)

    def is_right(self) -> bool:
        """Whether it is the whole file, with the right checksum."""
        digest = hashlib.sha256()
        try:
            if self.length != self.size and not self._is_wrapped():
                return False
            for block in self._content():
                digest.update(block)
        except (EOFError, gzip.BadGzipFile, zlib.error):
            return False
        return digest.hexdigest() == self._sha256

    def publish(self) -> None:
        """Put the file in its place, so that readers never see half of it."""
        if self._is_wrapped():
            with replacing(self.target) as draft, draft.open("wb") as output:
                output.writelines(self._content())
            self.discard()
            return
        if sys.platform == "win32":  # It cannot rename an open file, and there is no lock to hold.
            self._file.close()
        self._path.replace(self.target)

    def _is_wrapped(self) -> bool:
        """A server may call a .gz file `Content-Encoding: gzip`, or really compress it again."""
        self._file.seek(0)
        try:
            return gzip.GzipFile(fileobj=self._file, mode="rb").read(2) == GZIP_MAGIC
        except (EOFError, gzip.BadGzipFile, zlib.error):
            return False

    def _content(self) -> Iterator[bytes]:
        is_wrapped = self._is_wrapped()
        self._file.seek(0)
        stream = gzip.GzipFile(fileobj=self._file, mode="rb") if is_wrapped else self._file
        room = self.size + 1  # One byte too many spoils the checksum, however much would follow.
        while block := stream.read(min(room, _BLOCK_BYTES)):
            room -= len(block)
            yield block


@contextmanager
def partial_file(target: Path, size: int, sha256: str) -> Iterator[PartialFile]:
    """What this user has of `target` so far. Waits while another process is adding to it."""
    target.parent.mkdir(exist_ok=True)
    _delete_abandoned(target.parent)
    # Those who share a cache may be unable to write each other's files, so each has their own.
    user = 0 if sys.platform == "win32" else os.getuid()
    path = target.with_name(f".{target.name}.{user}.part")
    file = _wait_for_lock(path, target.name, size)
    is_resumable = file is not None
    if file is None:
        path = target.with_name(f".{target.name}.{os.urandom(6).hex()}.part")
        file = path.open("x+b")
    partial = PartialFile(file, path, target, size, sha256)
    try:
        with file:
            try:
                yield partial
            finally:  # While the lock is held, the name is still ours to delete.
                if is_resumable and not partial.length:
                    path.unlink(missing_ok=True)
    finally:
        if not is_resumable:
            path.unlink(missing_ok=True)


def _wait_for_lock(path: Path, name: str, size: int) -> BinaryIO | None:
    """The file, open and locked. None if it cannot be locked, or its holder is stuck."""
    with suppress(OSError):
        if file := _lock(path):
            return file
        notice(f"Waiting for another lmbench, which is downloading {name}.")
        length, changed_at = 0, time.monotonic()
        with progress(f"Waiting for {name}", size) as advance:
            while time.monotonic() - changed_at < _SECONDS_FOR_OTHER_PROCESS:
                time.sleep(_SECONDS_BETWEEN_LOOKS)
                if file := _lock(path):
                    return file
                with suppress(FileNotFoundError):
                    gain = path.stat().st_size - length
                    advance(gain)
                    if gain:
                        length, changed_at = length + gain, time.monotonic()
        notice("It is getting nowhere, so this one downloads the file too.")
    return None


def _lock(path: Path) -> BinaryIO | None:
    """None if another process has it. The lock ends with its process, so it is never stale."""
    if sys.platform == "win32":
        raise OSError("Windows has no flock")
    import fcntl

    with ExitStack() as stack:
        descriptor = os.open(path, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o644)
        file = stack.enter_context(os.fdopen(descriptor, "r+b"))
        with suppress(BlockingIOError, FileNotFoundError):
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            # The last holder may have renamed or deleted it since it was opened.
            if os.path.samestat(os.fstat(descriptor), path.stat()):
                stack.pop_all()
                return file
    return None


def _delete_abandoned(folder: Path) -> None:
    for path in folder.glob(".*.part"):
        with suppress(OSError):
            if time.time() - path.stat().st_mtime > _SECONDS_KEPT_UNUSED:
                path.unlink()
