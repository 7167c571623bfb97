"""The original program's printed figures, for graphs in LMBENCH_DATA."""

import pytest

from support.cli import refusal, run_lmbench


def figures(process):
    return dict(line.split() for line in process.stdout.splitlines())


@pytest.mark.parametrize(
    ("method", "first_landmarks", "means"),
    [
        (1, ["l 365", "l 2062", "l 614"], ["2037.885055", "0.852973349381", "61.4975722783"]),
        (2, ["l 785", "l 2982", "l 2966"], ["11300.617340", "0.517471466599", "18.2714544858"]),
    ],
)
def test_it_prints_what_the_original_prints(data_file, method, first_landmarks, means):
    rome = data_file("rome99.gr")
    file = run_lmbench("midas", "-generate", rome, "-method", method, "-seed", 0).stdout
    header, seconds, *landmarks = file.splitlines()
    assert (header, len(landmarks), landmarks[:3]) == ("p land 20", 20, first_landmarks)
    assert list(
        figures(run_lmbench("midas", "-evaluate", rome, "-np", "1e6", input=file)).items()
    ) == [
        ("landmarks", "20"),
        ("gentime", f"{seconds[2:]}00"),
        ("npairs", "1000000"),
        *zip(["avgdiff", "avgratio", "avgscore"], means, strict=True),
    ]


def test_generate_and_evaluate_agree_on_a_path(tmp_path):
    (graph := tmp_path / "path.gr").write_text("p sp 3 2\na 1 2 5\na 2 3 6\n")
    file = run_lmbench("generate", graph, "--generator", "farthest", "-k", 2).stdout
    assert sorted(file.splitlines()[2:]) == ["l 1", "l 3"]
    (tmp_path / "ends.txt").write_text(file, "utf-16")
    printed = figures(run_lmbench("evaluate", graph, tmp_path / "ends.txt", "--pairs", 10))
    assert (printed["npairs"], printed["avgscore"]) == ("10", "100.0000000000")


def test_it_wants_exactly_one_job():
    assert "either -generate GRAPH or -evaluate GRAPH" in refusal("midas")
