"""The bubblewrap command that shows a submission the runtime, its own files and nothing else."""

import os
import re
import shutil
import site
import subprocess
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path

from lmbench.base.errors import LmbenchError
from lmbench.base.system_files import PROC, read
from lmbench.trials.limits import SCRATCH_BYTES, Limits
from lmbench.trials.sandbox import mounts
from lmbench.trials.sandbox.mounts import PYTHON, Visibility

SCRATCH = Path("/tmp")

_ISOLATION = (
    *("--unshare-all", "--unshare-user", "--disable-userns", "--cap-drop", "ALL"),
    *("--uid", "65534", "--gid", "65534", "--hostname", "sandbox"),
    *("--new-session", "--die-with-parent", "--proc", "/proc", "--dev", "/dev"),
    *("--size", str(SCRATCH_BYTES), "--tmpfs", str(SCRATCH), "--chdir", str(SCRATCH)),
)
_SYSTEM_PATH = ("/usr/local/bin", "/usr/bin", "/bin")
_INSTALL = "Install bubblewrap 0.8 or later on Linux (apt install bubblewrap)"
_OR_ELSE = "Or pass --no-sandbox to run submissions with all of your own rights."
# A setting of the kernel, the value at which it forbids the sandbox, and one that allows it.
_SWITCHES = (
    ("kernel.apparmor_restrict_unprivileged_userns", "1", "0"),
    ("kernel.unprivileged_userns_clone", "0", "1"),
    ("user.max_user_namespaces", "0", "15000"),
)
# How make, a shell, env and Python each report a program that is not there.
_MISSING_PROGRAM = re.compile(
    r"['‘]?([^\s:'‘’]{1,300})['’]?: (?:No such file or directory|(?:command )?not found)"
    r"|No such file or directory: '([^']{1,300})'"
)


def sandbox_command(
    views: Mapping[Path, Path], visibility: Visibility, memory_limit: int = Limits.memory_limit
) -> list[str]:
    """The words to put before a command. `views` maps paths inside to what is seen there."""
    if (bwrap := shutil.which("bwrap")) is None:
        raise LmbenchError(f"the sandbox needs bubblewrap. {_INSTALL}. {_OR_ELSE}")
    # Shared memory counts against the memory limit, which must be what a trial meets first.
    shared = ("--size", str(2 * memory_limit), "--tmpfs", "/dev/shm")
    words = [bwrap, *_ISOLATION, *shared, *mounts.mount_words(visibility)]
    for inside, outside in views.items():
        words += ["--ro-bind-try", str(outside), str(inside)]
    # What bubblewrap makes for itself is memory of no set size.
    return [*words, "--remount-ro", "/dev", "--remount-ro", "/proc", "--remount-ro", "/", "--"]


def sandbox_environment(visibility: Visibility) -> dict[str, str]:
    """What Python needs to find lmbench in the sandbox, and toolchains to find themselves."""
    packages = [*mounts.package_folders(), mounts.PACKAGE.parent]
    homes = {"RUSTUP_HOME": str(Path.home() / ".rustup")} | {
        name: value for name, value in os.environ.items() if re.fullmatch(r"\w+_HOME|GOROOT", name)
    }
    on_path = [folder for folder in os.get_exec_path() if visibility.adds(folder)]
    added = [place for folder in visibility.read_only for place in (f"{folder}/bin", folder)]
    return {
        "PATH": ":".join([str(PYTHON.parent), *on_path, *added, *_SYSTEM_PATH]),
        "PYTHONPATH": ":".join(str(p) for p in packages if str(p) not in site.getsitepackages()),
        "LD_LIBRARY_PATH": ":".join(map(str, mounts.library_folders())),
        "LANG": "C.UTF-8",
        "USER": "nobody",
        "LOGNAME": "nobody",
        # The engine was compiled under these settings, and would be compiled again without them.
        **{name: value for name, value in os.environ.items() if name.startswith("NUMBA_")},
        **{name: value for name, value in homes.items() if visibility.adds(value)},
        **({"PYTHONPYCACHEPREFIX": sys.pycache_prefix} if sys.pycache_prefix else {}),
    }


def require_sandbox(visibility: Visibility | None = None) -> None:
    """Raise an error with the cause and the cure, unless the sandbox works here."""
    visibility = visibility or Visibility()
    code = "from lmbench.trials.sandbox.confinement import confine; confine(0)"
    if (complaint := _complaint([str(PYTHON), "-c", code], visibility)) is None:
        return
    if (own := _complaint(["/bin/sh", "-c", ":"], visibility)) is not None:
        raise LmbenchError(f"bubblewrap cannot run here ({own}). {_cure_for(own)} {_OR_ELSE}")
    raise LmbenchError(
        f"the sandbox works, but {PYTHON} does not start in it ({complaint}). Keep what it needs "
        f"outside the course's folder, and list that folder under read_only. {_OR_ELSE}"
    )


def programs_missed_in(log: str) -> list[str]:
    return list(map("".join, _MISSING_PROGRAM.findall(log[-5000:])[:20]))


def program_left_outside(names: Iterable[str], visibility: Visibility) -> Path | None:
    """One of these programs that is here, but not in the sandbox."""
    for name in names:
        if (name.startswith("/") or "/" not in name) and (found := shutil.which(name)):
            is_findable = "/" in name or shutil.which(
                name, path=sandbox_environment(visibility)["PATH"]
            )
            if not (is_findable and mounts.is_shown(Path(found), visibility)):
                return Path(found)
    return None


def _complaint(argv: list[str], visibility: Visibility) -> str | None:
    probe = subprocess.run(
        [*sandbox_command({}, visibility), *argv],
        env=sandbox_environment(visibility),
        stdin=subprocess.DEVNULL,
        capture_output=True,
        check=False,
    )
    last_line = probe.stderr.decode(errors="replace").strip().rpartition("\n")[2]
    return last_line if probe.returncode else None


def _cure_for(complaint: str) -> str:
    if "unknown option" in complaint.lower():
        return f"{_INSTALL}."
    for name, forbidding, allowing in _SWITCHES:
        if read(PROC.joinpath("sys", *name.split("."))) == forbidding:
            who = "AppArmor" if "apparmor" in name else "The kernel"
            return (
                f"{who} forbids unprivileged user namespaces. Allow them with "
                f"`sudo sysctl {name}={allowing}`."
            )
    return "It needs unprivileged user namespaces, which most containers forbid: run outside one."
