"""Ordinary code gets the score that it would get outside the harness."""

import json
import os
import random
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import lmbench
from lmbench.tournament.intake.recipes import lacking_packages
from support.cli import lmbench_json, refusal
from support.courses import check
from support.plugins import write_plugin

ANSWER = "#!/bin/sh\nprintf 'p land 4\\nl 1\\nl 2\\nl 3\\nl 4\\n'\n"
JAVA = """
import java.nio.file.*;
public class Main {
    static long[] garbage;
    public static void main(String[] arguments) throws Exception {
        String n = Files.readAllLines(Path.of(arguments[0])).get(0).split(" ")[2];
        for (int i = 0; i < 400; i++) garbage = new long[500_000];
        System.out.println("p land 4\\nl 1\\nl 2\\nl 3\\nl " + n);
    }
}
"""
KERNEL = "import numba\n@numba.njit\ndef same(x):\n    return x"


def test_a_graph_and_a_hierarchy_sent_to_a_pool_need_no_compiling(compare, tmp_path):
    top = """
        import multiprocessing
        def farthest(graph, hierarchy):
            assert not graph.weights.flags.writeable
            assert hierarchy.distance(0, 9) == lmbench.distances(graph, 0)[9]
            return lmbench.distances(graph, 0).argmax()
        """
    body = """
        with multiprocessing.Pool(1) as pool:
            return pool.starmap(farthest, [(task.graph, lmbench.Hierarchy(task.graph))] * task.k)
        """
    plugin = write_plugin(tmp_path, "pooled", body, top=top)
    (trial,) = compare("pooled", plugins=plugin).trials
    assert (trial.status, trial.log, trial.notes) == ("ok", "", ())


@pytest.mark.needs("linux")
def test_a_manager_works_without_the_sandbox_under_a_long_cache_path(course, tmp_path):
    (cache := tmp_path / ("long" * 30)).symlink_to(os.environ["LMBENCH_CACHE"])
    body = "import multiprocessing\nreturn list(multiprocessing.Manager().list(range(task.k)))"
    write_plugin(course.submissions, "managed", body)
    trials = course.run("--no-sandbox", env={"LMBENCH_CACHE": str(cache)})
    assert (trials["managed"]["status"], trials["managed"]["reason"]) == ("ok", "")


def test_java_builds_and_runs_and_a_failed_build_gives_its_cause(course, sandbox, unavailable):
    shutil.which("javac", path="/usr/bin") or unavailable("the system has no JDK")
    recipe = 'build = "javac Main.java"\nrun = "java Main {graph}"'
    errors = "".join(f"int f{i}() {{ return absent{i}; }}\n" for i in range(60))
    course.hand_in("java", {"Main.java": JAVA, "submission.toml": recipe})
    course.hand_in("typo", {"Main.java": f"class Main {{\n{errors}}}", "submission.toml": recipe})
    course.set_rules(memory_limit="300M")
    trials = course.run()
    assert (trials["java"]["reason"], trials["java"]["landmarks"]) == ("", [1, 2, 3, 300])
    assert "Main.java:2: error: cannot find symbol" in trials["typo"]["reason"]
    assert "absent0" in course.feedback("typo")


@pytest.mark.needs("linux")
def test_a_build_may_name_its_files_with_a_wildcard(course):
    builds = """['cp src/*.sh .', "find src -name '*.sh' -delete", 'rmdir src']"""
    recipe = f'build = {builds}\nrun = "sh a.sh"'
    course.hand_in("star", {"src/a.sh": ANSWER, "src/b.sh": "", "submission.toml": recipe})
    trial = course.run("--no-sandbox")["star"]
    assert (trial["reason"], trial["landmarks"]) == ("", [1, 2, 3, 4])


def test_the_global_random_streams_start_from_the_trials_seed(compare, tmp_path):
    body = "print(random.random(), np.random.rand())\nreturn range(task.k)"
    top = "import random\nimport numpy as np"
    plugin = write_plugin(tmp_path, "drawn", body, top=top)
    (trial,) = compare("drawn", plugins=plugin).trials
    expected = random.Random(trial.seed).random(), np.random.RandomState(trial.seed).rand()
    assert tuple(map(float, trial.log.split()[-2:])) == expected


def test_a_row_says_whose_generator_ran_if_a_built_in_has_its_name(compare, tmp_path):
    plugins = [write_plugin(tmp_path, n, "return [0] * task.k") for n in ("greedy", "farthest")]
    trials = {t.generator: t for t in compare("greedy,farthest", plugins=plugins).trials}
    assert trials["greedy"].landmarks == (1, 1, 1, 1) != trials["farthest"].landmarks
    assert "This is that of the plugin greedy" in trials["greedy"].notes[0]
    assert "This is the built-in one" in trials["farthest"].notes[0]


def test_the_sandbox_has_a_user_and_a_host(course, sandbox):
    body = """
        import getpass, grp, pathlib, pwd, socket
        assert getpass.getuser() == pwd.getpwuid(os.getuid()).pw_name
        assert grp.getgrgid(os.getgid()) and pathlib.Path.home().is_dir()
        assert socket.gethostbyname(socket.gethostname()) == socket.gethostbyname("localhost")
        assert not os.path.exists("/etc/shadow") and len(pwd.getpwall()) == 1
        return range(task.k)
        """
    write_plugin(course.submissions, "curious", body)
    assert course.run()["curious"]["reason"] == ""


def test_a_compiler_at_home_is_named_and_read_only_lets_it_in(course, tmp_path, sandbox):
    (tools := tmp_path / "home" / "kit" / "bin").mkdir(parents=True)
    (tmp_path / "home" / "diary").write_text("private")
    (tools / "homecc").write_text('#!/bin/sh\ntest ! -e "$2" && cp "$1" main && chmod +x main\n')
    (tools / "homecc").chmod(0o755)
    compiling = f"homecc answer.sh {tmp_path / 'home' / 'diary'}"
    builds = {"plain": compiling, "by-path": f"{tools}/{compiling}", "script": "sh build.sh"}
    for team, build in builds.items():
        recipe = f'build = "{build}"\nrun = "./main"'
        course.hand_in(
            team, {"answer.sh": ANSWER, "build.sh": compiling, "submission.toml": recipe}
        )
    env = {"HOME": str(tmp_path / "home"), "PATH": f"{tools}:{os.environ['PATH']}"}
    for trial in course.run(env=env).values():
        assert "homecc exists outside the sandbox" in trial["reason"]
        assert "read_only" in trial["reason"]
    course.set_rules(read_only=["~/kit"])
    assert [trial["reason"] for trial in course.run(env=env).values()] == [""] * 3


@pytest.mark.parametrize("folder", [".", "submissions", "submissions/a", "link", "~", "/", "/run"])
@pytest.mark.needs("linux")
def test_read_only_cannot_list_what_is_hidden(course, folder):
    write_plugin(course.submissions / "a", "a")
    (course.folder / "link").symlink_to(course.submissions)
    course.set_rules(read_only=[folder])
    message = refusal("tournament", course.rules, "--out", course.out)
    assert "rules.toml, line 5: read_only cannot list" in message


def test_a_course_inside_a_read_only_folder_stays_hidden(tmp_path, sandbox):
    (tmp_path / "tool").touch()
    body = f"os.chdir({str(tmp_path)!r}); print(os.listdir('course'), os.path.exists('tool'))"
    write_plugin(tmp_path / "course" / "submissions", "nosy", f"{body}\nreturn range(task.k)")
    rules = tmp_path / "course" / "rules.toml"
    rules.write_text('graphs = "demo:300"\npairs = 100\nbaselines = []\nread_only = ".."')
    (trial,) = lmbench_json("tournament", rules, cwd=rules.parent)["trials"]
    assert trial["log"] == "[] True\n"


def test_a_workers_allocator_settings_are_not_inherited(compare, tmp_path, monkeypatch):
    monkeypatch.setenv("MALLOC_TRIM_THRESHOLD_", "65536")
    monkeypatch.setenv("OWN_SETTING", "1")
    body = "print(['MALLOC_TRIM_THRESHOLD_' in os.environ, os.environ['OWN_SETTING']])"
    plugin = write_plugin(tmp_path, "entry", f"{body}\nreturn range(task.k)")
    assert compare("entry", plugins=plugin).trials[0].log == "[False, '1']\n"


def test_the_warm_up_grows_for_code_that_needs_a_larger_graph(compare, tmp_path):
    sampling = "task.rng.choice(task.graph.n, {}, replace=False)\nreturn [same(1)] * task.k"
    plugins = [
        write_plugin(tmp_path, name, sampling.format(size), top=KERNEL)
        for name, size in [("modest", 1000), ("hungry", 2500)]
    ]
    modest, hungry = compare("modest,hungry", graphs="demo:3000", plugins=plugins).trials
    assert (modest.status, modest.notes) == ("ok", ())
    assert hungry.notes[0].startswith("Compiling same was timed")


@pytest.mark.parametrize("target", ["busiest [fast]", "busiest:Hooks[a, b]", "busiest : Hooks"])
def test_an_entry_point_may_have_extras_and_blanks(tmp_path, target):
    file = write_plugin(tmp_path / "project", "busiest")
    file.write_text(f"{file.read_text()}\nHooks = sys.modules[__name__]\n")
    settings = f"[project.entry-points.lmbench]\nbusiest = {json.dumps(target)}"
    file.with_name("pyproject.toml").write_text(settings)
    assert len(lmbench.generate("demo:300", "busiest", plugins=[file.parent])) == 20
    (installed := file.with_name("busiest-1.dist-info")).mkdir()
    (installed / "METADATA").write_text("Name: busiest\nVersion: 1")
    (installed / "entry_points.txt").write_text(f"[lmbench]\nbusiest = {target}")
    listed = lmbench_json("plugins", env={"PYTHONPATH": str(file.parent)})
    assert (listed["problems"], "busiest 1" in json.dumps(listed["plugins"])) == ([], True)


def test_python_may_be_started_by_a_relative_path(course, sandbox):
    write_plugin(course.submissions, "team")
    python = os.path.relpath(sys.executable, course.submissions)
    argv = [python, "-m", "lmbench", "tournament", course.rules, "--out", course.out]
    subprocess.run(argv, cwd=course.submissions, check=True, capture_output=True)
    assert course.grades()["team"]["failures"] == "0"


def test_libraries_on_ld_library_path_are_found(course, tmp_path, sandbox, compiler):
    (libraries := tmp_path / "modules" / "lib").mkdir(parents=True)
    source = b'extern "C" int answer() { return 42; }'
    flags = ["-shared", "-xc++", "-", "-o", libraries / "libcourse.so"]
    subprocess.run([compiler, *flags], input=source, check=True)
    body = "import ctypes\nreturn [ctypes.CDLL('libcourse.so').answer()] * task.k"
    write_plugin(course.submissions, "team", body)
    trials = course.run(env={"LD_LIBRARY_PATH": f"{libraries}:{course.folder}"})
    assert trials["team"]["landmarks"] == [43] * 4


@pytest.mark.parametrize(
    ("complaint", "switch", "cure"),
    [
        ("setting up uid map", "apparmor_restrict_unprivileged_userns", "AppArmor forbids"),
        ("Unknown option --disable-userns", "unrelated", "Install bubblewrap 0.8"),
        ("No permissions to create new namespace", "unrelated", "most containers forbid"),
    ],
)
@pytest.mark.needs("linux")
def test_a_sandbox_that_cannot_start_gives_the_real_cause(
    tmp_path, monkeypatch, complaint, switch, cure
):
    from lmbench.trials.sandbox import bubblewrap

    (tmp_path / "bwrap").write_text(f"#!/bin/sh\necho 'bwrap: {complaint}' >&2; exit 1")
    (tmp_path / "bwrap").chmod(0o755)
    (tmp_path / "sys" / "kernel").mkdir(parents=True)
    Path(tmp_path, "sys", "kernel", switch).write_text("1\n")
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(bubblewrap, "PROC", tmp_path, raising=False)
    with pytest.raises(lmbench.LmbenchError, match=cure) as raised:
        bubblewrap.require_sandbox()
    assert ("Install" in str(raised.value)) == ("Install" in cure)


def test_a_kernel_that_only_a_pools_workers_call_is_not_compiled_on_the_clock(course, sandbox):
    top = """
        import multiprocessing
        @lmbench.kernel
        def last(indptr):
            return len(indptr) - 2
        def work(graph):
            return last(graph.indptr)
        """
    body = "return multiprocessing.Pool(1).map(work, [task.graph] * task.k)"
    write_plugin(course.submissions, "pooled", body, top=top)
    trial = course.run()["pooled"]
    assert (trial["landmarks"], trial["notes"]) == ([300] * 4, [])


def test_check_says_that_it_gave_less_time_than_compare_would(tmp_path):
    plugin = write_plugin(
        tmp_path, "wary", "return range(task.k) if task.remaining() > 5 else None"
    )
    assert "5 s, where compare gives 30 s" in check(plugin)["warn", "time limit"]["message"]


def test_a_requirement_for_another_system_is_not_lacking(tmp_path):
    lines = ['absent-a; sys_platform == "other"', "absent-b>=1  # why", "-r more.txt", "NumPy"]
    lines += ['absent_c[x]==2 ; python_version > "3" \\', "    --hash=sha256:00"]
    (file := tmp_path / "requirements.txt").write_text("\n".join(lines))
    (sentence,) = lacking_packages({Path(file.name): file})
    assert "asks for absent-b, absent_c, which" in sentence
