"""Names the packages that a submission asks for and the grader lacks. None is ever installed."""

import contextlib
import functools
import importlib.metadata
import re
import tomllib
from collections.abc import Iterator

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from lmbench.formats.decoding import as_utf8
from lmbench.tournament.intake.files import Files

# What pip allows after a requirement: a comment, its own options, or a line that goes on.
_PIP_TAIL = re.compile(r"(^|\s)(#|--|\\$).*")
_MOST_NAMED = 10


def lacking_packages(files: Files) -> Iterator[str]:
    """A sentence for each file that asks for one."""
    for name, path in files.items():
        lines: list[str] = []
        if name.name.lower() in ("requirements.txt", "pyproject.toml"):
            text = b"".join(as_utf8([path.read_bytes()])).decode()
            lines = _dependencies(text) if name.suffix == ".toml" else text.splitlines()
        wanted = dict.fromkeys(filter(None, map(_wanted_here, lines)))
        if lacking := [
            package for package in wanted if canonicalize_name(package) not in _installed()
        ]:
            more = f" and {len(lacking) - _MOST_NAMED} more" * (len(lacking) > _MOST_NAMED)
            yield (
                f"{name.name} asks for {', '.join(lacking[:_MOST_NAMED])}{more}, which the grader "
                "lacks. Nothing is installed for a submission."
            )


def _wanted_here(line: str) -> str | None:
    """The package that a line asks for, unless its marker is for another system."""
    with contextlib.suppress(ValueError, KeyError, RecursionError):
        requirement = Requirement(_PIP_TAIL.sub("", line).strip())
        if requirement.marker is None or requirement.marker.evaluate():
            return requirement.name
    return None


def _dependencies(text: str) -> list[str]:
    with contextlib.suppress(ValueError, KeyError, TypeError, RecursionError):
        return list(map(str, tomllib.loads(text)["project"]["dependencies"]))
    return []


@functools.cache
def _installed() -> set[str]:
    return {
        "lmbench",
        *(canonicalize_name(dist.name or "") for dist in importlib.metadata.distributions()),
    }
