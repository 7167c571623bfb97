"""A trial's result as the store's JSON, and back from that of any release."""

import dataclasses
import json

from lmbench.trials.notes import Note
from lmbench.trials.request import TrialRequest
from lmbench.trials.result import Checkpoint, TrialResult
from lmbench.version import __version__

_FIELDS = [field.name for field in dataclasses.fields(TrialResult)]
# Format 1 had no notes. It put this one in the log.
_CHOICE = "It offers several generators"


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
    record.update(
        landmarks=tuple(record["landmarks"]),
        checkpoints=tuple(
            Checkpoint(seconds, tuple(ids)) for seconds, ids in record["checkpoints"]
        ),
        notes=tuple(Note(*note) for note in record["notes"]),
    )
    return TrialResult(**{name: record[name] for name in _FIELDS if name in record})
