import dataclasses
from types import SimpleNamespace

from lmbench.base import console
from lmbench.runs.execution import TrialProgress
from lmbench.trials.result import TrialResult
from support.plugins import write_plugin
from support.results import plan_for


def test_the_running_trials_and_the_time_left_are_shown():
    requests = dict(plan_for({"slow": [[0] * 5]}).requests())
    first, *running = list(requests)[:3]
    shown = TrialProgress(SimpleNamespace(running=lambda: running, workers=lambda: 2))
    shown.expect(requests)
    assert shown.sentence().startswith("Up to 75 s left.")
    shown.finish(first, TrialResult("ok", seconds=9.0, warmup_seconds=1.0))
    assert shown.sentence() == (
        "About 20 s left. Running slow on g0, k 4, seed 2; slow on g0, k 4, seed 3."
    )


def test_an_inner_progress_line_does_not_break_into_the_outer(monkeypatch, capsys):
    monkeypatch.setattr(console, "_SECONDS_BETWEEN_LINES", 0)
    with console.progress("Scoring", 2) as outer:
        for _ in range(2):
            with console.progress("Scoring", 4) as inner:
                inner(3)
            outer(1)
    assert capsys.readouterr().err == "Scoring: 50%\nScoring: 100%\n"


def one_more_round(run, trials):
    return dataclasses.replace(run.with_seeds({("random", 4): 5}), stopped="budget"), None


def test_a_run_of_many_rounds_has_one_count(compare, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(console, "_SECONDS_BETWEEN_LINES", 0)
    monkeypatch.setattr("lmbench.runs.execution.advanced", one_more_round)
    plugins = [write_plugin(tmp_path, "broken", "raise ValueError('no')")]
    results = compare("random,farthest,broken", plugins=plugins, seeds="auto")
    lines, total = capsys.readouterr().err.splitlines(), len(results.trials)
    counts = [int(line.split()[1].strip(".")) for line in lines if line.startswith("Trials: ")]
    assert total == 11
    assert list(dict.fromkeys(counts)) == list(range(1, total + 1))
    assert f"Trials run: {total} ({total - 3} ok, 3 crash)." in lines
    assert len([line for line in lines if ", seed " in line and "Trials: " not in line]) == 1
