"""The one way that files are unpacked: by content, whatever their names say."""

import bz2
import gzip
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, suppress
from pathlib import Path, PurePosixPath
from typing import IO, Any

from lmbench.base.console import progress
from lmbench.base.errors import FileError
from lmbench.formats.other_formats import archive_problem
from lmbench.graph import limits

SUFFIXES = (".gz", ".bz2", ".xz", ".zip")
CHUNK_BYTES = 2**20

_STREAMS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ\0": lzma.open,
}
_ZIP = (b"PK\3\4", b"PK\5\6")
_MOST_LAYERS = 3
_TRUNCATED = "truncated: the compressed data stops early. Download or copy it again."
_CLUTTER = (".", "readme", "license", "licence", "thumbs.db", "desktop.ini")
_COORDINATES = re.compile(r"(\.co|\.xyz|(nodes?|_coord)(\.\w+)?)$", re.IGNORECASE)
_BIG_ENOUGH_FOR_PROGRESS = 32 * 2**20


def plain_name(name: str) -> str:
    """A file name without its compression suffixes."""
    while name.lower().endswith(SUFFIXES):
        name = name.rpartition(".")[0]
    return name


def find_file(name: str, folders: Iterable[Path]) -> Path | None:
    """The first file called `name`, in any letter case and with any compression suffix."""
    for folder in folders:
        with suppress(OSError):
            found = [
                path for path in folder.iterdir() if plain_name(path.name).lower() == name.lower()
            ]
            if found := [path for path in found if path.is_file()]:
                return min(found, key=lambda path: (not path.name.startswith(name), path.name))
    return None


def zip_members(path: Path) -> list[str]:
    """The files in a zip, without those that archivers add. Empty for any other file."""
    with path.open("rb") as file:
        if not file.read(4).startswith(_ZIP):
            return []
        try:
            return _members(zipfile.ZipFile(file))
        except (zipfile.BadZipFile, NotImplementedError, ValueError):
            return []  # Reading it reports the fault.


def read_chunks(path: Path, member: str | None, chunk_bytes: int) -> Iterator[bytes]:
    """The unpacked content of a file, or of one `member` of a zip, within the size limits."""
    size = path.stat().st_size
    _check_size(path, size, size)
    with path.open("rb") as file, ExitStack() as stack:
        advance, unpacked, shown = None, 0, 0
        for chunk in unpack(file, str(path), member, chunk_bytes):
            unpacked += len(chunk)
            _check_size(path, size, unpacked)
            if advance is None and unpacked > _BIG_ENOUGH_FOR_PROGRESS:
                advance = stack.enter_context(progress(f"Reading {path.name}", size))
            if advance is not None:
                advance(file.tell() - shown)
                shown = file.tell()
            yield chunk


def unpack(
    file: IO[bytes], name: str, member: str | None = None, chunk_bytes: int = CHUNK_BYTES
) -> Iterator[bytes]:
    """The unpacked content of a seekable stream."""
    try:
        with ExitStack() as stack:
            for _ in range(_MOST_LAYERS):
                if (inner := _inner(file, name, member)) is None:
                    break
                file, member = stack.enter_context(inner), None
            while chunk := file.read(chunk_bytes):
                yield chunk
    except EOFError as error:
        raise FileError(name, _TRUNCATED) from error
    except FileError:
        raise
    except (OSError, ValueError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
        raise FileError(name, f"damaged ({error}). Get a sound copy.") from error
    except RuntimeError as error:  # zipfile's word for a password or an unknown method.
        raise FileError(name, f"cannot be unpacked ({error}). Unpack it yourself.") from error


def _inner(file: IO[bytes], name: str, member: str | None) -> IO[bytes] | None:
    """The stream inside one layer of compression, if there is such a layer."""
    magic = file.read(6)
    file.seek(0)
    if magic.startswith(_ZIP):
        if not zipfile.is_zipfile(file):  # The list of members comes last.
            raise FileError(name, _TRUNCATED)
        archive = zipfile.ZipFile(file)
        return archive.open(member or main_member(_members(archive), name))
    return next((read(file) for mark, read in _STREAMS.items() if magic.startswith(mark)), None)


def _members(archive: zipfile.ZipFile) -> list[str]:
    def is_clutter(name: str) -> bool:
        path = PurePosixPath(name.lower())
        return "__macosx" in path.parts or path.name.startswith(_CLUTTER)

    return [name for name in archive.namelist() if not name.endswith("/") and not is_clutter(name)]


def main_member(members: list[str], name: str) -> str:
    """The one member of a zip that is not a file of coordinates."""
    if problem := archive_problem(members):
        raise FileError(name, problem)
    main = [member for member in members if not _COORDINATES.search(plain_name(member))] or members
    if len(main) != 1:
        listed = ", ".join(main[:5]) or "none"
        problem = f"the zip holds {len(main)} files ({listed}). Unpack it and name the one to read."
        raise FileError(name, problem)
    return main[0]


def _check_size(path: Path, packed: int, unpacked: int) -> None:
    if unpacked > limits.MAX_UNPACKED_BYTES:
        limit = f"{limits.MAX_UNPACKED_BYTES / 2**30:g} GiB"
        raise FileError(path, f"past the size limit of {limit} unpacked. Use a smaller region.")
    if unpacked > max(limits.COMPRESSION_RATIO_APPLIES_FROM, limits.MAX_COMPRESSION_RATIO * packed):
        raise FileError(
            path,
            f"unpacks past the limit of {limits.MAX_COMPRESSION_RATIO} times its size. "
            "If it really is a graph, unpack it yourself.",
        )
