"""Turns what teams hand in into entrants. Their files are only ever read here, never run."""

import os
import re
import tempfile
import unicodedata
from collections import Counter
from pathlib import Path

from lmbench.base.console import notice
from lmbench.base.errors import FileError, LmbenchError
from lmbench.base.hashing import digest_of
from lmbench.base.locations import DATABASE_NAME
from lmbench.registry.file_sets import TYPESET, WRITE_UP_NAME, FileSet
from lmbench.registry.project_files import files_under, is_clutter
from lmbench.tournament.intake.archives import check_size, unpack
from lmbench.tournament.toml_file import TomlFile
from lmbench.trials.commands import check_placeholders, split_command
from lmbench.trials.request import Entrant, Recipe

DECLARATION = "submission.toml"
WRITE_UP_STUB = Path(__file__).parents[1] / "template" / "WRITEUP.md.in"

_PLAIN_TEXT = (".md", ".txt", ".rst", ".html")
_DOCUMENTS = TYPESET + _PLAIN_TEXT


def read_submissions(folder: Path, workspace: Path) -> list[Entrant]:
    """A submission for each entry of `folder`. Zips are unpacked in `workspace`."""
    paths = [path for path in sorted(folder.absolute().iterdir()) if not is_clutter(path.name)]
    extras = [p for p in paths if p.suffix.lower() in (*_DOCUMENTS, ".toml") and not p.is_dir()]
    entries = [path for path in paths if path not in extras and not _is_results(path)]
    if not entries:
        raise FileError(folder, "no submissions. Put in a .py file, folder or zip for each team.")
    uses = Counter(map(team_name, entries))
    for extra in extras:
        if not any(_is_named_after(extra, name) for name in uses):
            notice(f"{extra} is passed over. If it is a write-up, name it TEAM{extra.suffix}.")
    for name in (name for name, count in uses.items() if count > 1):
        notice(f"warning: {uses[name]} entries are called {name}, and each is graded. Keep one.")
    names = {entry: team_name(entry) for entry in entries}
    return [
        read_submission(entry, name if uses[name] == 1 else entry.name, workspace)
        for entry, name in names.items()
    ]


def read_submission(entry: Path, name: str, workspace: Path) -> Entrant:
    """One team's entrant. If the entry cannot be used, it carries the reason as its refusal."""
    documents = (path for path in entry.parent.iterdir() if _is_named_after(path, team_name(entry)))
    has_write_up = any(_has_content(document) for document in documents)
    try:
        root, paths = _files(entry, workspace)
        has_write_up = has_write_up or any(map(_is_write_up, paths))
        if archive := _lone_zip(paths):
            root, paths = _files(archive, workspace)
            has_write_up = has_write_up or any(map(_is_write_up, paths))
        check_size(sum(path.stat().st_size for path in paths))
        files, recipe = _arrange(root, paths)
        stamps, digest, code = files.stamps(), files.digest(), files.code_digest()
    except (LmbenchError, PermissionError) as error:
        refusal = _without_our_paths(error)
        return Entrant(name, "", digest_of(refusal), has_write_up=has_write_up, refusal=refusal)
    programs = [name for name in files.names if (files.root / name).stat().st_mode & 0o100]
    identity = digest_of(code, programs)
    return Entrant(
        name, digest, identity, has_write_up=has_write_up, recipe=recipe, files=files, stamps=stamps
    )


def team_name(entry: Path) -> str:
    return unicodedata.normalize("NFC", _stem(entry))


def _is_named_after(document: Path, team: str) -> bool:
    """As TEAM.pdf or TEAM_report.pdf are."""
    pattern = rf"{re.escape(team)}([-_ .]+({WRITE_UP_NAME.pattern}))?"
    is_document = document.suffix.lower() in _DOCUMENTS
    return is_document and bool(re.fullmatch(pattern, team_name(document), re.IGNORECASE))


def _stem(entry: Path) -> str:
    return entry.name if entry.is_dir() else entry.stem


def _is_results(path: Path) -> bool:
    return (path / DATABASE_NAME).is_file() and (path / "graphs").is_dir()


def _files(entry: Path, workspace: Path) -> tuple[Path, list[Path]]:
    if entry.is_symlink():
        raise LmbenchError("the submission is a link that points outside. Hand in the files.")
    if entry.is_dir():
        return entry, list(files_under(entry, confined=True))
    if entry.is_file() and entry.suffix == ".py":
        return entry.parent, [entry]
    if entry.is_file() and entry.suffix.lower() == ".zip":
        folder = Path(tempfile.mkdtemp(dir=workspace)) / "submission"
        unpack(entry, folder)
        return folder, list(files_under(folder, confined=True))
    raise LmbenchError(f"{entry.name} is not a .py file, a folder or a .zip. Hand in one of those.")


def _lone_zip(paths: list[Path]) -> Path | None:
    """Course platforms put each upload in a folder of its own."""
    uploads = [path for path in paths if path.suffix.lower() not in _DOCUMENTS]
    return uploads[0] if [path.suffix.lower() for path in uploads] == [".zip"] else None


def _arrange(root: Path, paths: list[Path]) -> tuple[FileSet, Recipe]:
    """The files that count, from below any extra top folders, and how to run them."""
    code = [path for path in paths if not _is_write_up(path) and path.suffix.lower() not in TYPESET]
    if not code:
        raise LmbenchError("the submission holds no code.")
    root = Path(os.path.commonpath([path.parent for path in code]))
    paths = [path for path in paths if path.is_relative_to(root)]
    if root / DECLARATION in paths:
        return FileSet.of(root, paths), _declared_recipe(root / DECLARATION)
    if root / "__init__.py" in paths and root / "pyproject.toml" not in paths:
        return FileSet.of(root.parent, paths), Recipe()  # A package keeps its name.
    if len(code) == 1 and code[0].suffix == ".py":
        return FileSet.of(root, paths), Recipe(folder=code[0].name)
    if not any(path.suffix == ".py" for path in code):
        raise LmbenchError(f"there is no Python plugin, and no {DECLARATION} with a run command.")
    return FileSet.of(root, paths), Recipe()


def _declared_recipe(path: Path) -> Recipe:
    settings = TomlFile(path, ("build", "run", "generator"))
    steps, run = settings.texts("build"), settings.text("run")
    with settings.blaming("build"):
        build = tuple(map(split_command, steps))
    with settings.blaming("run"):
        words = split_command(run) if "run" in settings.values else ()
        check_placeholders(words)
    return Recipe(generator=settings.text("generator"), build=build, run=words)


def _is_write_up(path: Path) -> bool:
    is_named_so = path.suffix.lower() in (*_PLAIN_TEXT, "") and WRITE_UP_NAME.search(path.stem)
    return bool(is_named_so or path.suffix.lower() in TYPESET) and _has_content(path)


def _has_content(path: Path) -> bool:
    """False for a missing or empty file, and for the stub from `lmbench new` if left as it was."""
    if not path.is_file() or not os.access(path, os.R_OK):
        return False
    with path.open("rb") as file:
        return file.read(2**16).split() not in ([], WRITE_UP_STUB.read_bytes().split())


def _without_our_paths(error: Exception) -> str:
    """The reason goes to the team, who should not learn how the grader's disk is laid out."""
    if isinstance(error, FileError):
        path = Path(error.path)
        return str(FileError(path.name if path.is_absolute() else path, error.problem, error.line))
    if isinstance(error, OSError):
        return f"{Path(error.filename).name} cannot be read: {error.strerror}."
    return str(error)
