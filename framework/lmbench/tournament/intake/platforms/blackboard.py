"""Blackboard names a file ASSIGNMENT_USER_attempt_TIME_FILENAME, and its receipt ...TIME.txt."""

import os
import re
import unicodedata
from collections.abc import Collection, Sequence
from datetime import datetime
from pathlib import Path

from lmbench.formats.decoding import as_utf8
from lmbench.tournament.intake.attempts import Attempt
from lmbench.tournament.people.matching import LOGIN, Person, id_key, id_of
from lmbench.tournament.people.names import folded

_NAME = re.compile(r"(.+?_.+?)_attempt_(\d{4}(?:-\d\d){5})(?:_(.*[^.].*)|\.txt)")
_RECEIPT = re.compile(r"[^:\n]*: *(.*) \((.+)\) *\n")


def read(paths: Sequence[Path], ids: Collection[str]) -> tuple[list[Attempt], list[Path]]:
    """Every attempt of every person, and the paths that are not named in this way."""
    parsed = {
        path: found.groups("")
        for path in paths
        if (found := _NAME.fullmatch(unicodedata.normalize("NFC", path.name))) and _time(found[2])
    }
    stems = sorted({stem for stem, _, _ in parsed.values()})
    receipts = {stem: path for path, (stem, _, file) in parsed.items() if not file}
    shared = os.path.commonprefix(stems).rpartition("_")[0]  # noqa: RUF071 (these are no paths)
    owners = {stem: _owner(stem, shared, receipts.get(stem), ids) for stem in stems}
    attempts: dict[tuple[str, str], Attempt] = {}
    for path, (stem, stamp, file) in parsed.items():
        if time := _time(stamp):
            label = f"the attempt of {owners[stem].id} at {time:%Y-%m-%d %H:%M:%S}"
            first = Attempt(owners[stem], label, order=time.timestamp(), time=time)
            attempt = attempts.setdefault((stem, stamp), first)
            if file:
                attempt.uploads[file] = path
    return list(attempts.values()), [path for path in paths if path not in parsed]


def _owner(stem: str, assignment: str, receipt: Path | None, ids: Collection[str]) -> Person:
    """The assignment's name and the user's or the group's may both have underscores."""
    if receipt and receipt.is_file() and not receipt.is_symlink():
        with receipt.open("rb") as file:
            found = _RECEIPT.match(b"".join(as_utf8([file.read(1024)])).decode())
        if found and stem.endswith(f"_{found[2]}"):
            return Person(found[1], [id_of(LOGIN, found[2])])
    rest = stem.removeprefix(f"{assignment}_")
    endings = (stem[cut.end() :] for cut in re.finditer("_", stem[: -len(rest)]))
    known = (user for user in endings if id_key(user) in ids or folded(user) in ids)
    user = next(known, rest)
    return Person(user, [id_of(LOGIN, user)])


def _time(stamp: str) -> datetime | None:
    try:
        return datetime.strptime(stamp, "%Y-%m-%d-%H-%M-%S")
    except ValueError:
        return None
