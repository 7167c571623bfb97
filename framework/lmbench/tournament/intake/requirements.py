"""Names the packages that a submission asks for and the grader lacks. None is ever installed."""

import contextlib
import functools
import importlib.metadata
import re
import tomllib
from collections.abc import Iterator

from lmbench.formats.decoding import as_utf8
from lmbench.tournament.intake.files import Files

_NAME = re.compile(r"\s*([A-Za-z0-9][\w.-]*)\s*(?:$|[\[(<>=!~;@#\\])")
_MOST_NAMED = 10


def lacking_packages(files: Files) -> Iterator[str]:
    """A sentence for each file that asks for one."""
    for name, path in files.items():
        lines: list[str] = []
        if name.name.lower() in ("requirements.txt", "pyproject.toml"):
            text = b"".join(as_utf8([path.read_bytes()])).decode()
            lines = _dependencies(text) if name.suffix == ".toml" else text.splitlines()
        wanted = dict.fromkeys(found[1] for line in lines if (found := _NAME.match(line)))
        if lacking := [package for package in wanted if _normal(package) not in _installed()]:
            more = f" and {len(lacking) - _MOST_NAMED} more" * (len(lacking) > _MOST_NAMED)
            yield (
                f"{name.name} asks for {', '.join(lacking[:_MOST_NAMED])}{more}, which the grader "
                "lacks. Nothing is installed for a submission."
            )


def _dependencies(text: str) -> list[str]:
    with contextlib.suppress(ValueError, KeyError, TypeError, RecursionError):
        return list(map(str, tomllib.loads(text)["project"]["dependencies"]))
    return []


@functools.cache
def _installed() -> set[str]:
    return {"lmbench", *(_normal(dist.name or "") for dist in importlib.metadata.distributions())}


def _normal(package: str) -> str:
    return re.sub(r"[-_.]+", "-", package).lower()
