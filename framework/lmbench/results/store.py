"""The SQLite database in a results folder. Each write is a transaction of its own."""

import contextlib
import dataclasses
import json
import os
import re
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

from lmbench.base.errors import FileError
from lmbench.base.hashing import digest_of
from lmbench.base.locations import DATABASE_NAME, cache_folder, replacing
from lmbench.results.run import Run
from lmbench.trials.notes import Note
from lmbench.trials.request import TrialRequest
from lmbench.trials.result import Cause, Checkpoint, TrialResult
from lmbench.version import __version__

FORMAT_VERSION = 3

_RESCUE_FORMAT = 1
_APPLICATION_ID = int.from_bytes(b"lmbn")
_SECONDS_TO_WAIT_FOR_A_LOCK = 120
_SCHEMA = (
    """CREATE TABLE runs (
        number INTEGER PRIMARY KEY, key TEXT NOT NULL UNIQUE, started TEXT NOT NULL,
        plan TEXT NOT NULL)""",
    # A stale trial is run again, but is kept until its successor is there.
    """CREATE TABLE trials (
        key TEXT PRIMARY KEY, stale INTEGER NOT NULL, finished TEXT NOT NULL,
        record TEXT NOT NULL)""",
    "CREATE TABLE scores (key TEXT PRIMARY KEY, figures TEXT NOT NULL)",
    f"PRAGMA application_id = {_APPLICATION_ID}",
    f"PRAGMA user_version = {FORMAT_VERSION}",
)

_FIELDS = [field.name for field in dataclasses.fields(TrialResult)]
# Format 1 had no notes. It put this one in the log.
_CHOICE = "It offers several generators"
# Formats 1 and 2 had no cause. These are their words, by status, and the first match decides.
_OLD_CAUSES: dict[str, dict[Cause, str]] = {
    "ok": {"": ""},
    "skipped": {"coordinates": ""},
    "memory": {"memory": ""},
    "timeout": {"warm-up": "^before the clock started", "time": ""},
    "invalid": {"coordinates": "it needs coordinates, which a tournament withholds$", "answer": ""},
    "crash": {
        "sandbox": "outside the sandbox: the instructor can list its folder under read_only in the "
        "rules file$",
        "processes": r"^(before the clock started: )?ran more than \d+ processes",
        "missing": "^(before the clock started: )?(the build )?could not start ",
        "build": "^before the clock started: the build failed",
        "forbidden": "^the rules of this tournament do not allow",
        "killed": r"^(before the clock started: )?[^:]+ was killed by SIG(KILL|TERM)",
        "exit": r"^(before the clock started: )?[^:]+ (was killed|exited|closed|died)|^SystemExit",
        "loading": "^before the clock started",
        "exception": "",
    },
}


class StoredRun(NamedTuple):
    """A run, numbered from 1, and when it was last started."""

    number: int
    started: str
    plan: Run


class StoredTrial(NamedTuple):
    """A result, when it was stored, and whether it is due to be run again."""

    result: TrialResult
    finished: str
    stale: bool


class StoredScore(NamedTuple):
    """A scorer's figures, its mean on each block of pairs, and the seconds that it took."""

    figures: dict[str, float]
    blocks: Sequence[float] = ()
    seconds: float = 0.0


class Store:
    """Runs, trials and scores by key. Several processes may use one store at once."""

    def __init__(self, folder: str | os.PathLike[str], *, create: bool = False):
        self.folder = Path(folder)
        self._path = self.folder / DATABASE_NAME
        if create and self.folder.is_file():
            raise FileError(folder, "this is a file. Give a folder for the results.")
        if create:
            self.folder.mkdir(parents=True, exist_ok=True)
        elif not self._path.is_file():
            raise FileError(folder, "no results here. Give the --out folder of an earlier run.")
        with self._explained():
            self._database = sqlite3.connect(
                self._path, timeout=_SECONDS_TO_WAIT_FOR_A_LOCK, isolation_level=None
            )
        try:
            self._check_format(create)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._database.close()

    def add_run(self, plan: Run) -> int:
        """Record that this run is starting, and return its number."""
        # Older records stay as they are, but an older lmbench could not read this run.
        self._execute(f"PRAGMA user_version = {FORMAT_VERSION}")
        self._execute(
            "INSERT INTO runs (key, started, plan) VALUES (?, ?, ?) "
            "ON CONFLICT (key) DO UPDATE SET started = excluded.started, plan = excluded.plan",
            *(plan.identity(), _now(), plan.to_json()),
        )
        return self._execute("SELECT number FROM runs WHERE key = ?", plan.identity())[0][0]

    def runs(self) -> list[StoredRun]:
        """The runs, with the one most recently started last."""
        rows = self._execute("SELECT number, started, plan FROM runs ORDER BY started, number")
        return [StoredRun(number, started, Run.from_json(plan)) for number, started, plan in rows]

    def add_trial(
        self, key: str, request: TrialRequest, result: TrialResult, *, stale: bool = False
    ) -> None:
        """Commit a trial, unless another process got there first."""
        self._insert_trial(_row(key, request, result, stale))

    @contextlib.contextmanager
    def rescuing(
        self, key: str, request: TrialRequest, result: TrialResult, stale: bool
    ) -> Iterator[None]:
        """If a write within this fails, keep the trial elsewhere, and say what became of it."""
        try:
            yield
        except FileError as error:
            try:
                with replacing(self._rescue_file(key)) as draft:
                    draft.write_text(json.dumps(_row(key, request, result, stale)))
                fate = "waits in lmbench's cache, from where the next run takes it"
            except OSError:
                fate = "was not saved, and will be run again"
            raise FileError(
                self._path, f"{error.problem} The trial of {request} {fate}."
            ) from error

    def adopt_rescued_trials(self) -> None:
        """Take in the trials that ended when the database could not be written."""
        pattern = self._rescue_file("*")
        for file in pattern.parent.glob(pattern.name):
            with contextlib.suppress(FileNotFoundError, json.JSONDecodeError):
                self._insert_trial(json.loads(file.read_text()))
            file.unlink(missing_ok=True)

    def finished_keys(self) -> set[str]:
        """Those of the trials that need not be run again."""
        later = "json_extract(record, '$.may_pass_later')"
        rows = self._execute(f"SELECT key FROM trials WHERE NOT stale AND {later} IS NOT 1")
        return {key for (key,) in rows}

    def mark_stale(self, keys: Iterable[str]) -> None:
        with self._transaction():
            for key in keys:
                self._execute("UPDATE trials SET stale = 1 WHERE key = ?", key)

    def trial(self, key: str) -> StoredTrial | None:
        rows = self._execute("SELECT record, finished, stale FROM trials WHERE key = ?", key)
        for record, finished, stale in rows:
            return StoredTrial(decoded(record), finished, bool(stale))
        return None

    def add_score(self, key: str, score: StoredScore) -> None:
        text = json.dumps(score._asdict())
        self._execute("INSERT OR REPLACE INTO scores VALUES (?, ?)", key, text)

    def score(self, key: str) -> StoredScore | None:
        for (text,) in self._execute("SELECT figures FROM scores WHERE key = ?", key):
            record = json.loads(text)
            # Format 1 stored the figures alone.
            return StoredScore(record) if "score" in record else StoredScore(**record)
        return None

    def reading(self) -> contextlib.AbstractContextManager[None]:
        """Within this, reads see one state of the store and take no lock each."""
        return self._transaction("DEFERRED")

    def _insert_trial(self, row: Iterable[object]) -> None:
        self._execute(
            "INSERT INTO trials VALUES (?, ?, ?, ?) ON CONFLICT (key) DO UPDATE SET "
            "stale = excluded.stale, finished = excluded.finished, record = excluded.record "
            "WHERE trials.stale OR json_extract(trials.record, '$.may_pass_later')",
            *row,
        )

    def _rescue_file(self, key: str) -> Path:
        owner = digest_of(self._path.resolve(), _RESCUE_FORMAT)[:16]
        return cache_folder("rescued") / f"{owner}-{key}.json"

    def _check_format(self, create: bool) -> None:
        with self._transaction("IMMEDIATE" if create else "DEFERRED"):
            if not self._execute("SELECT 1 FROM sqlite_master"):
                if not create:
                    raise FileError(self._path, "it holds no run yet. Run the command again.")
                for statement in _SCHEMA:
                    self._execute(statement)
            if self._execute("PRAGMA application_id")[0][0] != _APPLICATION_ID:
                raise FileError(self._path, "not a database of lmbench. Choose another folder.")
            if (version := self._execute("PRAGMA user_version")[0][0]) > FORMAT_VERSION:
                raise FileError(
                    self._path,
                    f"written by a newer lmbench, in format {version}; this one reads format "
                    f"{FORMAT_VERSION}. Upgrade landmark-bench, or choose another folder.",
                )

    @contextlib.contextmanager
    def _transaction(self, mode: str = "IMMEDIATE") -> Iterator[None]:
        self._execute(f"BEGIN {mode}")
        try:
            yield
            self._execute("COMMIT")
        finally:
            if self._database.in_transaction:
                self._execute("ROLLBACK")

    def _execute(self, statement: str, *values: object) -> list[Any]:
        with self._explained():
            return self._database.execute(statement, values).fetchall()

    @contextlib.contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.OperationalError as error:
            cure = "Make room or mend the permissions, and run again: finished trials are kept."
            raise FileError(self._path, f"{error}. {cure}") from error
        except sqlite3.DatabaseError as error:
            raise FileError(
                self._path, f"{error}. Restore it, or choose another folder."
            ) from error


def trips_file(folder: Path, digest: str) -> Path:
    return folder / "graphs" / f"{digest}.trips"


def graph_file(folder: Path, key: str) -> Path:
    """Where a results folder keeps its own copy of a graph."""
    return folder / "graphs" / f"{key}.graph"


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="microseconds")


def _row(key: str, request: TrialRequest, result: TrialResult, stale: bool) -> tuple[object, ...]:
    """A row of the table of trials. It makes sense without the run that first called for it."""
    context = {
        "generator": request.entrant.name,
        "graph": request.graph_name,
        "k": request.k,
        "seed": request.seed,
        "limits": vars(request.limits),
        "isolation": request.isolation,
        "version": __version__,
    }
    return key, stale, _now(), json.dumps(vars(result) | context)


def decoded(text: str) -> TrialResult:
    """From the record of any release."""
    record = json.loads(text)
    if "notes" not in record:
        _, found, rest = record["log"].partition(_CHOICE)
        record["notes"] = [["choice", found + rest.partition("\n")[0][:300]]] if found else []
    if "cause" not in record:
        record["cause"] = _old_cause(record)
    record.update(
        timed=tuple(record.get("timed", ())),
        landmarks=tuple(record["landmarks"]),
        checkpoints=tuple(
            Checkpoint(seconds, tuple(ids)) for seconds, ids in record["checkpoints"]
        ),
        notes=tuple(Note(*note) for note in record["notes"]),
    )
    return TrialResult(**{name: record[name] for name in _FIELDS if name in record})


def _old_cause(record: dict[str, Any]) -> Cause:
    if record["status"] == "invalid" and record["warmup_seconds"] is None:
        return "refused"
    causes = _OLD_CAUSES[record["status"]]
    return next(cause for cause, words in causes.items() if re.search(words, record["reason"]))
