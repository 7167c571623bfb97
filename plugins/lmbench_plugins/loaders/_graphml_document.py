"""Streams a GraphML document through expat, keeping only the attributes that are asked for."""

import math
import re
from array import array
from collections.abc import Collection
from xml.parsers import expat

import lmbench

_LONGEST_VALUE = 200
_DEEPEST = 100
_MOST_BYTES_WITHOUT_AN_ELEMENT = 64 * 2**20


class Document:
    """Nodes are numbered as they are first named. A missing value is NaN."""

    def __init__(
        self, source: lmbench.Source, of_nodes: Collection[str], of_edges: Collection[str]
    ):
        self.nodes: dict[str, int] = {}
        self.tails, self.heads, self.lines = array("q"), array("q"), array("q")
        self.declared_nodes = array("q")
        self.values = {
            "node": {name: array("d") for name in of_nodes},
            "edge": {name: array("d") for name in of_edges},
        }
        self.edge_attributes: list[str] = []
        self.is_one_way = array("b")
        self._source = source
        self._keys: dict[str, str] = {}
        self._defaults: dict[tuple[str, str], float] = {}
        self._open: list[tuple[str, dict[str, str]]] = [("", {})]
        self._text = ""
        self._last_element_at = 0
        self._parser = expat.ParserCreate("utf-8")
        self._parse()

    def _parse(self) -> None:
        self._parser.buffer_text = True
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = self._end
        self._parser.CharacterDataHandler = self._characters
        self._parser.EntityDeclHandler = self._refuse_entity
        fed = 0
        try:
            for chunk in self._source.text_chunks():
                self._parser.Parse(chunk if fed else _declaration_first(chunk))
                if (
                    fed := fed + len(chunk)
                ) - self._last_element_at > _MOST_BYTES_WITHOUT_AN_ELEMENT:
                    raise self._error("one element is past the limit of 64 MiB. Is it a graph?")
            self._parser.Parse(b"", True)
        except expat.ExpatError as error:
            problem = f"damaged or truncated XML ({expat.ErrorString(error.code)}). Save it again."
            raise self._source.error(problem, error.lineno) from None

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        self._open.append((tag, attributes))
        self._text, self._last_element_at = "", self._parser.CurrentByteIndex
        if len(self._open) > _DEEPEST or tag == "hyperedge":
            raise self._error("hyperedges and deep nesting are not read. Save a plain graph.")
        if tag == "key":
            name = attributes.get("attr.name", attributes.get("id", "")).lower()
            self._keys[attributes.get("id", "")] = name
            if attributes.get("for") != "node" and attributes.get("for") != "graph":
                self.edge_attributes.append(name)
        elif tag == "node":
            self.declared_nodes.append(self._node(attributes, "id"))
        elif tag == "edge":
            self.tails.append(self._node(attributes, "source"))
            self.heads.append(self._node(attributes, "target"))
            usual = self._open[-2][1].get("edgedefault") == "directed"
            own = attributes.get("directed", "").strip().lower()
            self.is_one_way.append(own in ("true", "1") if own else usual)
            self.lines.append(self._parser.CurrentLineNumber)
            self._source.check_size(len(self.nodes), len(self.tails))
        for name, values in self.values.get(tag, {}).items():
            values.append(self._defaults.get((tag, name), math.nan))

    def _end(self, _: str) -> None:
        tag, attributes = self._open.pop()
        parent, parent_attributes = self._open[-1]
        if tag == "data":
            name = self._keys.get(key := attributes.get("key", ""), key)
            if name in self.values.get(parent, ()):
                self.values[parent][name][-1] = self._number(name)
        elif tag == "default":
            name = self._keys.get(parent_attributes.get("id", ""), "")
            for owner, values in self.values.items():
                if name in values and parent_attributes.get("for", "all") in (owner, "all"):
                    self._defaults[owner, name] = self._number(name)

    def _characters(self, text: str) -> None:
        if len(self._text) < _LONGEST_VALUE:
            self._text = (self._text + text).lstrip()

    def _node(self, attributes: dict[str, str], key: str) -> int:
        if key not in attributes:
            raise self._error(f"this {self._open[-1][0]} has no {key}. Mend it or remove it.")
        return self.nodes.setdefault(attributes[key].strip(), len(self.nodes))

    def _number(self, name: str) -> float:
        text = self._text.strip()
        # A comma is a decimal one unless it could be grouping thousands.
        if not re.fullmatch(r"-?[1-9][0-9]{0,2},[0-9]{3}", text):
            text = text.replace(",", ".")
        try:
            return float(text or "nan")
        except ValueError:
            found = self._text.strip()[:40]
            raise self._error(f"the {name} {found!r} is not a number like 1234.5.") from None

    def _refuse_entity(self, *declaration: object) -> None:
        raise self._error("XML entities are not read. Save the file without a DOCTYPE.")

    def _error(self, problem: str) -> lmbench.FileError:
        return self._source.error(problem, self._parser.CurrentLineNumber)


def _declaration_first(start: bytes) -> bytes:
    """Moves blank lines that were pasted above the XML declaration below it."""
    return re.sub(rb"^(\s+)(<\?xml.*?\?>)", rb"\2\1", start)
