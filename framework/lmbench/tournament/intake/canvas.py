"""Canvas names a file NAME[_LATE]_USERID_FILEID_FILENAME, and adds -1 to one that it has seen."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from lmbench.tournament.intake.attempts import Attempt, Reading
from lmbench.tournament.intake.files import (
    DECLARATION,
    can_enter,
    is_notebook,
    is_source,
    may_hold_code,
)
from lmbench.tournament.people.matching import CANVAS_USER, Id, Person, id_key
from lmbench.tournament.people.names import folded

_NUMBERS = re.compile(r"(?=_(\d+)_(\d+)_(.+))")
_ANONYMOUS = re.compile(r"((?:LATE_)?anon(?:_LATE)?)_([A-Za-z0-9]+)_(\d+)_(.+)")
_COMMENT = re.compile(r"(.*)_(\d+)_(?:text|link)\.html")
# Canvas's own counter, or that of a browser which saved a second copy, or both.
_COUNTER = re.compile(r"(( ?\(\d\d?\))?-[1-9]\d?| ?\(\d\d?\))(?=(\.tar)?(\.\w+)?$)")
_LATE = re.compile(r"^LATE_|_(LATE|late)$")
_MOST_SEARCHED = 2**20


class _Upload(NamedTuple):
    number: int
    name: str
    user: str
    late: bool
    file: str
    path: Path
    kind: str


def read(paths: Sequence[Path], ids: Collection[str]) -> Reading:
    """There is one attempt for each person."""
    parsed = {path: _parsed(path, ids) for path in paths if not path.is_dir()}
    by_user = defaultdict(list)
    for upload in sorted(filter(None, parsed.values())):
        by_user[upload.user].append(upload)
    attempts, others = [_attempt(uploads) for uploads in by_user.values()], []
    for path in (path for path in paths if not parsed.get(path)):
        if comment := _COMMENT.fullmatch(path.name):
            owner = Person(_LATE.sub("", comment[1]), [Id(CANVAS_USER, comment[2])])
            attempts.append(Attempt(owner, f"the comment of {owner}"))
        else:
            others.append(path)
    return attempts, others


def has_known_user(paths: Sequence[Path], ids: Collection[str]) -> bool:
    return any(id_key(upload.user) in ids for path in paths if (upload := _parsed(path, ids)))


def is_plausible(paths: Sequence[Path], ids: Collection[str]) -> bool:
    """False for hand-made names such as group_1_2026_final.py, whose numbers are not ids."""
    uploads = [upload for path in paths if (upload := _parsed(path, ids))]
    people, files = {(u.name, u.user) for u in uploads}, {(u.user, u.number) for u in uploads}
    return (
        any(upload.number >= 100 or len(upload.user) >= 3 for upload in uploads)
        and 2 * len({upload.user for upload in uploads}) > len(people)
        and 2 * len({upload.number for upload in uploads}) > len(files)
    )


def _parsed(path: Path, ids: Collection[str]) -> _Upload | None:
    text = unicodedata.normalize("NFC", path.name)
    readings = [(text[: found.start()], *found.groups()) for found in _NUMBERS.finditer(text)]
    if anonymous := _ANONYMOUS.fullmatch(text):
        readings = [anonymous.groups()]
    if not readings:
        return None
    name, user, number, file = max(readings, key=lambda reading: _fit(reading, ids))
    if file in (".", ".."):
        return None
    plain = "" if anonymous else _LATE.sub("", name)
    kind = CANVAS_USER if user.isdecimal() else "anonymous id"
    return _Upload(int(number), plain, user, bool(_LATE.search(name)), file, path, kind)


def _fit(reading: Sequence[str], ids: Collection[str]) -> tuple[bool, ...]:
    """In team_7_1234_5678_gen.py, either 7 or 1234 could be the user."""
    name, user, number, _ = reading
    is_named = bool(name) and folded(_LATE.sub("", name)) in ids
    return id_key(user) in ids, is_named, id_key(number) not in ids, len(user) > 2


def _attempt(uploads: list[_Upload]) -> Attempt:
    """The last version of each file. Later uploads have higher numbers."""
    texts = {upload: _text_of(upload) for upload in uploads}
    latest, notes = {}, []
    for upload in uploads:
        # If the code asks for data-1.txt, that is its real name.
        is_asked_for = any(upload.file.encode() in texts[u] for u in uploads if u != upload)
        name = upload.file if is_asked_for else _COUNTER.sub("", upload.file, count=1)
        name = name if name.strip(".") else upload.file
        if name in latest:
            notes.append(f"{upload.file} is graded in place of an earlier upload of {name}.")
        elif name != upload.file and is_source(PurePosixPath(name)):
            notes.append(f"{upload.file} is read as {name}.")
        latest[name] = upload
    for name, newer in _superseded(latest, texts).items():
        notes.append(f"{latest.pop(name).file} is passed over for {newer}, a later upload.")
    last = uploads[-1]
    return Attempt(
        Person(last.name, [Id(last.kind, last.user)]),
        f"the upload of {last.name or last.user}",
        {name: upload.path for name, upload in latest.items()},
        order=last.number,
        late=any(upload.late for upload in latest.values()),
        notes=notes,
    )


def _superseded(latest: Mapping[str, _Upload], texts: Mapping[_Upload, bytes]) -> dict[str, str]:
    """Whole entries that came before the last one and that no other code names, each with it."""
    entries = {name: upload for name, upload in latest.items() if _is_whole(name, upload.path)}
    # A notebook that came with other code is left for the rule that holds on every platform.
    notebooks = {name for name in entries if is_notebook(PurePosixPath(name))}
    beside = {upload.late for name, upload in entries.items() if name not in notebooks}
    entries = {n: u for n, u in entries.items() if not (n in notebooks and u.late in beside)}
    if len(entries) < 2 or DECLARATION in latest:
        return {}
    newest = max(entries.values())
    code = b"\n".join(texts[u] for name, u in latest.items() if u == newest or name not in entries)
    return {n: newest.file for n, u in entries.items() if u != newest and not _is_named(n, code)}


def _is_whole(name: str, path: Path) -> bool:
    return can_enter(PurePosixPath(name), path) or may_hold_code(PurePosixPath(name), path)


def _is_named(file: str, code: bytes) -> bool:
    module = re.escape(file.partition(".")[0])
    return bool(re.search(rf"(import|from) +{module}\b|{re.escape(file)}".encode(), code))


def _text_of(upload: _Upload) -> bytes:
    is_code = is_source(PurePosixPath(upload.file)) or upload.file.endswith(".toml")
    if not is_code or upload.path.is_symlink() or not upload.path.is_file():
        return b""
    with upload.path.open("rb") as file:
        return file.read(_MOST_SEARCHED)
