"""Streams a GraphML document through expat, keeping only the attributes that are asked for."""

import math
import re
from array import array
from collections.abc import Callable, Collection
from typing import NamedTuple
from xml.parsers import expat

import lmbench
from lmbench_plugins.loaders._shared.counts import ends_early
from lmbench_plugins.loaders._tables.attributes import Gatherer, as_number

_LONGEST_VALUE = 300
_DEEPEST = 100
_MOST_BYTES_WITHOUT_AN_ELEMENT = 64 * 2**20
_NAMESPACE = "graphml.graphdrawing.org"
_ENDS_EARLY = (
    expat.errors.XML_ERROR_NO_ELEMENTS,
    expat.errors.XML_ERROR_UNCLOSED_TOKEN,
    expat.errors.XML_ERROR_PARTIAL_CHAR,
    expat.errors.XML_ERROR_UNCLOSED_CDATA_SECTION,
)


class _Element(NamedTuple):
    """`tag` is empty for one that is passed over. `row` indexes a node's or edge's values."""

    tag: str
    attributes: dict[str, str]
    row: int = -1


class Document:
    """One `graph` of a file, by its id or its number from 1, with the graphs nested in it.

    Nodes are numbered as they are first named. `node_values` are NaN where they are missing.
    `is_one_way` is by an edge's own `directed`, if it `has_own_direction`, or else by its graph.
    """

    def __init__(
        self,
        source: lmbench.Source,
        graph: str,
        of_nodes: Collection[str],
        matters: Callable[[str], bool],
    ):
        self.nodes: dict[str, int] = {}
        self.tails, self.heads, self.lines = array("q"), array("q"), array("q")
        self.declared_nodes = array("q")
        self.node_values = {name: array("d") for name in of_nodes}
        self.edge_values = Gatherer(matters)
        self.is_one_way, self.has_own_direction = array("b"), array("b")
        self.node_names: dict[int, str] = {}
        self.graphs: list[str] = []
        self.graph: str | None = None
        self.crs = ""
        self._source, self._wanted = source, graph
        self._keys: dict[str, str] = {}
        self._node_defaults: dict[str, float] = {}
        self._edge_defaults: dict[str, str] = {}
        self._open = [_Element("document", {})]
        self._text = self._prefix = ""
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
            cause = expat.ErrorString(error.code)
            problem = (
                ends_early("XML") if cause in _ENDS_EARLY else f"damaged XML ({cause}). Mend it."
            )
            raise self._source.error(problem, error.lineno) from None

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        self._last_element_at = self._parser.CurrentByteIndex
        tag, parent, row = self._own_tag(name, attributes), self._open[-1], -1
        if len(self._open) >= _DEEPEST or tag == "hyperedge":
            raise self._error("hyperedges and deep nesting are not read. Save a plain graph.")
        if tag == "key":
            name = attributes.get("attr.name", attributes.get("id", "")).lower()
            self._keys[attributes.get("id", "")] = name
        elif tag == "graph" and len(self._open) == 2 and not self._is_wanted(attributes):
            tag = ""
        elif tag == "node":
            row = len(self.declared_nodes)
            self.declared_nodes.append(self._node(tag, attributes, "id"))
            for name, values in self.node_values.items():
                values.append(self._node_defaults.get(name, math.nan))
        elif tag == "edge":
            row = len(self.tails)
            self.tails.append(self._node(tag, attributes, "source"))
            self.heads.append(self._node(tag, attributes, "target"))
            usual = parent.attributes.get("edgedefault", "").strip().lower() == "directed"
            own = attributes.get("directed", "").strip().lower()
            self.is_one_way.append(own in ("true", "1") if own else usual)
            self.has_own_direction.append(bool(own))
            self.lines.append(self._parser.CurrentLineNumber)
            if self._edge_defaults:
                self.edge_values.add(row, self._edge_defaults.items())
        if row >= 0:
            self._source.check_size(max(len(self.nodes), len(self.declared_nodes)), len(self.tails))
        self._text = "" if tag else self._text
        self._open.append(_Element(tag, attributes, row))

    def _own_tag(self, name: str, attributes: dict[str, str]) -> str:
        """The tag without its prefix, or "" within data and in any other namespace."""
        prefix, _, tag = name.rpartition(":")
        if len(self._open) == 1:
            self._prefix = prefix
            return tag
        if self._open[-1].tag in ("", "data", "default", "desc"):
            return ""
        binding = f"xmlns:{prefix}" if prefix else "xmlns"
        if prefix == self._prefix and binding not in attributes:
            return tag
        scopes = [attributes, *(element.attributes for element in reversed(self._open))]
        return tag if _NAMESPACE in next((s[binding] for s in scopes if binding in s), "") else ""

    def _is_wanted(self, attributes: dict[str, str]) -> bool:
        number = str(len(self.graphs) + 1)
        self.graphs.append(attributes.get("id") or number)
        if self.graph is None and self._wanted in ("", number, self.graphs[-1]):
            self.graph = self.graphs[-1]
            return True
        return False

    def _end(self, _: str) -> None:
        element, parent = self._open.pop(), self._open[-1]
        if element.tag == "data":
            name = self._keys.get(key := element.attributes.get("key", ""), key)
            if parent.tag == "edge" and parent.row >= 0:
                self.edge_values.add(parent.row, ((name, self._text),))
            elif name in self.node_values and parent.tag == "node" and parent.row >= 0:
                self.node_values[name][parent.row] = self._number(name)
            elif name == "name" and parent.tag == "node" and parent.row >= 0:
                self.node_names[self.declared_nodes[parent.row]] = self._text.strip()
            elif name == "crs" and parent.tag == "graph":
                self.crs = self._text.strip()
        elif element.tag == "default":
            name = self._keys.get(parent.attributes.get("id", ""), "")
            owner = parent.attributes.get("for", "all")
            if owner in ("node", "all") and name in self.node_values:
                self._node_defaults[name] = self._number(name)
            if owner in ("edge", "all"):
                self._edge_defaults[name] = self._text

    def _characters(self, text: str) -> None:
        if self._open[-1].tag and len(self._text) < _LONGEST_VALUE:
            self._text = (self._text + text).lstrip()

    def _node(self, tag: str, attributes: dict[str, str], key: str) -> int:
        if key not in attributes:
            raise self._error(f"this {tag} has no {key}. Mend it or remove it.")
        return self.nodes.setdefault(attributes[key].strip(), len(self.nodes))

    def _number(self, name: str) -> float:
        text = self._text.strip()
        if math.isnan(number := as_number(text)) and text.lower() not in ("", "nan"):
            raise self._error(f"the {name} {text[:40]!r} is not a number like 1234.5.")
        return number

    def _refuse_entity(self, *declaration: object) -> None:
        raise self._error("XML entities are not read. Save the file without a DOCTYPE.")

    def _error(self, problem: str) -> lmbench.FileError:
        return self._source.error(problem, self._parser.CurrentLineNumber)


def _declaration_first(start: bytes) -> bytes:
    """Moves blank lines that were pasted above the XML declaration below it."""
    return re.sub(rb"^(\s+)(<\?xml.*?\?>)", rb"\2\1", start)
