"""Nothing that a person edited is overwritten, and the files of one folder never disagree."""

import json
import os
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import lmbench
from support.cli import refusal, run_lmbench
from support.plugins import write_plugin
from support.processes import started, wait_until


def teams(course, **steps):
    for team, step in steps.items():
        write_plugin(course.submissions, team, f"return range(0, 4 * {step}, {step})")


def holding(folder, text):
    files = (file for file in folder.rglob("*") if file.is_file())
    return sorted(file.name for file in files if text.encode() in file.read_bytes())


def test_edits_survive_a_report_and_a_regrade(course):
    teams(course, a=1, b=2)
    course.command("--no-sandbox")
    for name in ("grades.csv", "feedback/a.txt", "feedback/b.txt"):
        (course.out / name).write_text((course.out / name).read_text() + "Well done")
    (course.out / "feedback" / "own.txt").write_text("Ask a about this")
    assert "grades.csv" in run_lmbench("report", course.out).stderr
    assert "Well done" in course.feedback("a")
    teams(course, a=30)
    (course.submissions / "b.py").unlink()
    assert f"Moved to {course.out / 'edited' / '1'}" in course.command("--no-sandbox").stderr
    assert holding(course.out / "edited", "Well done") == ["a.txt", "b.txt", "grades.csv"]
    assert (list(course.grades()), holding(course.out / "feedback", "Well done")) == (["a"], [])
    assert (course.out / "feedback" / "own.txt").exists()


def test_the_folder_matches_the_manifest_and_an_older_run_has_other_names(course):
    teams(course, stays=1, withdraws=2)
    course.command("--no-sandbox")
    (course.submissions / "withdraws.py").unlink()
    course.set_rules(seeds=[2])
    course.command("--no-sandbox")
    run_lmbench("report", course.out, "--run", 1)
    assert lmbench.write_page(course.out, run=1).name == "report-run-1.html"
    manifest = json.loads((course.out / "manifest.json").read_text())
    found = [path.relative_to(course.out).as_posix() for path in course.out.glob("landmarks/**/*")]
    assert found == ["landmarks/stays", manifest["trials"][0]["file"]]
    for name in ("report{}.html", "report-public{}.html", "grades{}.csv", "manifest{}.json"):
        assert "withdraws" not in (course.out / name.format("")).read_text()
        assert "withdraws" in (course.out / name.format("-run-1")).read_text()
    assert not (course.out / "edited").exists()


def test_a_comparison_in_a_tournaments_folder_renames_its_grades(course):
    teams(course, a=1)
    course.command("--no-sandbox")
    flags = ("--generators", "random", "--seeds", 1, "--pairs", 100, "--out", course.out)
    assert "grades-run-1.csv" in run_lmbench("compare", "--graphs", "demo:300", *flags).stderr
    assert list(course.grades("grades-run-1.csv")) == ["a"]
    assert not any((course.out / n).exists() for n in ("grades.csv", "report-public.html"))


@pytest.mark.parametrize("mistake", [{"cores": 9999}, {"scheduler": "nonsense://", "fresh": True}])
def test_a_refused_command_leaves_no_run(compare, mistake):
    first = compare("random")
    with pytest.raises(lmbench.LmbenchError):
        compare("random,farthest", **mistake)
    assert lmbench.read_results(first.folder).as_dict() == first.as_dict()


def test_printing_never_fails(course):
    plugin = write_plugin(course.submissions, "Łódź")
    narrow = {"env": {"PYTHONIOENCODING": "cp1252"}}
    assert "Łódź" in course.command("--no-sandbox", **narrow).stdout
    assert list(course.grades()) == ["Łódź"]
    for format in ("table", "csv", "markdown"):
        assert (
            "ód" in run_lmbench("plugins", "--plugin", plugin, "--format", format, **narrow).stdout
        )


def test_a_full_disk_names_the_trial_that_was_not_saved(tmp_path, sandbox):
    """The results and the rescue folder are on small disks, which the trial fills."""
    disk, rescued = tmp_path / "disk", Path(os.environ["LMBENCH_CACHE"], "rescued")
    filling = f"os.system('cp /dev/zero {disk}; cp /dev/zero {rescued}')"
    filling += "\nprint('x' * 30_000)\nreturn range(4)"
    mounts = [
        word for folder in (disk, rescued) for word in ("--size", "1048576", "--tmpfs", folder)
    ]
    flags = ["--generators", "big", "--plugin", write_plugin(tmp_path, "big", filling), "-k", "4"]
    command = ["-m", "lmbench", "compare", "--graphs", "demo:300", "--seeds", "7", *flags]
    argv = ["bwrap", "--dev-bind", "/", "/", *mounts, sys.executable, *command, "--out", disk]
    process = subprocess.run(argv, capture_output=True, text=True)
    assert process.returncode == 1
    assert "big on demo:300, k 4, seed 7 was not saved" in process.stderr


@pytest.mark.needs("linux")
def test_no_mapped_file_is_renamed_as_windows_forbids(compare, monkeypatch):
    rename = Path.rename

    def as_on_windows(path, target):
        mapped = {line.split()[4] for line in Path("/proc/self/maps").read_text().splitlines()}
        assert str(path.stat().st_ino) not in mapped
        return rename(path, target)

    monkeypatch.setattr(Path, "rename", as_on_windows)
    assert compare("random").trials[0].status == "ok"


def test_a_changed_write_up_runs_nothing_and_changed_data_does(course):
    reads = "return [int(open('report.txt').read())] * 4"
    for team, body in [("prose", "return range(4)"), ("data", reads)]:
        write_plugin(course.submissions / team, "entry", body)
        course.hand_in(team, {"WRITEUP.md": "Draft", "report.txt": "1"})
    first = course.run("--no-sandbox")
    course.hand_in("prose", {"WRITEUP.md": "Final", "report.txt": "2", "figures/plot.png": "PNG"})
    course.hand_in("data", {"report.txt": "2"})
    second = course.run("--no-sandbox")
    assert second["prose"] == first["prose"]
    assert second["data"]["landmarks"] == [3] * 4


@pytest.mark.needs("posix")
def test_the_hint_after_ctrl_c_is_the_whole_command(tmp_path):
    body = f"open({str(tmp_path / 'begun')!r}, 'w'); time.sleep(100)"
    flags = ["--plugin", write_plugin(tmp_path, "slow", body), "--jobs", 1, "--format", "csv"]
    command = ["compare", "--graphs", "demo:300", "--generators", "slow", *flags]
    with started("lmbench", *command, cwd=tmp_path, stderr=subprocess.PIPE) as run:
        wait_until((tmp_path / "begun").exists)
        run.send_signal(signal.SIGINT)
        hint = shlex.split(run.communicate()[1].partition("To go on: ")[2].splitlines()[0])
    given = dict(zip(hint[2::2], hint[3::2], strict=True))
    assert [given[flag] for flag in command[1::2]] == list(map(str, command[2::2]))
    assert "no such run" in refusal("report", cwd=tmp_path)
