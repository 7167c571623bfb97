"""Kinds of input that other routing libraries have been known to get wrong."""

import gzip
import tracemalloc

import numpy as np
import pytest

import lmbench
from support.files import distance, load, refused, write

PATH = "p sp 3 2\na 1 2 5\na 2 3 6\n"


@pytest.mark.parametrize(
    ("name", "text", "ids", "expected", "notice"),
    [
        ("a.gr", "p sp 2 3 / a 1 2 9 / a 1 2 4 / a 2 1 7", [1, 2], "4", "keeping the lightest"),
        ("a.gr", "p sp 3 3 / a 1 1 5 / a 1 2 0 / a 2 3 6", [1, 2, 3], "6", "dropped 1 loop"),
        ("a.gr", "a 0 1 5 / a 1 2 6", [0, 1, 2], "11", "no `p sp` line"),
        ("a.gr", "p sp 3 2 / a 0 1 5 / a 1 2 6", [0, 1, 2], "11", "numbered from 0"),
        ("a.gr", "p sp 6 3 / a 1 2 1 / a 3 4 1 / a 4 5 1", [3, 4, 5], "2", "dropped 3 vertices"),
        ("a.gr", "p sp 3 2 / a 1 2 1.5 / a 2 3 0.25", [1, 2, 3], "1.75", ""),
        ("a.gr", b"c p sp 9 9\np sp 2 1\nc note\na 1 2 3", [1, 2], "3", ""),
        ("a.gr", "p sp 3 1 / a 1 2 5 / a 2 3 6", [1, 2, 3], "11", "all are used"),
        ("a.len", "3 0 / 0 1 5 / 1 2 6", [0, 1, 2], "11", ""),
        ("a.csv", "From;To;Length / 1;2;1,5 / 2;3;2,25", [1, 2, 3], "3.75", ""),
    ],
)
def test_read_correctly(tmp_path, capsys, name, text, ids, expected, notice):
    graph = load(tmp_path, name, text)
    assert graph.ids.tolist() == ids
    assert distance(graph, ids[0], ids[-1]) == expected
    assert notice in capsys.readouterr().err


def test_distances_are_exact_past_32_bits(tmp_path):
    text = "p sp 4 3 / a 1 2 2000000000 / a 2 3 2000000000 / a 3 4 5000000000"
    graph = load(tmp_path, "a.gr", text)
    assert distance(graph, 1, 4) == "9000000000"
    assert lmbench.distances(graph, 0)[3] == 9_000_000_000


def test_a_weight_too_long_for_a_float_is_exact(tmp_path):
    assert load(tmp_path, "a.gr", f"a 1 2 {2**59 + 1}").weights[0] == 2**59 + 1


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("crlf.gr", PATH.replace("\n", "\r\n").encode()),
        ("bom.gr", PATH.encode("utf-8-sig")),
        ("utf16.gr", PATH.encode("utf-16")),
        ("tabs.gr", PATH.replace(" ", "\t").encode()),
        ("blank.gr", ("\n" + PATH.replace("\n", "\n \n")).encode()),
        ("capitals.gr", PATH.upper().encode()),
        ("latin1.gr", f"c Besançon\n{PATH}".encode("latin-1")),
        ("packed.gr", gzip.compress(PATH.encode(), mtime=0)),
        ("unpacked.gr.gz", PATH.encode()),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_saved_another_way(tmp_path, name, content):
    assert distance(load(tmp_path, name, content), 1, 3) == "11"


@pytest.mark.parametrize("separator", [",", " "])
def test_course_files_with_coordinates(tmp_path, separator):
    points = "3 / 0,-73.5,41.0 / 1,-73.6,41.1 / 2,-73.7,41.0"
    write(tmp_path, "a.co", points.replace(",", separator))
    graph = load(tmp_path, "a.len", "3 2 / 0 1 5 / 1 2 6")
    assert distance(graph, 0, 2) == "11"
    assert graph.coordinates.tolist() == [[-73.5, 41.0], [-73.6, 41.1], [-73.7, 41.0]]


def test_huge_sparse_ids(tmp_path, capsys):
    text = "v 9000000001 2350000 48850000 / v 17 2360000 48860000 / a 9000000001 17 800"
    graph = load(tmp_path, "a.in", text)
    assert graph.ids.tolist() == [17, 9000000001]
    assert distance(graph, 17, 9000000001) == "800"
    assert graph.coordinates.tolist() == [[2.36, 48.86], [2.35, 48.85]]
    assert graph.unit_seconds == 0.001
    assert "1 one-way arc " in capsys.readouterr().err


@pytest.mark.parametrize(
    ("name", "content", "line", "cause"),
    [
        ("a.gr", "p sp 3 4 / a 1 2 5 / a 2 3 6", 1, "truncated"),
        ("a.gr", b"p sp 3 2\na 1 2 5\na 2", 3, "truncated"),
        ("a.gr.gz", gzip.compress(PATH.encode(), mtime=0)[:-12], None, "truncated"),
        ("a.len", "3 2 / 0 1 / 1 2", 2, "too few fields"),
        ("a.gr", "a x 2 5 / a 2 3 6", 1, "'x' is not a number"),
        ("a.len", "3 4 / 0 1 5 / 1 2 6", 1, "truncated"),
        ("a.gr", "p sp 2 1 / a 1 2 -4", 2, "negative weight"),
        ("a.gr", "p sp 2 1 / a 1 7 4", 2, "vertex 7 is past the 2 declared"),
        ("a.gr", "p sp 2 2 / a 0 1 4 / a 1 2 4", 3, "ids run from 0 to 1"),
        ("a.gr", "p sp 2 1 / a -1 2 4", 2, "vertex -1 is negative"),
        ("a.gr", "p sp 2 1 / a 1 2 x", 2, "'x' is not a number"),
        ("a.gr", "p sp 2 1 / a 1 2 3 4", 2, "too many fields"),
        ("a.gr", "p sp 2 1 / a 1.5 2 3", 2, "not a whole number"),
        ("a.gr", "p sp 2 1 / a 1 2 3 / p sp 2 1 / a 1 2 3", 3, "found 'p sp 2 1'"),
        ("a.gr", "p max 2 1 / a 1 2 3", 1, "expected `p sp"),
        ("a.gr", "p sp 1 1 / a 1 1 3", None, "no edge joins two vertices"),
        ("a.gr", f"a 1 {2**63} 3", 1, "does not fit in 64 bits"),
        ("a.gr.gz", "<!DOCTYPE html> / <html><body>404</body></html>", None, "HTML page"),
        ("a.gr.gz", "version https://git-lfs.github.com/spec/v1 / size 9", None, "Git LFS pointer"),
        ("a.co", "p aux sp co 1 / v 1 5 6", None, "coordinates file"),
        ("a.txt", "p aux sp co 1 / v 1 5 6", 1, "coordinates file"),
        ("a.txt", "2 / 0,-73.5,41.0 / 1,-73.6,41.1", None, "coordinates file"),
        ("a.txt", "p land 1 / t 0.1 / l 1", 1, "landmark file"),
        ("a.gr", b"", None, "empty"),
        ("a.bin", bytes(range(256)) * 8, None, "binary data"),
        ("a.gr.zst", b"\x28\xb5\x2f\xfd1234", None, "Zstandard"),
        ("a.json", '{"nodes": [], "links": []}', None, "no other known format"),
    ],
    ids=lambda value: "" if isinstance(value, bytes) else None,
)
def test_refused_with_the_line_and_the_cause(tmp_path, name, content, line, cause):
    error = refused(tmp_path, name, content)
    assert cause in error.problem
    assert error.line == line


def test_a_huge_declared_size_allocates_nothing(tmp_path):
    load(tmp_path, "first.gr", "p sp 2 1 / a 1 2 3 / c " + str(tmp_path))
    tracemalloc.start()
    try:
        error = refused(tmp_path, "a.gr", "p sp 2000000000 1 / a 1 2 3")
        within_the_limit = load(
            tmp_path, "b.gr", f"p sp 50000000 1 / a 1 50000000 3 / c {tmp_path}"
        )
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert (error.line, within_the_limit.n) == (1, 2)
    assert "past the size limit of 50,000,000" in error.problem
    assert peak < 20e6


def test_coordinates_for_another_vertex_count(tmp_path):
    write(tmp_path, "a.co", "p aux sp co 2 / v 1 0 0 / v 2 1 1")
    with pytest.raises(lmbench.FileError, match=r"a\.co, line 1: .* 2 vertices, but a\.gr has 3"):
        load(tmp_path, "a.gr", PATH)


@pytest.mark.parametrize(
    ("name", "facts"),
    [
        ("DE.gr", {"vertices": 48_812, "vertices_read": 49_109, "loops": 448, "components": 82}),
        ("rome99.gr", {"vertices": 3_353, "one_way": 803}),
    ],
)
def test_real_files_have_their_known_faults(data_file, name, facts):
    from lmbench.runs.graphs import describe_graph

    assert facts.items() <= describe_graph(data_file(name)).items()


def test_a_real_file_agrees_with_numpy(data_file):
    path = data_file("USA-road-t.NY.gr.gz")
    arcs = np.loadtxt(path, np.int64, comments=["c", "p"], usecols=(1, 2, 3))
    arcs = arcs[np.lexsort(arcs.T[::-1])]
    lightest = arcs[np.r_[True, np.diff(arcs[:, :2], axis=0).any(axis=1)]]
    graph = lmbench.load_graph(path)
    tails = np.repeat(graph.ids, np.diff(graph.indptr))
    assert np.array_equal(np.c_[tails, graph.ids[graph.indices], graph.weights], lightest)
    assert graph.coordinates[0].tolist() == [-73.530767, 41.085396]
