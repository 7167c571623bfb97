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
from lmbench.tournament.people.sheets import sheet_bytes

FORMAT = 2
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
    def of(cls, path: Path, title: str) -> "GradebookCopy":
        return cls(path.name, base64.b64encode(sheet_bytes(path)).decode(), title)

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
        key = sha256_of(content)[:32]
        _write(_file(results_folder, key), content)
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
        list(map(_team, stored["teams"])),
        list(map(_person, stored["absent"])),
        scheme and Scheme(**scheme | {end: Anchor(**scheme[end]) for end in ("low", "high")}),
        stored["gradebook"] and GradebookCopy(**stored["gradebook"]),
        stored["warnings"],
        stored["sources"],
    )


def _team(stored: dict[str, Any]) -> TeamRecord:
    stored["members"] = list(map(_person, stored["members"]))
    stored["override"] = stored["override"] and Override(**stored["override"])
    return TeamRecord(**stored)


def _person(stored: dict[str, Any]) -> PersonRecord:
    if uploads := stored.pop("unclaimed", ""):  # Format 1 knew no other doubt.
        stored["doubt"] = f"{uploads} may be theirs. Say in the roster whose that is"
    stored["override"] = stored["override"] and Override(**stored["override"])
    return PersonRecord(**stored)


def drawn_aliases(
    results_folder: Path, keys: Collection[str], taken: Collection[str]
) -> Mapping[str, str]:
    """A name in public for each team's key, kept for later runs.

    They are random, since anyone could work out a hash of a classmate's name.
    """
    file = _file(results_folder, "aliases")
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
        _write(file, json.dumps({"format": ALIASES_FORMAT, "aliases": aliases}, indent=2).encode())
    return aliases


def _file(results_folder: Path, name: str) -> Path:
    return results_folder / "course" / f"{name}.json"


def _write(file: Path, content: bytes) -> None:
    file.parent.mkdir(parents=True, exist_ok=True)
    with replacing(file) as draft:
        draft.write_bytes(content)
