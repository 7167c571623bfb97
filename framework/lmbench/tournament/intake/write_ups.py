"""Which of a submission's documents are a write-up."""

import codecs
import os
from pathlib import Path, PurePosixPath

from lmbench.base.hashing import sha256_of
from lmbench.registry.file_sets import TYPESET, WRITE_UP_NAME
from lmbench.registry.sources import has_hooks
from lmbench.tournament.intake.files import Files, is_source

PLAIN_TEXT = (".md", ".txt", ".rst", ".html")
DOCUMENTS = TYPESET + PLAIN_TEXT

_STUB = Path(__file__).parents[1] / "template" / "WRITEUP.md.in"
# GitHub Classroom puts a badge with the repository's own number above the starter's README.
_BADGE = b"[!["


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
