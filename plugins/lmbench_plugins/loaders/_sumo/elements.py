"""Streams a SUMO file. All that it says is in the attributes of its elements."""

import math

import lmbench
from lmbench_plugins.loaders._documents.xml import DEEPEST, Stream

Attributes = dict[str, str]


class Elements(Stream):
    """The base of a reader, which handles `_opened` and `_closed`. `_within` has the open tags."""

    def __init__(self, source: lmbench.Source):
        super().__init__(source)
        self._within: list[str] = []
        self._parse(self._start, self._end)

    def _opened(self, tag: str, attributes: Attributes) -> None:
        """A KeyError stands for an attribute that the element must have."""
        raise NotImplementedError

    def _closed(self, tag: str) -> None:
        raise NotImplementedError

    def _start(self, tag: str, attributes: Attributes) -> None:
        self._last_element_at = self._parser.CurrentByteIndex
        if len(self._within) >= DEEPEST:
            raise self._error(f"elements nest past the limit of {DEEPEST}. Is it SUMO's file?")
        try:
            self._opened(tag, attributes)
        except lmbench.LmbenchError:
            raise
        except KeyError as key:
            raise self._error(f"this {tag} has no {key}. Mend it or remove it.") from None
        except ValueError as error:
            raise self._error(f"this {tag} has a faulty number ({error!s:.99}). Mend it.") from None
        self._within.append(tag)

    def _end(self, tag: str) -> None:
        self._within.pop()
        self._closed(tag)


def amount(text: str) -> float:
    """A finite number of 0 or more."""
    if not 0 <= (number := float(text)) < math.inf:
        raise ValueError(f"{text} is negative or not finite")
    return number
