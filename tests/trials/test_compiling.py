import shutil

import pytest

import lmbench
from lmbench.base.jit import kernel_folder
from lmbench.trials import compiling
from support.cli import lmbench_json
from support.plugins import write_plugin


@pytest.fixture
def steps_for(compare, monkeypatch):
    class Asked(Exception):
        pass

    def ask(names, workers):
        raise Asked(names)

    def run(*arguments, **options):
        with pytest.raises(Asked) as asked:
            compare(*arguments, **options)
        return {
            " ".join(name.split()[: 2 if name.startswith("generator") else 1])
            for name in asked.value.args[0]
        }

    monkeypatch.setattr(compiling, "compile_steps", ask)
    return run


def test_only_what_the_entrants_may_need_is_compiled(steps_for, tmp_path):
    assert steps_for("random,farthest") == {
        "scoring",
        "trees",
        "generator random",
        "generator farthest",
    }
    plugins = [write_plugin(tmp_path, "mine")]
    usual = steps_for("mine", plugins=plugins)
    assert {"hierarchy", "narrow", "generator avoid"} <= usual
    heavy = lmbench.Graph.from_edges(range(9), range(1, 10), [2**40] * 9)
    assert steps_for("mine", plugins=plugins, graphs=heavy) - usual == {"wide"}


def test_a_trial_that_had_to_compile_our_kernel_is_run_again(tmp_path):
    compiling.compile_steps(compiling.every_step(), 2)
    cache = tmp_path / "cache"
    ignored = shutil.ignore_patterns("_grow_ball-*")
    shutil.copytree(
        kernel_folder(), cache / "kernels", ignore=ignored, copy_function=shutil.copyfile
    )
    calls = tmp_path / "calls"
    body = "if task.graph.n != 300: return range(task.k)\n"  # Or the warm-up would compile it.
    body += f"print(1, file=open({str(calls)!r}, 'a'))\n"
    body += "return lmbench.nearest(task.graph, 0, count=2).vertices"
    plugin = write_plugin(tmp_path, "late", body, top="lmbench.nearest")
    flags = ["--graphs", "demo:300", "--generators", "late", "--plugin", plugin, "-k", 2]
    printed = lmbench_json(
        "compare",
        *flags,
        "--seeds",
        1,
        "--pairs",
        99,
        cwd=tmp_path,
        env={"LMBENCH_CACHE": str(cache)},
    )
    assert len(calls.read_text().split()) >= 2
    assert "compiling" not in printed["trials"][0]["note_kinds"]
