"""A trial's result as the store's JSON, and back from that of any release."""

import dataclasses
import json
import re
from typing import Any

from lmbench.trials.notes import Note
from lmbench.trials.request import TrialRequest
from lmbench.trials.result import Cause, Checkpoint, TrialResult
from lmbench.version import __version__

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


def encoded(request: TrialRequest, result: TrialResult) -> str:
    """It makes sense without the run that first called for it."""
    context = {
        "generator": request.entrant.name,
        "graph": request.graph_name,
        "k": request.k,
        "seed": request.seed,
        "limits": vars(request.limits),
        "isolation": request.isolation,
        "version": __version__,
    }
    return json.dumps(vars(result) | context)


def decoded(text: str) -> TrialResult:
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
