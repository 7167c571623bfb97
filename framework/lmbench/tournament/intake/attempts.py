"""What one person handed in at one time, and the plain layout in which each entry is that."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

from lmbench.base.console import notice
from lmbench.registry.file_sets import PICTURES, WRITE_UP_NAME
from lmbench.tournament.intake.archives import ARCHIVE_SUFFIX, is_archive
from lmbench.tournament.intake.files import DOCUMENTS
from lmbench.tournament.people.matching import Person

_WRITE_UP_ENDING = re.compile(rf"[-_ .]+({WRITE_UP_NAME.pattern})$", re.IGNORECASE)


@dataclass(eq=False)
class Attempt:
    """`uploads` are files or folders, by the names that their author gave them. A comment has none.

    Of one team's attempts, the later has the higher `order`. That, `time` and `late` are None
    where the platform does not tell. `label` says which one it is, and `documents` lie beside a
    plain entry and bear its name. `partners` handed it in with the owner, or a `group` did.
    The `leavers` among them handed in again later, without the rest.

    An entry that somebody named by hand has `readings`: its name, and the ends of that name which
    follow a start that most entries have. It `is_document` if it can only be a write-up.
    """

    owner: Person
    label: str
    uploads: dict[str, Path] = field(default_factory=dict)
    order: float | None = None
    time: datetime | None = None
    late: bool | None = None
    documents: list[Path] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    partners: list[Person] = field(default_factory=list)
    leavers: list[Person] = field(default_factory=list)
    group: str = ""
    readings: list[str] = field(default_factory=list)
    is_document: bool = False
    is_draft: bool = False

    def __post_init__(self) -> None:
        if self.time:
            self.order = self.time.timestamp()

    @property
    def is_named_by_hand(self) -> bool:
        return bool(self.readings)


# What a platform's reader gives: the attempts, and the paths that are not named in its way.
Reading = tuple[list[Attempt], list[Path]]


def plain_attempts(paths: Sequence[Path], *, are_whole_class: bool) -> list[Attempt]:
    """An attempt for each entry, and for each document that lies beside none."""
    besides = (*DOCUMENTS, *PICTURES, ".toml")
    extras = [path for path in paths if path.suffix.lower() in besides and not path.is_dir()]
    names = {path: team_name(path) for path in paths if path not in extras}
    uses = Counter(names.values())
    prefixes = Counter(prefix for name in uses if are_whole_class for prefix in _prefixes(name))
    attempts = []
    for path, name in names.items():
        attempt = plain_attempt(path, extras, Person(name if uses[name] == 1 else path.name))
        # GitHub Classroom names a clone ASSIGNMENT-USER.
        shared = [prefix for prefix in _prefixes(name) if 2 * prefixes[prefix] > len(uses)]
        attempt.readings = [name.removeprefix(prefix) for prefix in ["", *shared]]
        attempts.append(attempt)
    for name in (name for name, count in uses.items() if count > 1):
        notice(f"warning: {uses[name]} entries are called {name}. Keep one.")
    used = {document for attempt in attempts for document in attempt.documents}
    for extra in (extra for extra in extras if extra not in used):
        if extra.suffix.lower() not in DOCUMENTS:
            notice(f"{extra.name} is passed over.")
            continue
        name = _WRITE_UP_ENDING.sub("", team_name(extra))
        attempt = Attempt(Person(name), extra.name, {extra.name: extra}, documents=[extra])
        attempt.readings, attempt.is_document = [name], True
        attempts.append(attempt)
    return attempts


def plain_attempt(entry: Path, neighbours: Sequence[Path], owner: Person) -> Attempt:
    documents = [path for path in neighbours if _is_named_after(path, team_name(entry))]
    return Attempt(owner, entry.name, {entry.name: entry}, documents=documents)


def team_name(entry: Path) -> str:
    if entry.is_dir():
        name = entry.name
    elif is_archive(entry.name):
        name = ARCHIVE_SUFFIX.sub("", entry.name)
    else:
        name = entry.stem
    return unicodedata.normalize("NFC", name)


def _prefixes(name: str) -> list[str]:
    return [name[: found.end()] for found in re.finditer(r"[-_](?=.)", name)]


def _is_named_after(document: Path, team: str) -> bool:
    """As TEAM.pdf or TEAM_report.pdf are."""
    pattern = rf"{re.escape(team)}([-_ .]+({WRITE_UP_NAME.pattern}))?"
    is_document = document.suffix.lower() in DOCUMENTS
    return is_document and bool(re.fullmatch(pattern, team_name(document), re.IGNORECASE))
