"""Trials without landmarks, grouped by their reason, with as much of their logs as fits."""

from collections.abc import Sequence
from typing import NamedTuple

from markupsafe import escape

from lmbench.base.console import printable
from lmbench.results.reading import Results
from lmbench.results.trials import Trial

# In bytes of the page, where one character can take five.
_LOGS_IN_ALL, _LOG_EACH, _REASON_EACH = 600_000, 12_000, 600
_MOST_GROUPS_EACH, _MOST_TRIALS_NAMED = 5, 6


class Group(NamedTuple):
    """The first few of `size` trials that ended alike, and the log of the very first."""

    status: str
    reason: str
    size: int
    trials: list[Trial]
    log: str


class Failures(NamedTuple):
    """An entrant's commonest `groups`, and the number of its trials in `others`."""

    groups: list[Group]
    others: int


def failures_of(results: Results) -> dict[str, Failures]:
    """By entrant, for those that have any."""
    alike: dict[str, dict[tuple[str, str], list[Trial]]] = {}
    for trial in results.trials:
        if trial.status != "ok":
            own = alike.setdefault(trial.generator, {})
            own.setdefault((trial.status, trial.reason), []).append(trial)
    shown = sum(min(len(own), _MOST_GROUPS_EACH) for own in alike.values())
    room = min(_LOG_EACH, _LOGS_IN_ALL // max(shown, 1))
    failures = {}
    for name, own in alike.items():
        groups = sorted(own.values(), key=len, reverse=True)
        failures[name] = Failures(
            [_group(trials, room) for trials in groups[:_MOST_GROUPS_EACH]],
            sum(map(len, groups[_MOST_GROUPS_EACH:])),
        )
    return failures


def _group(trials: Sequence[Trial], room: int) -> Group:
    first = trials[0]
    reason, log = _abridged(first.reason, _REASON_EACH, " … "), _abridged(first.log, room, "\n…\n")
    return Group(first.status, reason, len(trials), list(trials[:_MOST_TRIALS_NAMED]), log)


def _abridged(text: str, room: int, gap: str) -> str:
    """At most `room` bytes once escaped. Most come from the end, where a traceback is."""
    short = text = printable(text).strip()
    length = min(len(text), room)
    while len(escape(short).encode()) > room and length:
        length = length * 4 // 5
        short = text[: length // 4] + gap + text[len(text) - length * 3 // 4 :]
    return short
