"""Unpacks a zip as students really make them, and refuses one that could do harm."""

import contextlib
import errno
import os
import re
import shutil
import stat
import unicodedata
import zipfile
import zlib
from pathlib import Path, PurePosixPath

from lmbench.base.errors import LmbenchError
from lmbench.registry.project_files import FOREIGN_MARKERS, MAX_FILES, is_clutter
from lmbench.trials.limits import MEBIBYTE

MAX_SUBMISSION_BYTES = 100 * MEBIBYTE

_UTF8_FLAG, _ENCRYPTED_FLAG = 0x800, 0x1
_LONGEST_LINK = 4096


def unpack(archive: Path, folder: Path) -> None:
    """Fill the new `folder`. Links in it are left for the caller to scorer."""
    check_size(archive.stat().st_size)
    folder.mkdir(parents=True)
    try:
        with zipfile.ZipFile(archive) as opened:
            members = _wanted_members(opened)
            check_size(sum(member.file_size for member in members.values()))
            if len(members) > MAX_FILES:
                raise LmbenchError(f"the zip holds more than {MAX_FILES:,} files.")
            # Links come last, so that nothing is ever written through one.
            for name, member in sorted(members.items(), key=lambda item: _is_link(item[1])):
                _extract(opened, member, folder / name)
    except LmbenchError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, ValueError, NotImplementedError) as error:
        raise LmbenchError(f"the zip is damaged ({error}). Make it again.") from None
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):  # Not the team's fault.
            raise
        raise LmbenchError(
            f"the zip cannot be unpacked: {error.strerror}. Make it again."
        ) from None


def check_size(size: int) -> None:
    if size > MAX_SUBMISSION_BYTES:
        raise LmbenchError(
            f"the submission comes to {size / MEBIBYTE:,.0f} MB, past the limit of "
            f"{MAX_SUBMISSION_BYTES // MEBIBYTE} MB. Leave out graphs and build products."
        )


def _wanted_members(archive: zipfile.ZipFile) -> dict[PurePosixPath, zipfile.ZipInfo]:
    named = {_path_of(member): member for member in archive.infolist()}
    foreign = {name.parent for name in named if name.name in FOREIGN_MARKERS and name.parent.name}
    files = {
        name: member
        for name, member in named.items()
        if name.name and not member.filename.endswith(("/", "\\"))
        if not any(map(is_clutter, name.parts)) and foreign.isdisjoint(name.parents)
    }
    for name in files:
        if any(parent in files for parent in name.parents):
            raise LmbenchError(
                f"the zip puts {str(name)!r} inside a file or a link. Make it again."
            )
    return files


def _path_of(member: zipfile.ZipInfo) -> PurePosixPath:
    name = member.filename
    if not member.flag_bits & _UTF8_FLAG:
        with contextlib.suppress(UnicodeError):  # macOS writes UTF-8 without saying so.
            name = name.encode("cp437").decode()
    path = PurePosixPath(unicodedata.normalize("NFC", name).replace("\\", "/"))
    has_drive = re.search(r"(^|/)[A-Za-z]:" if os.name == "nt" else r"^[A-Za-z]:/", str(path))
    if path.is_absolute() or ".." in path.parts or has_drive:
        raise LmbenchError(f"{name!r} in the zip would land outside its folder. Make it again.")
    return path


def _is_link(member: zipfile.ZipInfo) -> bool:
    return stat.S_ISLNK(member.external_attr >> 16)


def _extract(archive: zipfile.ZipFile, member: zipfile.ZipInfo, path: Path) -> None:
    if member.flag_bits & _ENCRYPTED_FLAG:
        raise LmbenchError("the zip has a password. Make it again without one.")
    # Other methods can swell without bound before their declared size is checked.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise LmbenchError("the zip uses an unusual compression. Make it again with deflate.")
    path.parent.mkdir(parents=True, exist_ok=True)
    with archive.open(member) as source:
        if _is_link(member):
            path.symlink_to(os.fsdecode(source.read(_LONGEST_LINK)))
            return
        with path.open("wb") as target:
            shutil.copyfileobj(source, target)
    path.chmod(0o755 if (member.external_attr >> 16) & 0o100 else 0o644)
