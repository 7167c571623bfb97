"""What a trial may use, and the most that a run may ask for."""

import math
import numbers
import re
from dataclasses import dataclass

from lmbench.base.errors import LmbenchError

MEBIBYTE = 2**20
SCRATCH_BYTES = 512 * MEBIBYTE
MAX_SECONDS = 1_000_000
MAX_PAIRS = 100_000_000
CEILING_SECONDS = 60
MAX_SEED = 2**32 - 1
MAX_LANDMARKS = 100_000

_UNITS = {"k": 2**10, "m": 2**20, "g": 2**30, "t": 2**40}
_SIZE = re.compile(r"(\d+(?:\.\d*)?|\.\d+)\s*(?:([kmgt])i?)?b?")
_LEAST_MEMORY = 16 * MEBIBYTE


@dataclass(frozen=True)
class Limits:
    """Seconds on the clock, bytes for the whole process tree, cores, and seconds to get ready."""

    time_limit: float = 30.0
    memory_limit: int = 2 * 2**30
    cores: int = 1
    warmup_limit: float = 60.0

    def __post_init__(self) -> None:
        for name in ("time_limit", "warmup_limit"):
            seconds = getattr(self, name)
            if not is_number(seconds) or not 0 < seconds <= MAX_SECONDS:
                raise LmbenchError(
                    f"the {name.replace('_', ' ')} must be a number of seconds above 0 and at most "
                    f"{MAX_SECONDS:,}, not {seconds!r}."
                )
            object.__setattr__(self, name, float(seconds))  # 30 and 30.0 must give one key.
        if type(self.cores) is not int or self.cores < 1:
            raise LmbenchError(f"cores must be a whole number from 1 up, not {self.cores!r}.")

    @property
    def processes(self) -> int:
        """The most processes that may be alive at once."""
        return 62 + 2 * self.cores


def is_number(value: object) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def parse_size(size: str | int) -> int:
    """Bytes, from a number of them or from text such as 2G or 512MB. The units are binary."""
    match = _SIZE.fullmatch(str(size).strip().lower())
    count = float(match[1]) * _UNITS.get(match[2], 1) if match else math.nan
    if not _LEAST_MEMORY <= count < 2**60:
        raise LmbenchError(
            f"{size!r} is not a usable memory limit. Give at least 16M, with a unit: 512M or 2G."
        )
    return int(count)


def format_size(count: int) -> str:
    """The shortest text that `parse_size` reads back as `count`."""
    exact = (
        f"{count // unit}{u.upper()}" for u, unit in reversed(_UNITS.items()) if not count % unit
    )
    return next(exact, str(count))


def reading_allowance(edges: int) -> float:
    """Extra seconds for a program that parses a DIMACS file: 1, and 1 for each million arcs."""
    return 1 + 2 * edges / 1e6
