"""`tournament`: a run of the submissions in a folder and some baselines."""

import contextlib
import dataclasses
import os
from collections.abc import Iterable
from pathlib import Path

from lmbench.base.console import notice
from lmbench.base.errors import FileError
from lmbench.base.hashing import sha256_of
from lmbench.base.shell import command_line
from lmbench.results.reading import Results
from lmbench.runs.execution import carry_out
from lmbench.tournament.admission import admit
from lmbench.tournament.rules_file import overridden, read_rules
from lmbench.tournament.setup import Setup, with_baselines
from lmbench.trials.workspace import Workspace


def run_tournament(
    file: str | os.PathLike[str],
    *,
    out: str | os.PathLike[str] = "lmbench-results",
    sandbox: bool = True,
    fresh: bool = False,
    rerun: Iterable[str] = (),
    jobs: int | None = None,
    scheduler: str | None = None,
    seeds: str | Iterable[int] | None = None,
    budget: float | None = None,
    directed: bool = False,
    ceiling: float | None = None,
) -> Results:
    """Grade the submissions that a tournament file names. None of them is imported here.

    `seeds`, `budget`, `directed` and `ceiling` override the file's.
    """
    given, overrides = overridden(read_rules(Path(file)), seeds, budget, directed, ceiling)
    setup = Setup.of(given, sandbox, Path(out), is_local=not scheduler)
    files = {
        n: path
        for n, path in zip(setup.graphs, given.graphs, strict=True)
        if isinstance(path, Path)
    }
    words = ["lmbench", "tournament", os.fspath(file), "--out", os.fspath(out), *overrides]
    with contextlib.closing(Workspace()) as workspace:
        admission = admit(given.course, workspace.folder, given.baselines)
        texts = [rerun] if isinstance(rerun, str) else rerun
        again = [team for text in texts for team in admission.teams_named(text, given.baselines)]
        if Path(out).is_file():
            raise FileError(out, "this is a file. Give a folder for the results.")
        # A plain folder without marks has nothing to keep but its warnings.
        is_a_class = admission.has_people or given.course.scheme
        for warning in () if is_a_class else admission.course.warnings:
            notice(warning)
        key = admission.course.save(Path(out)) if is_a_class else ""
        return carry_out(
            dataclasses.replace(setup.rules, course=key),
            with_baselines(admission.with_aliases(Path(out)), setup.baselines),
            setup.graphs,
            [setup.scorer],
            out,
            command=command_line(words + ["--no-sandbox"] * (not sandbox)),
            splits=setup.splits,
            checksums={name: sha256_of(path) for name, path in files.items()},
            fresh=fresh,
            rerun=again,
            jobs=jobs,
            scheduler=scheduler,
        )
