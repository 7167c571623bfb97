"""Recognises an XML document by its root element, and streams it within limits."""

import re
from collections.abc import Callable, Iterator
from xml.parsers import expat

import lmbench
from lmbench_plugins.loaders._shared.counts import ends_early

DEEPEST = 100
_MOST_BYTES_WITHOUT_AN_ELEMENT = 64 * 2**20
_ENDS_EARLY = (
    expat.errors.XML_ERROR_NO_ELEMENTS,
    expat.errors.XML_ERROR_UNCLOSED_TOKEN,
    expat.errors.XML_ERROR_PARTIAL_CHAR,
    expat.errors.XML_ERROR_UNCLOSED_CDATA_SECTION,
)
_PROLOGUE = re.compile(r"\s+|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^>\[]*(\[.*?\])?\s*>", re.DOTALL)


def root_element(source: lmbench.Source) -> str:
    """The root's name without a namespace prefix, or "" if the file is not XML."""
    at = 0
    while part := _PROLOGUE.match(source.head_text, at):
        at = part.end()
    root = re.match(r"<(?:\w+:)?(\w+)", source.head_text[at:])
    return root[1] if root else ""


def xml_chunks(source: lmbench.Source) -> Iterator[bytes]:
    """The text, with blank lines that were pasted above the XML declaration moved below it."""
    chunks = source.text_chunks()
    yield re.sub(rb"^(\s+)(<\?xml.*?\?>)", rb"\2\1", next(chunks, b""))
    yield from chunks


class Stream:
    """The base of a reader. Its handler of start tags must keep `_last_element_at` up to date."""

    def __init__(self, source: lmbench.Source):
        self._source, self._last_element_at = source, 0
        self._parser = expat.ParserCreate("utf-8")

    def _parse(
        self, start: Callable[[str, dict[str, str]], None], end: Callable[[str], None]
    ) -> None:
        self._parser.buffer_text = True
        self._parser.StartElementHandler = start
        self._parser.EndElementHandler = end
        self._parser.EntityDeclHandler = self._refuse_entity
        fed = 0
        try:
            for chunk in xml_chunks(self._source):
                self._parser.Parse(chunk)
                fed += len(chunk)
                if fed - self._last_element_at > _MOST_BYTES_WITHOUT_AN_ELEMENT:
                    raise self._error("one element is past the limit of 64 MiB. Is it a graph?")
            self._parser.Parse(b"", True)
        except expat.ExpatError as error:
            cause = expat.ErrorString(error.code)
            problem = (
                ends_early("XML") if cause in _ENDS_EARLY else f"damaged XML ({cause}). Mend it."
            )
            raise self._source.error(problem, error.lineno) from None

    def _refuse_entity(self, *declaration: object) -> None:
        raise self._error("XML entities are not read. Save the file without a DOCTYPE.")

    def _error(self, problem: str) -> lmbench.FileError:
        return self._source.error(problem, self._parser.CurrentLineNumber)
