"""What a results folder keeps about its class, so that marks and aliases stay the same."""

import base64
import dataclasses
import json
import secrets
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from lmbench.base.errors import FileError
from lmbench.base.hashing import sha256_of
from lmbench.base.locations import replacing
from lmbench.results.reading import Results
from lmbench.tournament.marks.scheme import Anchor, Override, Scheme
from lmbench.tournament.people.gradebook import Gradebook

FORMAT = 2
FOLDER = "course"

ALIASES_FORMAT = 1

# Without vowels they spell no word, and nobody's name.
_LETTERS = "bcdfghjkmnpqrstvwxz"


@dataclass
class PersonRecord:
    """`row` is their line in the gradebook.

    Of someone who seems to have sent nothing, `exempt` is why they need not, and `doubt` why
    they must not get the mark for that, with the cure.
    """

    name: str
    id: str = ""
    row: int | None = None
    doubt: str = ""
    override: Override | None = None
    exempt: str = ""
    matched_by: str = ""

    def __str__(self) -> str:
        return f"{self.name} ({self.id})" if self.name and self.id else self.name or self.id


@dataclass
class TeamRecord:
    """With a `doubt`, another `upload` may be the one that counts. It may name other people."""

    name: str
    members: list[PersonRecord]
    late: bool = False
    override: Override | None = None
    upload: str = ""
    is_lateness_known: bool = True
    doubt: str = ""
    write_up_doubt: str = ""


@dataclass(frozen=True)
class GradebookCopy:
    """The file's name, its bytes in base64, and the rules file's `gradebook_column`."""

    name: str
    content: str
    title: str

    @classmethod
    def of(cls, path: Path, content: bytes, title: str) -> "GradebookCopy":
        return cls(path.name, base64.b64encode(content).decode(), title)

    def open(self, path: Path | None = None) -> Gradebook:
        """An error names `path`, if that is given."""
        return Gradebook(path or Path(self.name), base64.b64decode(self.content), self.title)


@dataclass(frozen=True)
class Course:
    """The `absent` handed in nothing. `sources` has the hash of each file that this came from."""

    teams: list[TeamRecord]
    absent: list[PersonRecord] = field(default_factory=list)
    scheme: Scheme | None = None
    gradebook: GradebookCopy | None = None
    warnings: list[str] = field(default_factory=list)
    sources: dict[str, str] = field(default_factory=dict)

    @property
    def missing(self) -> list[PersonRecord]:
        """The absent who should have handed in."""
        return [member for member in self.absent if not member.exempt]

    def everyone(self) -> Iterator[tuple[PersonRecord, TeamRecord | None]]:
        for team in self.teams:
            yield from ((member, team) for member in team.members)
        yield from ((member, None) for member in self.absent)

    def save(self, results_folder: Path) -> str:
        """Returns the key by which a run names it."""
        content = json.dumps({"format": FORMAT, **dataclasses.asdict(self)}).encode()
        file = _file(results_folder, key := sha256_of(content)[:32])
        file.parent.mkdir(parents=True, exist_ok=True)
        with replacing(file) as draft:
            draft.write_bytes(content)
        return key

    def changed_sources(self) -> list[str]:
        paths = {Path(path): sha for path, sha in self.sources.items()}
        return [p.name for p, sha in paths.items() if p.is_file() and sha256_of(p) != sha]


def course_of(results: Results) -> Course | None:
    """None for a run that had no roster, marks or platform."""
    if not results.plan.course:
        return None
    file = _file(results.folder, results.plan.course)
    content = file.read_bytes() if file.is_file() else b""
    if not sha256_of(content).startswith(results.plan.course):
        raise FileError(file, "it is gone or was edited. Run the tournament again to put it back.")
    stored = json.loads(content)
    if stored["format"] > FORMAT:
        raise FileError(file, "written by a newer lmbench. Upgrade landmark-bench.")
    scheme = stored["scheme"]
    return Course(
        [
            TeamRecord(**_with_override(t | {"members": _members(t["members"])}))
            for t in stored["teams"]
        ],
        _members(stored["absent"]),
        scheme and Scheme(**scheme | {end: Anchor(**scheme[end]) for end in ("low", "high")}),
        stored["gradebook"] and GradebookCopy(**stored["gradebook"]),
        stored["warnings"],
        stored["sources"],
    )


def _members(records: list[dict[str, Any]]) -> list[PersonRecord]:
    for record in records:
        if uploads := record.pop("unclaimed", ""):  # Format 1 knew no other doubt.
            record["doubt"] = f"{uploads} may be theirs. Say in the roster whose that is"
    return [PersonRecord(**_with_override(record)) for record in records]


def _with_override(record: dict[str, Any]) -> dict[str, Any]:
    return record | {"override": record["override"] and Override(**record["override"])}


def _file(results_folder: Path, key: str) -> Path:
    return results_folder / FOLDER / f"{key}.json"


def drawn_aliases(file: Path, keys: Collection[str], taken: Collection[str]) -> Mapping[str, str]:
    """An alias for each key, kept in `file` for later runs.

    They are random, since anyone could work out a hash of a classmate's name.
    """
    try:
        known = json.loads(file.read_bytes())["aliases"] if file.exists() else {}
    except (ValueError, KeyError, TypeError):
        raise FileError(file, "it is damaged. Restore it, or delete it for new aliases.") from None
    aliases = {key: alias for key, alias in known.items() if alias not in taken}
    for key in keys:
        while key not in aliases:
            alias = "team-" + "".join(secrets.choice(_LETTERS) for _ in range(4))
            if alias not in taken and alias not in aliases.values():
                aliases[key] = alias
    if aliases != known:
        file.parent.mkdir(parents=True, exist_ok=True)
        with replacing(file) as draft:
            draft.write_text(json.dumps({"format": ALIASES_FORMAT, "aliases": aliases}, indent=2))
    return aliases
