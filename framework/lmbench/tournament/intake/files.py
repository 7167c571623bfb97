"""A submission's files by their names: which are code or a write-up, and how they are laid out."""

import codecs
import os
import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path, PurePosixPath

from lmbench.base.errors import LmbenchError
from lmbench.base.hashing import sha256_of
from lmbench.registry.file_sets import TYPESET, WRITE_UP_NAME
from lmbench.registry.project_files import files_under
from lmbench.registry.sources import has_hooks
from lmbench.tournament.intake.archives import is_archive, names_in, unpack

Files = dict[PurePosixPath, Path]

DECLARATION = "submission.toml"
SOURCES = (
    *(".py", ".ipynb", ".c", ".cc", ".cpp", ".cxx", ".h", ".hh", ".hpp", ".java", ".kt", ".scala"),
    *(".rs", ".go", ".cs", ".js", ".ts", ".jl", ".hs", ".ml", ".r", ".rb", ".pl", ".sh", ".awk"),
)

PLAIN_TEXT = (".md", ".txt", ".rst", ".html")
DOCUMENTS = TYPESET + PLAIN_TEXT

_STUB = Path(__file__).parents[1] / "template" / "WRITEUP.md.in"
# GitHub Classroom puts a badge with the repository's own number above the starter's README.
_BADGE = b"[!["


def gathered(uploads: Mapping[str, Path]) -> Files:
    """Each uploaded file under its name, and each folder's files below its name."""
    files: Files = {}
    for name, path in uploads.items():
        if path.is_symlink():
            raise LmbenchError("the submission is a link that points outside. Hand in the files.")
        if path.is_dir():
            found = sorted(files_under(path, confined=True))
            files |= {PurePosixPath(name, *file.relative_to(path).parts): file for file in found}
        elif path.is_file():
            files[PurePosixPath(name)] = path
    return files


def fresh_folder(workspace: Path) -> Path:
    """A place for one submission's files, which is yet to be made."""
    return Path(tempfile.mkdtemp(dir=workspace)) / "submission"


def unpacked(archive: Path, workspace: Path) -> Files:
    folder = fresh_folder(workspace)
    unpack(archive, folder)
    return gathered({folder.name: folder})


def is_source(name: PurePosixPath) -> bool:
    return name.suffix.lower() in SOURCES or name.name == DECLARATION


def is_notebook(name: PurePosixPath) -> bool:
    return name.suffix.lower() == ".ipynb"


def can_enter(name: PurePosixPath, path: Path) -> bool:
    """Whether this file could enter: it defines a hook, or declares a program."""
    is_python = name.suffix.lower() in (".py", ".ipynb") and not name.name.startswith("test_")
    return name.name == DECLARATION or (is_python and has_hooks(path))


def may_hold_code(name: PurePosixPath, path: Path) -> bool:
    """Whether it is an archive, other than one of pictures or data."""
    if not is_archive(name.name):
        return False
    try:
        return any(is_source(inner) or is_archive(inner.name) for inner in names_in(path))
    except LmbenchError:
        return True


def lay_out(files: Files, folder: Path) -> dict[Path, str]:
    """Copy the files into `folder`. Returns each copy, with what had to be mended in it."""
    copies = {}
    for name, source in files.items():
        copy = folder / name
        if any(parent in files for parent in name.parents):
            raise LmbenchError(f"{name} would lie inside a file. Rename its folder.")
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, copy)
        copy.chmod(0o755 if source.stat().st_mode & 0o100 else 0o644)
        copies[copy] = _mend_script(copy)
    return copies


def _mend_script(path: Path) -> str:
    """Uploads lose the run bit, and Windows adds what a shell takes for part of a command."""
    with path.open("rb") as file:
        start = file.read(8).removeprefix(codecs.BOM_UTF8)
    is_script = start.startswith(b"#!") or path.suffix == ".sh"
    if is_script or start.startswith(b"\x7fELF"):
        path.chmod(0o755)
    if not is_script and path.name.lower() not in ("makefile", "gnumakefile"):
        return ""
    text = path.read_bytes()
    if b"\0" in text:  # An archive that runs itself, such as an executable jar.
        return ""
    mended = text.removeprefix(codecs.BOM_UTF8).replace(b"\r\n", b"\n")
    if is_script and not start.startswith(b"#!"):
        mended = b"#!/bin/sh\n" + mended
    path.write_bytes(mended)
    return f"The Windows line ends of {path.name} were changed." if b"\r\n" in text else ""


def write_ups_in(files: Files) -> dict[str, str]:
    """The name of each write-up, by its `wording`."""
    found = {wording(path): name.name for name, path in files.items() if is_write_up_name(name)}
    found.pop("", None)
    return found


def is_write_up_name(name: PurePosixPath) -> bool:
    suffix = name.suffix.lower()
    return suffix in TYPESET or (
        suffix in (*PLAIN_TEXT, "") and bool(WRITE_UP_NAME.search(name.stem))
    )


def is_code_saved_as_text(name: PurePosixPath, path: Path) -> bool:
    """Such as gen.py.txt, which an editor or a mail program makes of gen.py."""
    is_text = name.suffix.lower() in (".txt", "") and not is_write_up_name(name)
    return is_text and (is_source(name.with_suffix("")) or has_hooks(path))


def wording(path: Path) -> str:
    """A hash that ignores spacing. It is empty for no words, and for the stub of `lmbench new`."""
    if not path.is_file() or not os.access(path, os.R_OK):
        return ""
    words = _words(path)
    return "" if words in ([], _words(_STUB)) else sha256_of(b" ".join(words))


def _words(path: Path) -> list[bytes]:
    with path.open("rb") as file:
        lines = file.read(2**22).removeprefix(codecs.BOM_UTF8).splitlines()
    return [word for line in lines if not line.startswith(_BADGE) for word in line.split()]
