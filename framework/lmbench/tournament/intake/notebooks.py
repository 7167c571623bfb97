"""Turns a Jupyter notebook into a module."""

import ast
import json
import re
from pathlib import Path

from lmbench.base.errors import LmbenchError

_MAGIC = re.compile(r"(?m)^([ \t]*)(?:(?:\w+ *= *)?[%!][^=].*|\??[\w.]+\?{1,2}|\?[\w.]+)$")
_PYTHON_CELL_MAGIC = re.compile(r"%%(time|capture|prun|writefile|file)\b")
_DEFINITIONS = (ast.FunctionDef, ast.ClassDef)
_GUARD = "try:\n    pass\nexcept Exception:\n    __import__('traceback').print_exc()"


def module_of(notebook: Path, name: str) -> str:
    """The code cells in order, without magics. An error in one that defines nothing passes."""
    try:
        cells = json.loads(notebook.read_bytes())["cells"]
        texts = ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]
    except (ValueError, KeyError, TypeError, RecursionError):
        raise LmbenchError(f"{name} is not a notebook that can be read. Save it again.") from None
    return "\n\n".join(map(_cell, texts)) + "\n"


def _cell(text: str) -> str:
    if (text := text.replace("\r\n", "\n").lstrip("\n")).startswith("%%"):
        text = text.partition("\n")[2] if _PYTHON_CELL_MAGIC.match(text) else ""
    # A line of plain Python may start with % too, so only a cell that does not parse is changed.
    for version in (text, _MAGIC.sub(r"\1pass", text)):
        try:
            return _guarded(version)
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            continue
    return version


def _guarded(text: str) -> str:
    """Experiments load graphs and draw plots, which cannot work in a trial and need not."""
    body = ast.parse(text).body
    is_needed = (
        isinstance(node, _DEFINITIONS) or getattr(node, "module", "") == "__future__"
        for node in body
    )
    if not body or any(is_needed):
        return text
    guards = [ast.parse(_GUARD).body[0] for _ in body]
    for guard, statement in zip(guards, body, strict=True):
        guard.body = [statement]  # type: ignore[attr-defined]
    return "\n".join(map(ast.unparse, guards))
