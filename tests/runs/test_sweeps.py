import functools
import itertools
import shlex

import pytest

import lmbench
from lmbench.registry.plugins import Registry
from lmbench.registry.sources import sources_at
from lmbench.runs.sweeps import checked_sweep, swept_entrants
from support.pages import figures_in
from support.plugins import write_plugin


@pytest.fixture
def plugin(tmp_path):
    body = "return range(start, start + step * task.k, step)"
    return write_plugin(tmp_path, "row", body, parameters="start: int, step=1, mode='a'")


def test_sweeps_multiply_and_the_page_has_a_line_for_each_other_setting(compare, plugin):
    sweep = ["start=20,5", "step=1,3"]
    results = compare("row,random", plugins=[plugin], sweep=sweep)
    chosen = {t.generator: t.landmarks for t in results.trials}
    ids = results.graph("demo:300").ids
    assert chosen.pop("random")
    assert chosen == {
        f"row:start={a}:step={b}": tuple(ids[a : a + 4 * b : b]) for a in (20, 5) for b in (1, 3)
    }
    words = shlex.join(["--generators", "row,random", "--sweep", sweep[0], "--sweep", sweep[1]])
    assert words in results.plan.command
    by_start, by_step = figures_in(lmbench.write_page(results.folder))["sweeps"]
    assert (by_start["key"], by_step["key"]) == ("start", "step")
    assert by_start["lines"] == [
        {"name": "row:step=1", "stops": [[5, 2], [20, 0]]},
        {"name": "row:step=3", "stops": [[5, 3], [20, 1]]},
    ]


def test_a_function_gets_the_values_themselves(compare):
    def mine(task, first, step: int = 1):
        return [first[0] + step * i for i in range(task.k)]

    results = compare(mine, sweep={"first": [(3,), (9,)], "step": "2"})
    ids = results.graph("demo:300").ids
    assert {t.generator: t.landmarks[1] for t in results.trials} == {
        "mine:first=(3,):step=2": ids[5],
        "mine:first=(9,):step=2": ids[11],
    }


def test_a_given_value_is_kept_and_nobody_enters_twice(plugin, tmp_path):
    given = [
        functools.partial(lambda task, start: [], start=1),
        "row:start=7",
        "row:start=2",
        "row",
    ]
    sweep = checked_sweep({"start": [2, 2, 3]})
    entrants = swept_entrants(Registry(sources_at(plugin)), given, sweep, tmp_path)
    assert [(entrant.name, entrant.swept_from) for entrant in entrants] == [
        *(("row:start=7", ""), ("row:start=2", "row"), ("row:start=3", "row")),
        ("lambda:start=1", ""),
    ]


@pytest.mark.parametrize(
    ("generators", "sweep", "message"),
    [
        ("row", {"start": range(100), "step": range(100)}, "10,000 entrants"),
        ("row", {"start": itertools.count()}, "256 is the most"),
        ("row", "strat=1,2", "Did you mean start"),
        ("row:start=1", "start=1,2", "already has a value"),
        ("row", "start=1,x", "must be a whole number"),
        ("row", "k=4,9", "write -k 4,9"),
        ("row", "start=", "has no values"),
        ("row", "start=1,2,step=1,2", "a --sweep for each"),
        ("row", ["start=1", "start=2"], "swept twice"),
        ("row:start=50,100,random", None, "add --sweep start=50,100$"),
        ("row:start=50,100:step=2", None, "add --sweep start=50,100$"),
        ("row,start=50,100", None, "add --sweep start=50,100$"),
        ("row:start=1:mode=a,b", None, "add --sweep mode=a,b$"),
        ("row:start=1,randm", None, "Did you mean random"),
    ],
)
def test_a_mistake_is_refused_before_any_trial(
    compare, plugin, monkeypatch, generators, sweep, message
):
    registry = Registry.discover([plugin], kinds=["generators"])
    monkeypatch.setattr("lmbench.runs.comparison.discover_safely", lambda *_: registry)
    with pytest.raises(lmbench.LmbenchError, match=message):
        compare(generators, sweep=sweep)
    assert not (plugin.parent / "out").exists()
