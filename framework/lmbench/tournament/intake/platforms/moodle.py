"""Moodle names a folder NAME_ID_assignsubmission_file, or puts that before each file's name."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from pathlib import Path

from lmbench.tournament.intake.attempts import Attempt
from lmbench.tournament.people.matching import MOODLE_USER, Id, Person

_NAME = re.compile(r"(.*?)(?:_(\d+))?_assignsubmission_([a-z]+)(?:_(.*)|\.html)?")


def read(paths: Sequence[Path], ids: Collection[str]) -> tuple[list[Attempt], list[Path]]:
    """An attempt for each person or group, and the paths that are not named in this way."""
    attempts: dict[tuple[str, str], Attempt] = {}
    others = []
    for path in paths:
        if not (found := _NAME.fullmatch(unicodedata.normalize("NFC", path.name))):
            others.append(path)
            continue
        name, number, kind, file = found.groups("")
        # Those who are in no group hand in together, without a number.
        numbers = [Id(MOODLE_USER, number)] if number else []
        owner = Person("" if name == "Participant" else name, numbers)
        # A group's number may also be a person's, so the name is part of the key.
        attempt = attempts.setdefault((name, number), Attempt(owner, f"the upload of {owner}"))
        if kind == "file":  # Online text is a comment.
            attempt.uploads[file if file.strip(".") else "submission"] = path
    return list(attempts.values()), others
