"""Landmark files as the original `midas` writes them: `p land K`, `t SECONDS`, K times `l ID`."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Iterable, Iterator
from typing import IO, NamedTuple

import numpy as np

from lmbench.base.console import notice
from lmbench.base.errors import FileError, LmbenchError
from lmbench.formats.decoding import name_of, read_text
from lmbench.graph.model import Graph

File = str | os.PathLike[str] | IO[bytes]

_LINES = {
    "p": ("p land K", re.compile(r"p land (\+?[0-9]{1,18})")),
    "t": (
        "t SECONDS",
        re.compile(r"t ((?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:e[-+]?[0-9]{1,2})?)"),
    ),
    "l": ("l ID", re.compile(r"l ([-+]?[0-9]{1,19})")),
}
_QUOTED = r'"(?:[^"\\]|\\.)*"'
WRITTEN_LABEL = rf"{_QUOTED}|\S+"
_NAMED_LANDMARK = re.compile(rf'\s*[lL]\s+({_QUOTED}|[^"#\s][^#]*+)\s*(#.*)?')


class LandmarkFile(NamedTuple):
    """The `landmarks` as vertex indices, and the `seconds` that the file says they took."""

    landmarks: np.ndarray
    seconds: float


def read_landmarks(file: File, graph: Graph) -> LandmarkFile:
    """Read a landmark file from a path or a binary stream. Repeated landmarks are legal."""
    name = name_of(file)
    found: dict[str, list[tuple[int, str]]] = {tag: [] for tag in _LINES}
    for line, tag, value in _entries(read_text(file), name, graph.names is not None):
        found[tag].append((line, value))
    listed = _declared_landmarks(found["p"], found["l"], name)
    landmarks = [_vertex(graph, id, name, line) for line, id in listed]
    seconds = float(found["t"][-1][1].replace(",", ".")) if found["t"] else 0.0
    return LandmarkFile(np.array(landmarks, np.int64), seconds)


def format_landmarks(graph: Graph, landmarks: Iterable[int], seconds: float) -> str:
    """The text of a landmark file for these vertex indices, with its last newline."""
    lines = [f"l {written_label(label)}\n" for label in graph.labels(landmarks)]
    return f"p land {len(lines)}\nt {seconds:.4f}\n{''.join(lines)}"


def written_label(label: int | str) -> str:
    """An id or a name as one word of a line: in JSON's quotes, unless it is plain."""
    if re.fullmatch(r'[^\s"#]+', str(label)) and str(label).isprintable():
        return str(label)
    return json.dumps(label, ensure_ascii=not str(label).isprintable())


def read_label(word: str) -> str:
    """The reverse of `written_label`."""
    try:
        return json.loads(word) if re.fullmatch(_QUOTED, word) else word
    except ValueError:
        return word[1:-1]


def _entries(text: str, name: str, has_names: bool) -> Iterator[tuple[int, str, str]]:
    """The line number, tag and value of each line that is neither blank nor a comment."""
    has_started = False
    for number, line in enumerate(text.split("\n"), 1):
        words = line.partition("#")[0].lower().split()
        if not words or words[0] == "c":
            continue
        if words[0] not in _LINES and not has_started:
            continue  # A title, or what a program printed before its answer.
        has_started = True
        if has_names and (named := _NAMED_LANDMARK.fullmatch(line)):
            yield number, "l", read_label(named[1].strip())
            continue
        forms = [_LINES[words[0]]] if words[0] in _LINES else list(_LINES.values())
        if not (match := forms[0][1].fullmatch(" ".join(words))):
            expected = " or ".join(f"`{form}`" for form, _ in forms)
            raise FileError(name, f"expected {expected}, found {line.strip()[:60]!r}.", number)
        yield number, words[0], match[1]


def _declared_landmarks(
    headers: list[tuple[int, str]], listed: list[tuple[int, str]], name: str
) -> list[tuple[int, str]]:
    if not listed:
        raise FileError(name, "no landmarks. Expected `p land K`, then K lines `l ID`.")
    if not headers:
        notice(f"{name}: no `p land K` line, so all {len(listed)} landmarks are used.")
        return listed
    if len(headers) > 1:
        raise FileError(name, "a second `p` line. Keep one set of landmarks.", headers[1][0])
    line, count = headers[0][0], int(headers[0][1])
    if not 0 < count <= len(listed):
        problem = f"{count} landmarks are declared and {len(listed)} listed"
        raise FileError(name, f"{problem}. The file is truncated, or the count is wrong.", line)
    if count < len(listed):
        notice(
            f"{name}: warning: dropped {len(listed) - count} landmarks past the {count} declared."
        )
    return listed[:count]


def _vertex(graph: Graph, id: str, name: str, line: int) -> int:
    try:
        return graph.index_of(id)
    except LmbenchError as error:
        raise FileError(name, str(error), line) from None
