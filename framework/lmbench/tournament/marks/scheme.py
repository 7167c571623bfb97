"""The table [marks] of the rules file."""

import math
import re
from dataclasses import dataclass

from lmbench.results.rules import whole_number
from lmbench.tournament.toml_file import TomlFile
from lmbench.trials.limits import is_number

_KEYS = (
    *("low", "high", "least", "most", "failed", "write_up", "late_penalty", "missing"),
    *("decimals", "overrides"),
)


@dataclass(frozen=True)
class Anchor:
    """A `score`, or the name of the baseline that has it, and what it is worth."""

    score: float | str
    points: float


@dataclass(frozen=True)
class Override:
    """`mark` replaces the mark and `add` changes it. The others replace what intake found."""

    reason: str
    mark: float | None = None
    add: float | None = None
    late: bool | None = None
    write_up: bool | None = None


@dataclass(frozen=True)
class Scheme:
    """Points for a score lie from `least` to `most`. A late mark loses points, or a percentage."""

    low: Anchor
    high: Anchor
    least: float
    most: float
    failed: float
    write_up: float
    late_points: float
    late_percent: float
    missing: float | None
    decimals: int

    @property
    def baselines(self) -> list[str]:
        return [anchor.score for anchor in (self.low, self.high) if isinstance(anchor.score, str)]

    @property
    def has_late_penalty(self) -> bool:
        return bool(self.late_points or self.late_percent)

    @property
    def full_mark(self) -> float:
        return self.most + self.write_up


def read_scheme(toml: TomlFile) -> tuple[Scheme | None, dict[str, Override]]:
    """The scheme, and the overrides by the names that the file gives them."""
    if "marks" not in toml:
        return None, {}
    marks = toml.table("marks", _KEYS)
    low, high = _anchor(marks, "low"), _anchor(marks, "high")
    least, most = _number(marks, "least") or 0.0, _number(marks, "most")
    most = high.points if most is None else most
    if low.points >= high.points or low.score == high.score:
        raise marks.error("high", "high must have another score than low, and more points.")
    if least > most:
        raise marks.error("least", f"least must be at most {most:g}.")
    with marks.blaming("decimals"):
        decimals = whole_number("decimals", marks.values.get("decimals", 2), 0, 5)
    scheme = Scheme(
        low,
        high,
        least,
        most,
        _number(marks, "failed") or 0.0,
        _number(marks, "write_up") or 0.0,
        *_late_penalty(marks),
        _number(marks, "missing"),
        decimals,
    )
    overrides = marks.table("overrides")
    return scheme, {name: _override(overrides, name) for name in overrides.values}


def _anchor(marks: TomlFile, key: str) -> Anchor:
    problem = f'[marks] needs a line such as {key} = {{ score = "random", points = 50 }}.'
    if not isinstance(marks.values.get(key), dict):
        raise marks.error(key, problem)
    table = marks.table(key, ("score", "points"))
    if len(table.values) < 2:
        raise marks.error(key, problem)
    is_named = isinstance(table.values["score"], str)
    score = table.text("score").strip() if is_named else _number(table, "score", signed=True) or 0.0
    return Anchor(score, _number(table, "points") or 0.0)


def _late_penalty(marks: TomlFile) -> tuple[float, float]:
    """In points, and in per cent."""
    if not isinstance(text := marks.values.get("late_penalty"), str):
        return _number(marks, "late_penalty") or 0.0, 0.0
    if not (found := re.fullmatch(r"(\d+(?:\.\d+)?) *%", text)) or float(found[1]) > 100:
        problem = 'late_penalty must be points, as in 10, or a share, as in "10%".'
        raise marks.error("late_penalty", problem)
    return 0.0, float(found[1])


def _override(overrides: TomlFile, name: str) -> Override:
    given = overrides.values[name]
    if not isinstance(given, dict) or not str(given.get("reason", "")).strip():
        example = f'"{name}" = {{ mark = 80, reason = "Appeal" }}'
        raise overrides.error(name, f"an override needs a reason, as in {example}.")
    table = overrides.table(name, ("reason", "mark", "add", "late", "write_up"))
    if len(given) < 2 or ("mark" in given and len(given) > 2):
        problem = "an override takes either mark, or any of add, late and write_up."
        raise overrides.error(name, problem)
    return Override(
        " ".join(table.text("reason").split()),
        _number(table, "mark"),
        _number(table, "add", signed=True),
        table.flag("late"),
        table.flag("write_up"),
    )


def _number(table: TomlFile, key: str, *, signed: bool = False) -> float | None:
    if key not in table:
        return None
    value = table.values[key]
    if not (is_number(value) and math.fabs(value) < 1e15 and (signed or value >= 0)):
        wanted = "a number" if signed else "a number from 0 up"
        raise table.error(key, f"{key} must be {wanted}, not {value!r}.")
    return float(value)
