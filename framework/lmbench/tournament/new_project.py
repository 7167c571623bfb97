"""`new`: writes a small project with a working generator."""

import importlib.util
import keyword
import re
from pathlib import Path
from string import Template

from lmbench.base.errors import FileError, LmbenchError
from lmbench.runs.screening import discover_safely

_TEMPLATES = Path(__file__).parent / "template"
# The first file of each language holds the generator.
_FILES = {
    "python": {
        "generator.py.in": "src/$module/__init__.py",
        "pyproject.toml.in": "pyproject.toml",
        "test_generator.py.in": "tests/test_generator.py",
        "WRITEUP.md.in": "WRITEUP.md",
    },
    "cpp": {
        "main.cpp.in": "main.cpp",
        "submission.toml.in": "submission.toml",
        "WRITEUP.md.in": "WRITEUP.md",
    },
}


def write_project(folder: Path, language: str = "python") -> Path:
    """Fill a new folder, whose name the generator takes. Returns the generator's file."""
    name = folder.name
    if not re.fullmatch(r"[A-Za-z]([A-Za-z0-9_-]*[A-Za-z0-9])?", name):
        raise LmbenchError(
            f"{name!r} cannot name a project. Start with a letter, and use ASCII letters, "
            "digits and hyphens, as in team-7."
        )
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise FileError(folder, "this already exists. Choose another name.")
    installed = discover_safely((), ["generators"]).all("generators")
    if any(generator.name == name for generator in installed):
        raise LmbenchError(f"a generator called {name} is already installed. Choose another name.")
    values = {"name": name, "module": _module_name(name)}
    paths = {
        source: folder / Template(path).substitute(values)
        for source, path in _FILES[language].items()
    }
    for source, path in paths.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        text = Template((_TEMPLATES / source).read_text("utf-8")).substitute(values)
        path.write_text(text, "utf-8")
    return next(iter(paths.values()))


def _module_name(name: str) -> str:
    module = name.lower().replace("-", "_")
    spec = importlib.util.find_spec(module)
    is_taken = keyword.iskeyword(module) or (spec and spec.origin)
    return f"{module}_landmarks" if is_taken else module
