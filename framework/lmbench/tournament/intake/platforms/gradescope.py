"""Gradescope exports folders submission_N, and lists who handed each in in a file beside them."""

import re
from collections.abc import Collection, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

from lmbench.base.errors import FileError
from lmbench.tournament.intake.attempts import Attempt
from lmbench.tournament.people.matching import ADDRESS, STUDENT_NUMBER, Id, Person, id_of

_METADATA = "submission_metadata.yml"


def read(paths: Sequence[Path], ids: Collection[str]) -> tuple[list[Attempt], list[Path]]:
    """An attempt for each submission, and the paths that the metadata do not list."""
    others = {path.name: path for path in paths}
    if not (file := others.pop(_METADATA, None)):
        return [], list(paths)
    attempts = []
    for name, facts in _records(file).items():
        if people := [_person(record) for record in facts.get(":submitters") or ()]:
            time = _time(facts.get(":created_at", ""))
            attempt = Attempt(people[0], name, partners=people[1:], time=time)
            attempt.order = time.timestamp() if time else None
            if name in others:
                attempt.uploads[name] = others.pop(name)
            attempts.append(attempt)
    return attempts, list(others.values())


def _records(file: Path) -> dict[str, Any]:
    import yaml

    try:
        # This loader keeps every value as text, so that an id keeps its zeros.
        records = yaml.load(file.read_bytes(), getattr(yaml, "CBaseLoader", yaml.BaseLoader))
        people = [p for facts in records.values() for p in facts.get(":submitters") or ()]
        if people and all(str(_person(record)) for record in people):
            return dict(records)
    except (yaml.YAMLError, AttributeError, TypeError, OSError):
        pass
    raise FileError(file.name, "it does not list the submitters. Export the submissions again.")


def _person(record: dict[str, str]) -> Person:
    name, number, address = (record.get(key, "").strip() for key in (":name", ":sid", ":email"))
    ids = [Id(ADDRESS, address), id_of(STUDENT_NUMBER, number, f"sid in {_METADATA}")]
    return Person(name, [own for own in ids if own.text not in ("", "~", "null")])


def _time(text: Any) -> datetime | None:
    try:
        return datetime.fromisoformat(re.sub(r" (?=Z|[-+]\d)", "", str(text)))
    except ValueError:
        return None
