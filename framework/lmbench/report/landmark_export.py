"""Writes a run's landmarks as files that `lmbench evaluate` and the original `midas` read."""

import re
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from lmbench.harness.landmark_files import format_landmarks
from lmbench.harness.plugin_files import digest_of
from lmbench.harness.results.reading import Results
from lmbench.locations import replacing

_WINDOWS_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)


def export_landmarks(results: Results, folder: Path) -> list[Path | None]:
    """Write GENERATOR/GRAPH-kK-seedS.txt for each trial. Returns the paths, None for failures."""
    graphs = {info.name: results.graph(info.name) for info in results.plan.graphs}
    graph_names = file_names(graphs)
    entrant_names = file_names(entrant.name for entrant in results.plan.entrants)
    paths: list[Path | None] = []
    for trial in results.trials:
        name = f"{graph_names[trial.graph]}-k{trial.k}-seed{trial.seed}.txt"
        path, graph = folder / entrant_names[trial.generator] / name, graphs[trial.graph]
        if trial.status == "ok":
            vertices = map(graph.index_of, trial.landmarks)
            write_text(path, format_landmarks(graph, vertices, trial.seconds or 0.0))
        else:
            path.unlink(missing_ok=True)  # It would be an earlier version's.
        paths.append(path if trial.status == "ok" else None)
    return paths


def file_names(names: Iterable[str]) -> dict[str, str]:
    """For each name, one that any file system takes and that differs from the others'."""
    plain = {name: re.sub(r"[^\w .+=-]|^[ .-]|[ .]$", "_", name[:50]) for name in names}
    uses = Counter(text.casefold() for text in plain.values())
    return {
        name: text
        if uses[text.casefold()] == 1 and not _WINDOWS_DEVICES.match(text)
        else f"{digest_of(name)[:8]}-{text}"
        for name, text in plain.items()
    }


def write_text(path: Path, text: str, encoding: str = "utf-8") -> None:
    """Write a whole file or none of it, making its folder."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as draft:
        draft.write_text(text, encoding, errors="replace", newline="\n")
