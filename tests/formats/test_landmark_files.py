import io

import pytest

import lmbench
from lmbench.formats.landmark_files import format_landmarks
from support.cli import refusal
from support.files import load, write

PLAIN = "p land 3\nt 1.2500\nl 5\nl 3\nl 5\n"


@pytest.fixture
def graph(tmp_path):
    """Ids 3 to 6; 1 and 2 are dropped."""
    return load(tmp_path, "a.gr", "p sp 6 4 / a 1 2 1 / a 3 4 1 / a 4 5 2 / a 4 6 7")


def test_the_written_form(graph):
    assert format_landmarks(graph, [2, 0, 2], 1.25) == PLAIN


@pytest.mark.parametrize(
    "content",
    [
        PLAIN.encode(),
        PLAIN.replace("\n", "\r\n").encode("utf-16"),
        PLAIN.upper().replace(" ", "\t").encode("utf-8-sig"),
        PLAIN.replace("\n", "\n\n").replace(".", ",").strip().encode(),
        f"Our best run\nc Zoë\n{PLAIN}# the end".encode("latin-1"),
    ],
    ids=["plain", "powershell", "capitals", "spaced", "titled"],
)
def test_variants_give_the_same_score(graph, tmp_path, content):
    landmarks, seconds = lmbench.read_landmarks(io.BytesIO(content), graph)
    assert (landmarks.tolist(), seconds) == ([2, 0, 2], 1.25)
    score = lmbench.evaluate(graph, write(tmp_path, "l.txt", content), pairs=100)
    assert score == lmbench.score(graph, [2, 0, 2], pairs=100)


def test_extra_landmarks_are_dropped_with_a_warning(graph, capsys):
    assert lmbench.read_landmarks(io.StringIO(PLAIN + "l 99\n"), graph).landmarks.tolist() == [
        2,
        0,
        2,
    ]
    assert "warning" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("p land 2 / t 0 / l 3", 1, "2 landmarks are declared and 1 listed"),
        ("p land 1 / t 0 / l 1", 3, "dropped with a smaller component"),
        ("p land 1 / t 0 / l 9999999999999999999", 3, "no vertex"),
        ("p land 1 / t 0 / l 3.5", 3, "expected `l ID`"),
        ("p land 1 / t soon / l 3", 2, "expected `t SECONDS`"),
        ("p land 1 / l 3 / p land 1 / l 4", 3, "a second `p` line"),
        ("p sp 2 1 / a 1 2 3", 1, "expected `p land K`"),
        ("", None, "no landmarks"),
    ],
)
def test_faults_name_their_line(graph, tmp_path, text, line, cause):
    with pytest.raises(lmbench.FileError, match=r"l\.txt") as raised:
        lmbench.read_landmarks(write(tmp_path, "l.txt", text), graph)
    assert cause in raised.value.problem
    assert raised.value.line == line


def test_more_landmarks_than_vertices(graph, tmp_path):
    message = refusal("generate", tmp_path / "a.gr", "--generator", "random", "-k", 5)
    assert "4 vertices" in message
