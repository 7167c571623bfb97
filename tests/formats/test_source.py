"""The scanner and the limits, through the interface that loaders use."""

import gzip
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lmbench
from lmbench.formats.decoding import as_utf8, read_text
from lmbench.graph import limits
from support.files import refused, with_password, write, zipped


@given(
    st.lists(
        st.tuples(st.integers(1 - 2**63, 2**63 - 1), st.floats(-1e12, 1e12)), min_size=1, max_size=9
    ),
    st.sampled_from(["{!r}", "{:.4f}", "{:+.18E}", "{:,.2f}"]),
)
def test_numbers_agree_with_python(tmp_path_factory, rows, form):
    written = [form.format(x if abs(x) > 1e-200 else 0.0) for _, x in rows]
    text = " / ".join(f"{id} {x}" for (id, _), x in zip(rows, written, strict=True))
    source = lmbench.Source(write(tmp_path_factory.getbasetemp(), "numbers", text))
    ids, numbers = source.rows("id number").columns
    assert ids.tolist() == [id for id, _ in rows]
    np.testing.assert_allclose(numbers, [float(x.replace(",", "")) for x in written], rtol=1e-15)


@pytest.mark.parametrize("word", ["-", ".", "1e", "e5", "1..2", "1,2,3", "12,34.5", "1-2", "0x10"])
def test_what_is_not_a_number(tmp_path, word):
    with pytest.raises(lmbench.FileError, match=r"line 2: .* is not a number"):
        lmbench.Source(write(tmp_path, "a", f"1 / {word}")).rows("number")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_rows_and_lines_survive_the_ends_of_chunks(tmp_path, encoding):
    count = 90_000
    text = "".join(f'{i},"é\r\n€ and more",{i % 7}.5\r\n' for i in range(count))
    source = lmbench.Source(write(tmp_path, "a", text.encode(encoding)))
    (ids, numbers), lines = source.rows("id skip number", separator=",", after=80_000)
    expected = np.arange(40_000, count)
    assert np.array_equal([ids, numbers, lines], [expected, expected % 7 + 0.5, 2 * expected + 1])


@given(st.text("aé€😀\r\n", max_size=12), st.sampled_from(["utf-8-sig", "utf-16", "utf-32"]))
def test_decoding_does_not_depend_on_the_chunks(text, encoding):
    content = f"a{text}".encode(encoding)
    chunks = [content[:4], *(content[i : i + 1] for i in range(4, len(content)))]
    expected = f"a{text}".replace("\r\n", "\n").replace("\r", "\n")
    assert b"".join(as_utf8(chunks)).decode() == expected


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_small_text_files(tmp_path, capsys, encoding):
    path = write(tmp_path, "a.toml", 'team = "Zoë: 5\xa0€"\r\n'.encode(encoding))
    assert read_text(path) == 'team = "Zoë: 5\xa0€"\n'
    assert ("Windows-1252" in capsys.readouterr().err) == (encoding == "cp1252")


def test_a_mistyped_layout_is_explained(tmp_path):
    with pytest.raises(lmbench.LmbenchError, match="id, number, skip"):
        lmbench.Source(write(tmp_path, "a", "1 2")).rows("int int")


def test_the_limits_admit_the_full_usa():
    assert limits.size_problem(23_947_347, 58_333_344) is None
    assert 58_333_344 * len("a 23947347 23947346 1000000\r\n") * 2 < limits.MAX_UNPACKED_BYTES


@pytest.mark.parametrize(
    ("filler", "cause"),
    [(b"7", "bytes on a line"), (b"c" * 999 + b"\n", "times its size")],
    ids=["one line", "comments"],
)
def test_gigabytes_in_a_small_file_are_refused_in_little_memory(tmp_path, filler, cause):
    start = gzip.compress(b"p sp 2 1\na 1 2 3\n")
    content = start + gzip.compress(filler * (2**23 // len(filler))) * 250
    refused(tmp_path, "warm.gr", "a 1 2")
    tracemalloc.start()
    try:
        assert cause in refused(tmp_path, "a.gr.gz", content).problem
        assert tracemalloc.get_traced_memory()[1] < 100e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("limit", "cause"),
    [("MAX_ARCS", "arcs is past"), ("MAX_VERTICES", "vertices is"), ("MAX_UNPACKED_BYTES", "GiB")],
)
def test_limits_hold_without_a_header(tmp_path, entries, monkeypatch, limit, cause):
    monkeypatch.setattr(limits, limit, 900)
    content = gzip.compress(b"".join(b"%d 5000 1\n" % v for v in range(1000)))
    assert cause in refused(tmp_path, "a.txt", content).problem


def test_a_zip_with_a_password_is_refused_with_the_cure(tmp_path):
    problem = refused(tmp_path, "a.zip", with_password(zipped({"a.gr": "a 1 2 3\n"}))).problem
    assert "password" in problem and problem.endswith("Unpack it yourself.")


def test_a_small_file_has_a_limit_too(tmp_path):
    with pytest.raises(lmbench.FileError, match="16 MiB"):
        read_text(write(tmp_path, "a", gzip.compress(b" " * 2**25)))
