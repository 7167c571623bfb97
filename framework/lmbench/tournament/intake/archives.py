"""Unpacks a zip or a tar as students really make them, and refuses one that could do harm."""

import bz2
import contextlib
import errno
import functools
import gzip
import lzma
import os
import re
import shutil
import stat
import tarfile
import unicodedata
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path, PurePosixPath
from typing import IO, Any, NamedTuple

from lmbench.base.errors import LmbenchError
from lmbench.registry.project_files import FOREIGN_MARKERS, MAX_FILES, is_clutter
from lmbench.trials.limits import MEBIBYTE

MAX_SUBMISSION_BYTES = 100 * MEBIBYTE
# A whole class's download may be as large as this many submissions of the largest size.
SUBMISSIONS_IN_A_DOWNLOAD = 50
ARCHIVE_SUFFIX = re.compile(r"\.(zip|tgz|tar(\.(gz|bz2|xz))?)$", re.IGNORECASE)

_UTF8_FLAG, _ENCRYPTED_FLAG = 0x800, 0x1
_LONGEST_LINK = 4096
# A tar can only be read from end to end, so even what is passed over in it must have a limit.
_TAR_ALLOWANCE = 5
_DECOMPRESSORS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZ": bz2.open, b"\xfd7": lzma.open}
_DAMAGE = (
    *(zipfile.BadZipFile, tarfile.TarError, zlib.error, lzma.LZMAError),
    *(EOFError, ValueError, NotImplementedError, RecursionError),
)


class _Member(NamedTuple):
    """A file, or a link whose content is its target."""

    name: str
    size: int
    mode: int
    open: Callable[[], Any]
    link: str = ""

    @property
    def is_link(self) -> bool:
        return bool(self.link) or stat.S_ISLNK(self.mode)


def is_archive(name: str) -> bool:
    return bool(ARCHIVE_SUFFIX.search(name))


def unpack(archive: Path, folder: Path, submissions: int = 1) -> None:
    """Fill the new `folder`. Links in it are left for the caller to judge."""
    with _opened(archive, submissions) as everything:
        folder.mkdir(parents=True)
        members = _wanted(everything, is_download=submissions > 1)
        check_size(sum(member.size for member in members.values()), submissions)
        _check_count(len(members), MAX_FILES * submissions)
        # Links come last, so that nothing is ever written through one.
        for name, member in sorted(members.items(), key=lambda item: item[1].is_link):
            _extract(member, folder / name)


def names_in(archive: Path, submissions: int = 1) -> list[PurePosixPath]:
    """The paths of all its files, hidden ones included."""
    with _opened(archive, submissions) as members:
        return [_path_of(member.name) for member in members]


def check_size(size: int, submissions: int = 1) -> None:
    if size > (most := MAX_SUBMISSION_BYTES * submissions):
        what, cure = ("submission", "Leave out graphs and build products")
        if submissions > 1:
            what, cure = ("download", "Unpack it yourself, and name the folder")
        raise LmbenchError(
            f"the {what} comes to {size / MEBIBYTE:,.0f} MB, past the limit of "
            f"{most // MEBIBYTE:,} MB. {cure}."
        )


def _check_count(count: int, most: int) -> None:
    if count > most:
        raise LmbenchError(f"the archive holds more than {most:,} files.")


@contextlib.contextmanager
def _opened(archive: Path, submissions: int) -> Iterator[list[_Member]]:
    """The content says what it is, since browsers unpack and students rename."""
    check_size(archive.stat().st_size, submissions)
    try:
        with archive.open("rb") as file, contextlib.ExitStack() as stack:
            start = file.read(262)
            file.seek(0)
            is_plain_tar = start[257:] == b"ustar"
            if is_plain_tar or start[:2] in _DECOMPRESSORS:
                stream = file if is_plain_tar else _DECOMPRESSORS[start[:2]](file)
                stack.enter_context(stream)
                bounded: Any = _Bounded(stream, submissions)
                tar = stack.enter_context(tarfile.open(fileobj=bounded, mode="r:"))
                yield list(_tar_members(tar, submissions))
            else:
                yield list(_zip_members(stack.enter_context(zipfile.ZipFile(file))))
    except LmbenchError:
        raise
    except _DAMAGE as error:
        raise LmbenchError(f"the archive is damaged ({error}). Make it again.") from None
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):  # Not the team's fault.
            raise
        cause = error.strerror or "it is damaged"
        raise LmbenchError(f"the archive cannot be unpacked: {cause}. Make it again.") from None


class _Bounded:
    """A tar's bytes. tarfile would read a header, or skip a file, of any declared size."""

    def __init__(self, stream: IO[bytes], submissions: int):
        self._stream, self._submissions, self.tell = stream, submissions, stream.tell

    def read(self, size: int) -> bytes:
        if not 0 <= size <= 4 * MEBIBYTE:
            raise ValueError("a header is far too long")
        self._check(self.tell() + size)
        return self._stream.read(size)

    def seek(self, place: int) -> int:
        self._check(place)
        return self._stream.seek(place)

    def seekable(self) -> bool:
        return True

    def _check(self, place: int) -> None:
        if place > _TAR_ALLOWANCE * MAX_SUBMISSION_BYTES * self._submissions:
            check_size(place, self._submissions)


def _tar_members(tar: tarfile.TarFile, submissions: int) -> Iterator[_Member]:
    for count, info in enumerate(tar, 1):
        _check_count(count, _TAR_ALLOWANCE * MAX_FILES * submissions)
        link = info.linkname if info.issym() else ""
        if info.islnk():  # Its target counts from the top of the archive.
            link = "../" * (len(_path_of(info.name).parts) - 1) + str(_path_of(info.linkname))
        if link or info.isfile():
            opener = functools.partial(tar.extractfile, info)
            yield _Member(info.name, max(info.size, 0), info.mode & 0o777, opener, link)


def _zip_members(archive: zipfile.ZipFile) -> Iterator[_Member]:
    for info in archive.infolist():
        name = info.filename
        if not info.flag_bits & _UTF8_FLAG:
            with contextlib.suppress(UnicodeError):  # macOS writes UTF-8 without saying so.
                name = name.encode("cp437").decode()
        if not name.endswith(("/", "\\")):
            opener = functools.partial(_open_zipped, archive, info)
            yield _Member(name, info.file_size, info.external_attr >> 16, opener)


def _open_zipped(archive: zipfile.ZipFile, info: zipfile.ZipInfo) -> IO[bytes]:
    if info.flag_bits & _ENCRYPTED_FLAG:
        raise LmbenchError("the zip has a password. Make it again without one.")
    # Other methods can swell without bound before their declared size is checked.
    if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise LmbenchError("the zip uses an unusual compression. Make it again with deflate.")
    return archive.open(info)


def _wanted(members: list[_Member], is_download: bool) -> dict[PurePosixPath, _Member]:
    named = {_path_of(member.name): member for member in members}
    # The top folders of a download are whole submissions, whatever lies in them.
    top = 2 if is_download else 0
    foreign = {
        PurePosixPath(*name.parts[:depth])
        for name in named
        for depth, part in enumerate(name.parts)
        if depth > top and part in FOREIGN_MARKERS
    }
    files = {
        name: member
        for name, member in named.items()
        if name.name and not any(map(is_clutter, name.parts)) and foreign.isdisjoint(name.parents)
    }
    for name in files:
        if any(parent in files for parent in name.parents):
            raise LmbenchError(
                f"the archive puts {str(name)!r} inside a file or a link. Make it again."
            )
    return files


def _path_of(name: str) -> PurePosixPath:
    path = PurePosixPath(unicodedata.normalize("NFC", name).replace("\\", "/"))
    has_drive = re.search(r"(^|/)[A-Za-z]:" if os.name == "nt" else r"^[A-Za-z]:/", str(path))
    if path.is_absolute() or ".." in path.parts or has_drive:
        raise LmbenchError(f"{name!r} in the archive would land outside its folder. Make it again.")
    return path


def _extract(member: _Member, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    if member.link:
        path.symlink_to(member.link)
    elif member.is_link:
        with member.open() as source:
            path.symlink_to(os.fsdecode(source.read(_LONGEST_LINK)))
    else:
        with member.open() as source, path.open("wb") as target:
            shutil.copyfileobj(source, target)
        path.chmod(0o755 if member.mode & 0o100 else 0o644)
