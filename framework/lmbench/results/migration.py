"""Brings what an earlier release stored up to today's form, as it is read."""

from typing import Any

# Format 1 had no notes. It put this one in the log.
_CHOICE = "It offers several generators"


def upgraded(record: dict[str, Any]) -> dict[str, Any]:
    """A trial's record, with the fields that format 2 added."""
    if "notes" in record:
        return record
    _, found, rest = record["log"].partition(_CHOICE)
    notes = [["choice", found + rest.partition("\n")[0][:300]]] if found else []
    return record | {"notes": notes, "cpu_seconds": None, "disturbance": ""}
