import os
import subprocess
import sys

import pytest

import lmbench
from lmbench.formats.stored_graphs import open_graph, save_graph
from lmbench.registry import graph_files
from support.files import edges_of, load, write

pytestmark = pytest.mark.usefixtures("entries")

PLUGIN = """
import lmbench

def read(source, scale: int = 1):
    (tails, heads, weights), lines = source.rows("id id number", separator=":")
    return lmbench.Edges(tails, heads, scale * weights, lines=lines)

@lmbench.hookimpl
def lmbench_loaders():
    return [lmbench.Loader("colons", read, extensions=(".colons",))]
"""


def test_a_saved_graph_is_the_same_graph(tmp_path):
    graph = lmbench.Graph.from_edges(
        [5], [9], [1.5], coordinates=([5, 9], [1, 2], [3, 4]), unit_seconds=60, name="é"
    )
    save_graph(graph, tmp_path / "g")
    again = open_graph(tmp_path / "g")
    assert (again.digest, again.name, again.unit_seconds) == (graph.digest, "é", 60)
    assert again.coordinates.tolist() == [[1, 3], [2, 4]]


def test_a_second_load_repeats_the_notices_without_parsing(tmp_path, capsys, monkeypatch):
    first = load(tmp_path, "a.gr", "a 1 2 3")
    notices = [line for line in capsys.readouterr().err.splitlines() if line.startswith("a.gr")]
    monkeypatch.delattr(graph_files, "_read")
    (tmp_path / "moved").mkdir()
    assert load(tmp_path / "moved", "a.gr", "a 1 2 3").digest == first.digest
    assert capsys.readouterr().err.splitlines() == notices
    assert len(notices) == 2


def test_an_edit_that_keeps_the_size_and_the_time_is_noticed(tmp_path):
    path = write(tmp_path, "a.gr", "a 1 2 3")
    before = path.stat()
    lmbench.load_graph(path)
    os.utime(write(tmp_path, "a.gr", "a 1 2 4"), ns=(before.st_atime_ns, before.st_mtime_ns))
    assert edges_of(lmbench.load_graph(path)) == {(1, 2): 4}


@pytest.mark.parametrize("module", ["formats.graph_cache", "registry.graph_files"])
def test_what_other_code_cached_is_not_served(tmp_path, monkeypatch, module):
    text = f"u,v,length,note / 1,2,5,{tmp_path}"
    with monkeypatch.context() as older:
        older.setattr(f"lmbench.{module}.code_digest", lambda *folders: "an older release")
        older.setattr("lmbench.graph.cleaning._ids", lambda ids: ids + 1)
        assert load(tmp_path, "a.csv", text).ids.tolist() == [2, 3]
    assert load(tmp_path, "a.csv", text).ids.tolist() == [1, 2]


def test_coordinates_that_come_change_and_go_are_noticed(tmp_path):
    assert load(tmp_path, "a.gr", "a 1 2 3").coordinates is None
    for x in (1, 2):
        points = write(tmp_path, "a.co", f"v 1 {x}000000 0 / v 2 0 0")
        assert load(tmp_path, "a.gr", "a 1 2 3").coordinates[0, 0] == x
    points.unlink()
    assert load(tmp_path, "a.gr", "a 1 2 3").coordinates is None


def test_a_changed_option_or_loader_is_noticed(tmp_path):
    path, plugins = write(tmp_path, "a.colons", "1:2:3"), [write(tmp_path, "colons.py", PLUGIN)]
    assert lmbench.load_graph(path, plugins=plugins).weights[0] == 3
    assert lmbench.load_graph(path, loader="colons:scale=2", plugins=plugins).weights[0] == 6
    write(tmp_path, "colons.py", PLUGIN.replace("scale * weights", "100 + scale * weights"))
    assert lmbench.load_graph(path, plugins=plugins).weights[0] == 103


@pytest.mark.parametrize(
    ("body", "cause"), [("1 // 0", "(?s)colons failed.*ZeroDivision"), ("[]", "lmbench.Edges")]
)
def test_a_faulty_loader_is_named(tmp_path, body, cause):
    plugin = write(
        tmp_path, "faulty.py", PLUGIN.replace("return lmbench.Edges", f"return {body} #")
    )
    with pytest.raises(lmbench.FileError, match=cause):
        lmbench.load_graph(write(tmp_path, "a.colons", "1:2:3"), plugins=[plugin])


@pytest.mark.parametrize("damage", [lambda b: b"", lambda b: b[:-8], lambda b: b[:-1] + b"\7"])
def test_a_damaged_entry_is_rebuilt(tmp_path, entries, capsys, damage):
    digest = load(tmp_path, "a.gr", "a 1 2 3").digest
    [entry] = entries.iterdir()
    sound = entry.read_bytes()
    entry.write_bytes(damage(sound))
    assert load(tmp_path, "a.gr", "a 1 2 3").digest == digest
    assert entry.read_bytes() == sound
    assert "damaged" in capsys.readouterr().err


def test_a_cache_that_cannot_be_written_costs_only_time(tmp_path, entries):
    entries.rmdir()
    assert load(tmp_path, "a.gr", "a 1 2 3").n == 2


def test_entries_long_unused_are_deleted(tmp_path, entries):
    os.utime(write(entries, "old.graph", b""), (0, 0))
    write(entries, "recent.graph", b"")
    load(tmp_path, "a.gr", "a 1 2 3")
    assert [(entries / f"{age}.graph").exists() for age in ("old", "recent")] == [False, True]


def test_a_cached_load_imports_nothing_heavy(tmp_path):
    heavy = {"numba", "scipy", "requests", "rich", "osmium", "networkx"}
    script = "import lmbench, sys; lmbench.load_graph(sys.argv[1]); print(*sys.modules)"
    command = [sys.executable, "-c", script, write(tmp_path, "a.csv", "1,2,3")]
    runs = [subprocess.run(command, capture_output=True, text=True, check=True) for _ in range(2)]
    assert heavy & set(runs[1].stdout.split()) == set()
