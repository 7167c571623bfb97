"""What one person handed in at one time, and the plain layout in which each entry is that."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from lmbench.base.console import notice
from lmbench.registry.file_sets import PICTURES, WRITE_UP_NAME
from lmbench.tournament.intake.archives import ARCHIVE_SUFFIX
from lmbench.tournament.intake.write_ups import DOCUMENTS
from lmbench.tournament.people.matching import Person


@dataclass(eq=False)
class Attempt:
    """`uploads` are files or folders, by the names that their author gave them. A comment has none.

    Of one team's attempts, the later has the higher `order`, where the platform tells. `label`
    says which one it is, and `documents` lie beside a plain entry and bear its name.
    """

    owner: Person
    label: str
    uploads: dict[str, Path] = field(default_factory=dict)
    order: float | None = None
    late: bool = False
    documents: list[Path] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def plain_attempts(paths: Sequence[Path]) -> list[Attempt]:
    """An attempt for each entry, owned by a person of the entry's name."""
    besides = (*DOCUMENTS, *PICTURES, ".toml")
    extras = [path for path in paths if path.suffix.lower() in besides and not path.is_dir()]
    names = {path: team_name(path) for path in paths if path not in extras}
    uses = Counter(names.values())
    for extra in extras:
        if not any(_is_named_after(extra, name) for name in uses):
            cure = f" If it is a write-up, name it TEAM{extra.suffix}."
            notice(f"{extra.name} is passed over.{cure * (extra.suffix.lower() in DOCUMENTS)}")
    prefixes = Counter(prefix for name in uses for prefix in _prefixes(name))
    attempts = []
    for path, name in names.items():
        # GitHub Classroom names a clone ASSIGNMENT-USER.
        shared = [prefix for prefix in _prefixes(name) if 2 * prefixes[prefix] > len(uses)]
        ids = {f"after {prefix}": name.removeprefix(prefix) for prefix in ["", *shared]}
        owner = Person(name if uses[name] == 1 else path.name, ids, is_typed=True)
        attempts.append(plain_attempt(path, extras, owner))
    for name in (name for name, count in uses.items() if count > 1):
        notice(f"warning: {uses[name]} entries are called {name}. Keep one.")
    return attempts


def plain_attempt(entry: Path, neighbours: Sequence[Path], owner: Person) -> Attempt:
    documents = [path for path in neighbours if _is_named_after(path, team_name(entry))]
    return Attempt(owner, entry.name, {entry.name: entry}, documents=documents)


def team_name(entry: Path) -> str:
    stem, found = ARCHIVE_SUFFIX.subn("", entry.name)
    name = entry.name if entry.is_dir() else stem if found else entry.stem
    return unicodedata.normalize("NFC", name)


def _prefixes(name: str) -> list[str]:
    return [name[: found.end()] for found in re.finditer(r"[-_](?=.)", name)]


def _is_named_after(document: Path, team: str) -> bool:
    """As TEAM.pdf or TEAM_report.pdf are."""
    pattern = rf"{re.escape(team)}([-_ .]+({WRITE_UP_NAME.pattern}))?"
    is_document = document.suffix.lower() in DOCUMENTS
    return is_document and bool(re.fullmatch(pattern, team_name(document), re.IGNORECASE))
