"""Brightspace names a folder USER-ASSIGNMENT - NAME - TIME, or puts that before a file's name."""

import contextlib
import re
import unicodedata
from collections.abc import Collection, Sequence
from datetime import datetime
from pathlib import Path

from lmbench.tournament.intake.attempts import Attempt
from lmbench.tournament.people.matching import BRIGHTSPACE_USER, Id, Person

_NAME = re.compile(r"(\d+)-\d+ - (.+?) ?- ((?:(?! - ).)*?\b20\d\d\b.*?)(?: - (.*[^.].*))?")
_DAYS = ("%b %d %Y", "%B %d %Y", "%d %b %Y", "%d %B %Y", "%Y-%m-%d")
_CLOCK = re.compile(r"(.+) (\d\d?)[_:.]?(\d\d)(?: ?([AP])M)?", re.IGNORECASE)


def read(paths: Sequence[Path], ids: Collection[str]) -> tuple[list[Attempt], list[Path]]:
    """Every attempt of every person, and the paths that are not named in this way."""
    attempts: dict[tuple[str, str], Attempt] = {}
    others = []
    for path in paths:
        if not (found := _NAME.fullmatch(unicodedata.normalize("NFC", path.name))):
            others.append(path)
            continue
        user, names, stamp, file = found.groups("")
        group, _, name = names.rpartition(" - ")
        owner, time = Person(name, [Id(BRIGHTSPACE_USER, user)]), _time(stamp)
        first = Attempt(owner, f"the attempt of {name} at {stamp}", time=time, group=group)
        first.order = time.timestamp() if time else None
        attempts.setdefault((user, stamp), first).uploads[file or _own_name(path)] = path
    if attempts:
        others = [path for path in others if path.name != "index.html"]
    return list(attempts.values()), others


def _own_name(path: Path) -> str:
    return "submission" if path.is_dir() else f"submission{path.suffix}"


def _time(stamp: str) -> datetime | None:
    """strptime would read 105 PM as five past ten."""
    if not (found := _CLOCK.match(" ".join(stamp.replace(",", " ").split()))):
        return None
    hour, minute = int(found[2]), int(found[3])
    if found[4]:
        hour = hour % 12 + (12 if found[4].upper() == "P" else 0)
    for form in _DAYS:
        with contextlib.suppress(ValueError):
            return datetime.strptime(found[1], form).replace(hour=hour, minute=minute)
    return None
