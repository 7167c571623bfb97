"""Opens the folder or archive of a whole class, and tells from the names whose each entry is.

Each course platform puts a file's owner into its name. Canvas's take most to read: see canvas.py.
"""

import os
import re
import unicodedata
from collections.abc import Collection, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

from lmbench.base.errors import FileError, LmbenchError
from lmbench.base.locations import DATABASE_NAME
from lmbench.formats.decoding import as_utf8
from lmbench.registry.project_files import is_clutter
from lmbench.tournament.intake import canvas
from lmbench.tournament.intake.archives import SUBMISSIONS_IN_A_DOWNLOAD, names_in, unpack
from lmbench.tournament.intake.attempts import Attempt, Reading, plain_attempts
from lmbench.tournament.people.matching import (
    ADDRESS,
    BRIGHTSPACE_USER,
    LOGIN,
    MOODLE_USER,
    STUDENT_NUMBER,
    Id,
    Person,
    id_key,
    id_of,
)
from lmbench.tournament.people.names import folded
from lmbench.tournament.people.sheets import time_in

_MOODLE_NAME = re.compile(r"(.*?)(?:_(\d+))?_assignsubmission_([a-z]+)(?:_(.*)|\.html)?")

_BLACKBOARD_NAME = re.compile(r"(.+?_.+?)_attempt_(\d{4}(?:-\d\d){5})(?:_(.*[^.].*)|\.txt)")
_BLACKBOARD_RECEIPT = re.compile(r"[^:\n]*: *(.*) \((.+)\) *\n")

_BRIGHTSPACE_NAME = re.compile(
    r"(\d+)-\d+ - (.+?) ?- ((?:(?! - ).)*?\b20\d\d\b.*?)(?: - (.*[^.].*))?"
)
_BRIGHTSPACE_DAYS = ("%b %d %Y", "%B %d %Y", "%d %b %Y", "%d %B %Y", "%Y-%m-%d")
_BRIGHTSPACE_CLOCK = re.compile(r"(.+) (\d\d?)[_:.]?(\d\d)(?: ?([AP])M)?", re.IGNORECASE)

_GRADESCOPE_METADATA = "submission_metadata.yml"


def read_download(
    source: Path, workspace: Path, layout: str, ids: Collection[str], ignored: Collection[Path]
) -> tuple[str, list[Attempt]]:
    """The layout and all attempts. Known `ids` help to read names, and `ignored` are no entries."""
    folder, has_clones = (source, False) if source.is_dir() else _unpacked(source, workspace)
    paths = _entries(folder, ignored)
    layout = layout or _platform_of(paths, ids)
    if not layout:
        clones = sum((path / ".git").exists() for path in paths)
        layout = "git" if has_clones or 2 * clones > len(paths) else "plain"
    attempts, others = _PLATFORMS[layout](paths, ids) if layout in _PLATFORMS else ([], paths)
    attempts += plain_attempts(others, are_whole_class=layout not in _PLATFORMS)
    if not any(attempt.uploads and not attempt.is_document for attempt in attempts):
        raise FileError(source, "no submissions. Put in a .py file, folder or zip for each team.")
    return layout, attempts


def _platform_of(paths: Sequence[Path], ids: Collection[str]) -> str:
    """Only Canvas's names are such as a person might give, so one of any other is enough."""
    others = {name: len(read(paths, ids)[1]) for name, read in _PLATFORMS.items()}
    is_canvas = 2 * others["canvas"] < len(paths) or canvas.has_known_user(paths, ids)
    if not (is_canvas and canvas.is_plausible(paths, ids)):
        del others["canvas"]
    best = min(others, key=lambda name: others[name])
    return best if others[best] < len(paths) else ""


def _unpacked(archive: Path, workspace: Path) -> tuple[Path, bool]:
    """The folder with the entries, and whether they were clones before their .git was dropped."""
    folder = workspace / "download"
    try:
        unpack(archive, folder, SUBMISSIONS_IN_A_DOWNLOAD)
        names = names_in(archive, SUBMISSIONS_IN_A_DOWNLOAD)
    except LmbenchError as error:
        raise FileError(archive, str(error)) from None
    paths = _entries(folder, ())
    is_wrapped = len(paths) == 1 and paths[0].is_dir() and not paths[0].is_symlink()
    if is_wrapped and not _platform_of(paths, ()):
        folder = paths[0]
    return folder, any(".git" in name.parts[1:] for name in names)


def _entries(folder: Path, ignored: Collection[Path]) -> list[Path]:
    return [
        path
        for path in sorted(folder.absolute().iterdir())
        if not is_clutter(path.name) and path.resolve() not in ignored
        if not ((path / DATABASE_NAME).is_file() and (path / "graphs").is_dir())
    ]


def _read_moodle(paths: Sequence[Path], ids: Collection[str]) -> Reading:
    """Moodle names a folder NAME_ID_assignsubmission_file, or puts that before each file's name."""
    parsed = _parsed(_MOODLE_NAME, paths)
    attempts: dict[tuple[str, str], Attempt] = {}
    for path, (name, number, kind, file) in parsed.items():
        # Those who are in no group hand in together, without a number.
        numbers = [Id(MOODLE_USER, number)] if number else []
        owner = Person("" if name == "Participant" else name, numbers)
        # A group's number may also be a person's, so the name is part of the key.
        attempt = attempts.setdefault((name, number), Attempt(owner, f"the upload of {owner}"))
        if kind == "file":  # Online text is a comment.
            attempt.uploads[file if file.strip(".") else "submission"] = path
    return list(attempts.values()), [path for path in paths if path not in parsed]


def _read_blackboard(paths: Sequence[Path], ids: Collection[str]) -> Reading:
    """Blackboard names a file ASSIGNMENT_USER_attempt_TIME_FILENAME, and a receipt ...TIME.txt."""
    parsed = {
        path: (stem, time, file)
        for path, (stem, stamp, file) in _parsed(_BLACKBOARD_NAME, paths).items()
        if (time := time_in(stamp, "%Y-%m-%d-%H-%M-%S"))
    }
    stems = sorted({stem for stem, _, _ in parsed.values()})
    receipts = {stem: path for path, (stem, _, file) in parsed.items() if not file}
    shared = os.path.commonprefix(stems).rpartition("_")[0]  # noqa: RUF071 (these are no paths)
    owners = {stem: _blackboard_owner(stem, shared, receipts.get(stem), ids) for stem in stems}
    attempts: dict[tuple[str, datetime], Attempt] = {}
    for path, (stem, time, file) in parsed.items():
        label = f"the attempt of {owners[stem].id} at {time:%Y-%m-%d %H:%M:%S}"
        attempt = attempts.setdefault((stem, time), Attempt(owners[stem], label, time=time))
        if file:
            attempt.uploads[file] = path
    return list(attempts.values()), [path for path in paths if path not in parsed]


def _blackboard_owner(
    stem: str, assignment: str, receipt: Path | None, ids: Collection[str]
) -> Person:
    """The assignment's name and the user's or the group's may both have underscores."""
    if receipt and receipt.is_file() and not receipt.is_symlink():
        with receipt.open("rb") as file:
            found = _BLACKBOARD_RECEIPT.match(b"".join(as_utf8([file.read(1024)])).decode())
        if found and stem.endswith(f"_{found[2]}"):
            return Person(found[1], [id_of(LOGIN, found[2])])
    rest = stem.removeprefix(f"{assignment}_")
    endings = (stem[cut.end() :] for cut in re.finditer("_", stem[: -len(rest)]))
    known = (user for user in endings if id_key(user) in ids or folded(user) in ids)
    user = next(known, rest)
    return Person(user, [id_of(LOGIN, user)])


def _read_brightspace(paths: Sequence[Path], ids: Collection[str]) -> Reading:
    """Brightspace names a folder USER-ASSIGNMENT - NAME - TIME, or starts a file's name so."""
    parsed = _parsed(_BRIGHTSPACE_NAME, paths)
    attempts: dict[tuple[str, str], Attempt] = {}
    for path, (user, names, stamp, file) in parsed.items():
        group, _, name = names.rpartition(" - ")
        owner, time = Person(name, [Id(BRIGHTSPACE_USER, user)]), _brightspace_time(stamp)
        first = Attempt(owner, f"the attempt of {name} at {stamp}", time=time, group=group)
        unnamed = "submission" if path.is_dir() else f"submission{path.suffix}"
        attempts.setdefault((user, stamp), first).uploads[file or unnamed] = path
    others = [path for path in paths if path not in parsed]
    if attempts:
        others = [path for path in others if path.name != "index.html"]
    return list(attempts.values()), others


def _brightspace_time(stamp: str) -> datetime | None:
    """strptime would read 105 PM as five past ten."""
    if not (found := _BRIGHTSPACE_CLOCK.match(" ".join(stamp.replace(",", " ").split()))):
        return None
    hour, minute = int(found[2]), int(found[3])
    if found[4]:
        hour = hour % 12 + (12 if found[4].upper() == "P" else 0)
    return time_in(f"{found[1]} {hour}:{minute}", *(f"{day} %H:%M" for day in _BRIGHTSPACE_DAYS))


def _read_gradescope(paths: Sequence[Path], ids: Collection[str]) -> Reading:
    """Gradescope exports folders submission_N, and a file that lists who handed each in."""
    others = {path.name: path for path in paths}
    if not (file := others.pop(_GRADESCOPE_METADATA, None)):
        return [], list(paths)
    attempts = []
    for name, facts in _gradescope_records(file).items():
        if people := [_gradescope_person(record) for record in facts.get(":submitters") or ()]:
            time = _gradescope_time(facts.get(":created_at", ""))
            attempt = Attempt(people[0], name, partners=people[1:], time=time)
            if name in others:
                attempt.uploads[name] = others.pop(name)
            attempts.append(attempt)
    return attempts, list(others.values())


def _gradescope_records(file: Path) -> dict[str, Any]:
    import yaml

    try:
        # This loader keeps every value as text, so that an id keeps its zeros.
        records = yaml.load(file.read_bytes(), getattr(yaml, "CBaseLoader", yaml.BaseLoader))
        people = [p for facts in records.values() for p in facts.get(":submitters") or ()]
        if people and all(str(_gradescope_person(record)) for record in people):
            return dict(records)
    except (yaml.YAMLError, AttributeError, TypeError, OSError):
        pass
    raise FileError(file.name, "it does not list the submitters. Export the submissions again.")


def _gradescope_person(record: dict[str, str]) -> Person:
    name, number, address = (record.get(key, "").strip() for key in (":name", ":sid", ":email"))
    ids = [Id(ADDRESS, address), id_of(STUDENT_NUMBER, number, f"sid in {_GRADESCOPE_METADATA}")]
    return Person(name, [own for own in ids if own.text not in ("", "~", "null")])


def _gradescope_time(text: Any) -> datetime | None:
    try:
        return datetime.fromisoformat(re.sub(r" (?=Z|[-+]\d)", "", str(text)))
    except ValueError:
        return None


def _parsed(pattern: re.Pattern[str], paths: Sequence[Path]) -> dict[Path, tuple[str, ...]]:
    """The parts of each name that fits."""
    found = {path: pattern.fullmatch(unicodedata.normalize("NFC", path.name)) for path in paths}
    return {path: match.groups("") for path, match in found.items() if match}


# The others' names could pass for those of Canvas, but not the other way round.
_PLATFORMS = {
    "gradescope": _read_gradescope,
    "moodle": _read_moodle,
    "blackboard": _read_blackboard,
    "brightspace": _read_brightspace,
    "canvas": canvas.read,
}
LAYOUTS = (*_PLATFORMS, "git", "plain")
