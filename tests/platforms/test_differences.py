"""What differs between systems. Where that is a fair test, the other system's answer is faked."""

import _thread
import contextlib
import functools
import io
import os
import struct
import subprocess
import sys
import time
from types import SimpleNamespace

import psutil
import pytest

import lmbench
from lmbench.base import locations, shell
from lmbench.cli import main
from lmbench.engine.compiling import marker
from lmbench.trials import commands, compiling
from lmbench.trials.hosts import local
from lmbench.trials.machine import capacity, flags, topology
from lmbench.trials.process import tree
from lmbench.trials.staging import Staging

pytestmark = pytest.mark.windows

WINDOWS = SimpleNamespace(platform="win32")
AWKWARD = ["plain", "", "a b", "a&b>c|d^e", 'say "a&b"', "it's", "C:\\my files\\", 'a\\"b', "{k}"]


def test_printed_commands_have_double_quotes_on_windows(monkeypatch):
    monkeypatch.setattr(shell, "sys", WINDOWS)
    words = ["lmbench", r"C:\work\a.gr", "mine=./a {k}", "R&D", "my files\\", 'a"b']
    expected = r'lmbench C:\work\a.gr "mine=./a {k}" "R&D" "my files\\" "a""b"'
    assert lmbench.command_line(words) == expected
    with pytest.raises(lmbench.LmbenchError, match=r'pip install "landmark-bench\[osm\]"'):
        lmbench.require_extra("absent_module", "osm")


def test_this_systems_shell_reads_a_printed_command_back():
    line = lmbench.command_line([sys.executable, "-c", "import sys; print(sys.argv[1:])", *AWKWARD])
    assert subprocess.check_output(line, shell=True, text=True).strip() == repr(AWKWARD)


@pytest.mark.parametrize("quote", ['"', "'"])
def test_a_backslash_in_a_command_divides_a_path_on_windows(monkeypatch, quote):
    monkeypatch.setattr(commands, "sys", WINDOWS)
    words = commands.split_command(rf"{quote}C:\my files\a{quote} .\b #1")
    assert words == (r"C:\my files\a", r".\b", "#1")


def test_a_program_is_found_by_its_ending_on_windows(monkeypatch, tmp_path):
    monkeypatch.setattr(commands, "sys", WINDOWS)
    monkeypatch.setenv("PATHEXT", ".COM;.EXE;.CMD")
    monkeypatch.chdir(tmp_path)
    for name in ("prog", "prog.exe", "build.cmd"):
        (tmp_path / name).touch(0o755)
    found = [commands.program_file(name) for name in ("./prog", "./build", "./prog.exe", "./no")]
    assert list(map(os.path.basename, found)) == ["prog.exe", "build.cmd", "prog.exe", "no"]


@pytest.mark.parametrize(
    ("is_terminal", "name"), [(False, "Łódź".encode()), (True, b"\\u0141\xf3")]
)
def test_output_is_utf8_unless_it_goes_to_a_terminal(monkeypatch, is_terminal, name):
    class Stream(io.TextIOWrapper):
        def isatty(self):
            return is_terminal

    for stream in ("stdout", "stderr"):
        monkeypatch.setattr(sys, stream, Stream(io.BytesIO(), "cp1252", write_through=True))
    main(["--version"], standalone_mode=False)
    for stream in (sys.stdout, sys.stderr):
        stream.write("Łódź")
        assert name in stream.buffer.getvalue()


def test_ctrl_c_does_not_wait_for_a_trial(monkeypatch):
    """`interrupt_main` is Ctrl-C as Windows delivers it: it wakes no thread that waits."""
    was_stopped = []

    def trial(request, staging, stop):
        time.sleep(0.1)
        _thread.interrupt_main()
        was_stopped.append(stop.wait(20))

    monkeypatch.setattr(local, "run_trial", trial)
    with pytest.raises(KeyboardInterrupt):
        list(local.LocalHost([], None).run({"key": None}))
    assert was_stopped == [True]


def test_a_peak_before_the_clock_is_left_out_where_it_cannot_be_reset(
    monkeypatch, tmp_path, trial_of
):
    monkeypatch.setattr(tree, "PROC", tmp_path / "absent")
    top = "size = 200 * 2**20; b'x' * size"
    assert trial_of("return range(4)", top=top).peak_memory < 150 * 2**20
    assert trial_of("b'x' * (size + 2**25); return range(4)", top=top).peak_memory > 200 * 2**20


def test_no_staged_file_is_mapped_when_it_is_to_be_deleted(monkeypatch, trial_of):
    """Windows could not delete it. A timeout's traceback keeps the trial's graph alive."""
    close, left = Staging.close, []

    def look_and_close(staging):
        if sys.platform == "linux":
            paths = (each.path for each in psutil.Process().memory_maps())
            left.extend(path for path in paths if staging.folder.name in path)
        close(staging)
        left.extend(staging.folder.rglob("*"))

    monkeypatch.setattr(Staging, "close", look_and_close)
    assert trial_of("time.sleep(60)", limits={"time_limit": 0.1}).status == "timeout"
    assert left == []


def test_a_task_is_timed_by_the_fine_clock(monkeypatch, graph):
    tick = time.monotonic()
    monkeypatch.setattr(time, "monotonic", lambda: tick)
    task = lmbench.Task(graph, 4)
    before = task.elapsed()
    time.sleep(0.001)
    assert 0 <= before < task.elapsed() < 60


def windows_core(mask, speed=0, group=0):
    """SYSTEM_LOGICAL_PROCESSOR_INFORMATION_EX, field by field."""
    return struct.pack("<IIBB20sHQH6s", 0, 48, 1, speed, b"", 1, mask, group, b"")


@pytest.fixture
def machine(monkeypatch):
    """Call with a layout and a number of logical cores. Gives their order and the jobs' counts."""

    def fake(layout, count):
        process = type("Process", (), {"cpu_affinity": lambda _: list(range(count))})
        monkeypatch.setattr(psutil, "Process", process)
        monkeypatch.setattr(psutil, "cpu_count", lambda logical=True: count)
        monkeypatch.setattr(capacity, "cpu_quota", lambda: count)
        monkeypatch.setattr(topology, "_layout", layout)
        return capacity.usable_cores(), capacity.default_jobs(1, 1), capacity.most_jobs(1)

    return fake


@pytest.mark.parametrize(
    ("cores", "expected"),
    [
        ([(0x03,), (0x0C,), (0x30,), (0xC0,), (0x05, 0, 1)], ([0, 2, 4, 6, 1, 3, 5, 7], 4, 8)),
        ([(0x03, 1), (0x0C, 1), (16,), (32,), (64,), (128,)], ([0, 2, 1, 3, 4, 5, 6, 7], 2, 4)),
    ],
)
def test_jobs_get_whole_fast_cores_on_windows(machine, cores, expected):
    records = b"".join(windows_core(*core) for core in cores)
    assert machine(lambda: topology._windows_layout(records), 8) == expected


@pytest.mark.parametrize(("answer", "jobs"), [(b"4\n", 4), (b"", 8)])
def test_jobs_get_performance_cores_on_a_mac(machine, monkeypatch, answer, jobs):
    monkeypatch.setattr(subprocess, "check_output", lambda *_, **__: answer)
    assert machine(topology._mac_layout, 8)[1:] == (jobs, jobs)


@pytest.mark.needs("linux")
def test_jobs_get_whole_fast_cores_on_linux(machine, monkeypatch, tmp_path):
    lists = enumerate(["0-1", "0-1", "2,3", "2,3", "4", "5"])
    files = {f"system/cpu/cpu{core}/topology/thread_siblings_list": text for core, text in lists}
    for name, text in (files | {"cpu_atom/cpus": "4-5"}).items():
        (tmp_path / name).parent.mkdir(parents=True)
        (tmp_path / name).write_text(f"{text}\n")
    monkeypatch.setattr(topology, "_DEVICES", tmp_path)
    assert machine(topology._layout.__wrapped__, 6) == ([0, 2, 1, 3, 4, 5], 2, 4)


@pytest.mark.skipif(sys.platform != "win32", reason="it asks Windows")
def test_windows_tells_its_cores():
    cores = topology._layout().threads_of_each_core
    assert len(cores) == psutil.cpu_count(logical=False)
    assert sorted(core for threads in cores for core in threads) == list(range(os.cpu_count()))


@pytest.mark.skipif(sys.platform == "darwin", reason="a Mac pins nothing")
def test_another_run_sees_that_a_core_is_taken():
    core = 10_000 + os.getpid()
    rival = "from lmbench.trials.machine.flags import *\n"
    rival += f"try: Flag({core})\nexcept Taken: knock({core})"
    with contextlib.closing(flags.Flag(core)) as flag:
        assert not flag.was_knocked_on()
        subprocess.run([sys.executable, "-c", rival], check=True)
        assert flag.was_knocked_on()
    flags.Flag(core).close()


@pytest.fixture
def own_temporary_root(monkeypatch):
    for name in ("_temporary_root", "_temporary_copy"):
        monkeypatch.setattr(locations, name, functools.cache(getattr(locations, name).__wrapped__))


def test_an_unwritable_cache_compiles_once_and_says_for_how_long(
    monkeypatch, tmp_path, capsys, own_temporary_root
):
    (tmp_path / "file").touch()
    monkeypatch.setenv("LMBENCH_CACHE", str(tmp_path / "file" / "cache"))
    # The real worker would compile for seconds. This one only marks its step, where it would.
    worker = "from lmbench.base.locations import *; (kernel_folder() / input()).touch(); print()"
    monkeypatch.setattr(compiling, "_WORKER", [sys.executable, "-c", worker])
    compiling.compile_steps(["step"], workers=1)
    assert (marker("step").parent / "step").exists()
    assert marker("step").parent.parent == locations.cache_folder("staging").parent
    assert locations.how_long_kernels_last() == "for this run only"
    assert capsys.readouterr().err.count("cannot be written") == 1


def test_the_kernels_of_a_read_only_cache_are_still_used(monkeypatch, tmp_path, own_temporary_root):
    monkeypatch.setenv("LMBENCH_CACHE", str(tmp_path))
    (locations.kernel_folder() / "a.kernel").write_text("code")
    monkeypatch.setattr(os, "access", lambda path, mode: False)
    assert locations.kernel_folder() != tmp_path / "kernels"
    assert (locations.kernel_folder() / "a.kernel").read_text() == "code"
