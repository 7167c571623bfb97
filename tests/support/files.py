"""Writes small graph files, and looks at what is loaded from them."""

import io
import re
import zipfile

import pytest

import lmbench
from support.graphs import true_distances


def write(folder, name, content):
    """A file of these bytes, or of this text with " / " for line ends."""
    if isinstance(content, str):
        content = (content.replace(" / ", "\n") + "\n").encode()
    (folder / name).write_bytes(content)
    return folder / name


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return content.getvalue()


def load(folder, name, content, loader=None, directed=False):
    return lmbench.load_graph(write(folder, name, content), loader=loader, directed=directed)


def refused(folder, name, content, loader=None):
    """The error for a file, which must name it."""
    with pytest.raises(lmbench.FileError) as raised:
        load(folder, name, content, loader)
    assert name in str(raised.value)
    assert "Traceback" not in str(raised.value)
    return raised.value


def distance(graph, one, other):
    """scipy's distance between two ids, printed in the file's units."""
    found = true_distances(graph, graph.index_of(one))[graph.index_of(other)]
    return str(graph.in_file_units(found))


def arcs_of(graph):
    """{(tail's id, head's id): weight in the file's units}."""
    ids = graph.ids.tolist()
    return {
        (ids[tail], ids[graph.indices[arc]]): graph.in_file_units(graph.weights[arc])
        for tail in range(graph.n)
        for arc in range(graph.indptr[tail], graph.indptr[tail + 1])
    }


def edges_of(graph):
    """{(lower id, higher id): weight in the file's units}."""
    return {(tail, head): weight for (tail, head), weight in arcs_of(graph).items() if tail < head}


def with_password(archive):
    """The zip, with every member marked as encrypted. Readers look no further than that mark."""
    marked = bytearray(archive)
    for header, flags in [(b"PK\x03\x04", 6), (b"PK\x01\x02", 8)]:
        for found in re.finditer(header, archive):
            marked[found.start() + flags] |= 1
    return bytes(marked)
