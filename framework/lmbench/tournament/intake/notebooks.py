"""Turns a Jupyter notebook into a module."""

import ast
import json
import re
import textwrap
import warnings
from pathlib import Path

from lmbench.base.errors import LmbenchError

_MAGIC = re.compile(
    r"(?m)^([ \t]*)(?:(?:\w+ *= *)?[%!][^=](?:.*\\\n)*.*|\??[\w.]+\?{1,2}|\?[\w.]+"
    r"|(?:pip3?|conda) +install .*)$"
)
_PYTHON_CELL_MAGIC = re.compile(r"%%(time|capture|prun|writefile|file)\b")
_DEFINITIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)
_DEFINES = re.compile(r"(?m)^[ \t]*(def +\w+ *\(|class +\w+ *[(:])")
_FUTURE = re.compile(r"(?m)^from __future__ import [\w, ]+")
_GUARD = "try:\n    pass\nexcept (Exception, SystemExit):\n    __import__('traceback').print_exc()"


def module_of(notebook: Path, name: str) -> str:
    """The code cells in order, without magics or comparisons. An error in an experiment passes."""
    try:
        cells = json.loads(notebook.read_bytes())["cells"]
        texts = ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]
    except (ValueError, KeyError, TypeError, RecursionError):
        raise LmbenchError(f"{name} is not a notebook that can be read. Save it again.") from None
    compare = _names_of_compare("\n".join(texts))
    # Any cell may begin with such an import, but a module has them only at its top.
    futures = [line for text in texts for line in _FUTURE.findall(text)]
    return "\n\n".join(futures + [_cell(_FUTURE.sub("", text), compare) for text in texts]) + "\n"


def _names_of_compare(code: str) -> set[str]:
    modules = ["lmbench", *re.findall(r"\bimport .*\blmbench as (\w+)", code)]
    imported = re.findall(r"\bfrom lmbench import (?:\([^)]*|.*)\bcompare\b(?: as (\w+))?", code)
    return {f"{module}.compare" for module in modules} | {name or "compare" for name in imported}


def _cell(text: str, compare: set[str]) -> str:
    if (text := text.replace("\r\n", "\n").lstrip("\n")).startswith("%%"):
        text = text.partition("\n")[2] if _PYTHON_CELL_MAGIC.match(text) else ""
    # A line of plain Python may start with % too, so only a cell that does not parse is changed.
    for version in (text, textwrap.dedent(_MAGIC.sub(r"\1pass", text))):
        try:
            # Parsing alone would let a stray return or await through. Nothing is run.
            with warnings.catch_warnings(action="ignore"):
                compile(version, "<cell>", "exec", dont_inherit=True)
                return _guarded(version, compare)
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            continue
    return version if _DEFINES.search(version) else ""


def _guarded(text: str, compare: set[str]) -> str:
    """Experiments load graphs and draw plots, which cannot work in a trial and need not.

    A comparison that does work would use up the time for loading, so it is left out. What follows
    it in its cell is an experiment too.
    """
    body = ast.parse(text).body
    comparisons = [node for node in body if not _is_needed(node) and _calls(node, compare)]
    start = 0
    if any(map(_is_needed, body)):
        start = body.index(comparisons[0]) if comparisons else len(body)
    if start == len(body):
        return text
    rest = (node for node in body[start:] if node not in comparisons)
    kept = [*body[:start], *(node if _is_needed(node) else _tried(node) for node in rest)]
    return "\n".join(map(ast.unparse, kept))


def _is_needed(statement: ast.stmt) -> bool:
    return isinstance(statement, _DEFINITIONS)


def _calls(statement: ast.stmt, names: set[str]) -> bool:
    calls = (node for node in ast.walk(statement) if isinstance(node, ast.Call))
    return any(ast.unparse(call.func) in names for call in calls)


def _tried(statement: ast.stmt) -> ast.stmt:
    guard = ast.parse(_GUARD).body[0]
    guard.body = [statement]  # type: ignore[attr-defined]
    return guard
