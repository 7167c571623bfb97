"""Checks what a trial sends back. Only plain integers get through."""

import io
from typing import Any

import numpy as np

from lmbench.base.errors import FileError
from lmbench.formats.landmark_files import read_landmarks
from lmbench.graph.model import Graph, altered
from lmbench.trials.notes import MOST_OF_A_KIND, SENT_FROM_INSIDE, Note
from lmbench.trials.result import Checkpoint, Failure

MAX_CHECKPOINTS = 12

_LONGEST_LINE = 300
_OWNED_UP_TO = (
    *("memory", "exception", "exit", "killed", "loading", "build", "missing", "forbidden"),
    *("answer", "coordinates"),
)


def checked_landmarks(answer: Any, k: int, graph: Graph) -> tuple[int, ...]:
    """The ids of the vertices in `answer`, if it has k of them. Repeats are legal."""
    n = graph.n
    if not isinstance(answer, list) or any(type(vertex) is not int for vertex in answer):
        raise Failure("answer", "returned something other than a list of integers")
    if len(answer) != k:
        count = f"more than {k}" if len(answer) > k else len(answer)
        raise Failure("answer", f"returned {count} landmarks when k is {k}")
    for vertex in answer:
        if not 0 <= vertex < n:
            raise Failure("answer", f"returned vertex {vertex}, which is not in 0..{n - 1}")
    return tuple(graph.ids[answer].tolist())


def landmarks_in_file(text: Any, graph: Graph) -> list[int]:
    """The vertices in a program's output, which numbers them as its DIMACS file did."""
    numbered = altered(graph.without_coordinates(), ids=np.arange(1, graph.n + 1), name="the graph")
    try:
        stream = io.BytesIO(str(text).encode("latin-1", "replace"))
        return read_landmarks(stream, numbered).landmarks.tolist()
    except FileError as error:
        place = f"line {error.line} of its output" if error.line else "its output"
        raise Failure("answer", f"{place}: {error.problem}") from None


def reported_failure(content: Any) -> Failure:
    """The failure that a trial owns up to. It cannot claim a cause that would help it."""
    match content:
        case [cause, str(reason)] if cause in _OWNED_UP_TO:
            return Failure(cause, one_line(reason))
    return Failure("answer", "sent the harness a message that it does not understand")


def add_note(kept: list[Note], content: Any) -> None:
    """Keep a trial's first few different notes of each kind."""
    match content:
        case [kind, str(text)] if kind in SENT_FROM_INSIDE and text.strip():
            note = Note(kind, one_line(text))
            if note not in kept and sum(other.kind == kind for other in kept) < MOST_OF_A_KIND:
                kept.append(note)


def one_line(text: str) -> str:
    text = " ".join(text.encode(errors="replace").decode().split())
    return f"{text[:_LONGEST_LINE]}…" if len(text) > _LONGEST_LINE else text


def add_checkpoint(kept: list[Checkpoint], checkpoint: Checkpoint) -> None:
    """Keep the first, the last, and a few between that are spread evenly in log time."""
    if kept and kept[-1].landmarks == checkpoint.landmarks:
        return
    kept.append(checkpoint)
    if len(kept) > MAX_CHECKPOINTS:
        times = [max(point.seconds, 1e-6) for point in kept]
        del kept[min(range(1, len(kept) - 1), key=lambda i: times[i + 1] / times[i - 1])]
