"""`lmbench ceiling`."""

import json

import pytest
from click.testing import CliRunner

import lmbench
from lmbench.cli import main
from lmbench.runs import ceiling as module


def run(*arguments):
    result = CliRunner().invoke(main, ["ceiling", "demo:200", "-k", "3", *arguments])
    assert result.exit_code == 0, result.output
    return result


def test_it_finds_a_good_set_and_names_it_by_the_files_ids():
    found = json.loads(run("--pairs", "40000", "--format", "json").stdout)
    graph = lmbench.load_graph("demo:200")
    score = lmbench.score(graph, map(graph.index_of, found["landmarks"]), pairs=200_000).score
    assert found["best"] == pytest.approx(score, abs=0.3)
    assert found["confidence"] == 1
    assert 0 < found["gap"] == found["ceiling"] - found["best"] < 8


def test_ctrl_c_prints_the_ceiling_so_far(monkeypatch, tmp_path):
    limits = module.limits

    def interrupted(*arguments):
        for limit in limits(*arguments):
            if limit.pairs > 500:
                raise KeyboardInterrupt
            yield limit

    monkeypatch.setattr(module, "limits", interrupted)
    graph = lmbench.load_graph("demo:200")
    (tmp_path / "mine").write_text(lmbench.format_landmarks(graph, [0, 5, 9], 0))
    result = run("--landmarks", str(tmp_path / "mine"), "--pairs", "2000")
    assert "Stopped early" in result.stderr
    assert "With 95% confidence" in result.stdout
    assert " ".join(map(str, graph.ids[[0, 5, 9]])) in result.stdout
