"""The shape of the source tree."""

import graphlib
from pathlib import Path

import pytest


@pytest.mark.needs("posix")
def test_no_files_import_each_other_in_a_circle():
    """Imports inside functions count. import-linter leaves out a package's own __init__."""
    import grimp

    graph = grimp.build_graph("lmbench", "lmbench_plugins", cache_dir=None)
    imports = {name: graph.find_modules_directly_imported_by(name) for name in graph.modules}
    assert len(list(graphlib.TopologicalSorter(imports).static_order())) > 200


@pytest.mark.parametrize("package", ["lmbench", "lmbench_plugins"])
def test_every_folder_says_what_belongs_in_it(package):
    root = Path(__import__(package).__file__).parent
    folders = {file.parent for file in root.rglob("*.py")}
    assert [f.name for f in folders if not (f / "__init__.py").read_text().startswith('"""')] == []
