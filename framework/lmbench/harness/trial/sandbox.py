"""The bubblewrap command that shows a submission the runtime, its own files and nothing else."""

import functools
import os
import shutil
import site
import subprocess
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path

from lmbench.errors import LmbenchError
from lmbench.harness.trial.limits import MEBIBYTE, SCRATCH_BYTES
from lmbench.locations import cache_root

SCRATCH = Path("/tmp")

_PACKAGE = Path(__file__).parents[2]
_SYSTEM = (
    *("/usr", "/bin", "/sbin", "/lib", "/lib32", "/lib64"),
    *("/etc/alternatives", "/etc/ld.so.cache", "/etc/localtime"),
)
_PARTS_OF_A_PREFIX = ("bin", "lib", "lib64", "include", "pyvenv.cfg")
_ISOLATION = (
    *("--unshare-all", "--unshare-user", "--disable-userns", "--cap-drop", "ALL"),
    *("--uid", "65534", "--gid", "65534", "--hostname", "sandbox"),
    *("--new-session", "--die-with-parent", "--proc", "/proc", "--dev", "/dev"),
    *("--size", str(64 * MEBIBYTE), "--tmpfs", "/dev/shm"),
    *("--size", str(SCRATCH_BYTES), "--tmpfs", str(SCRATCH), "--chdir", str(SCRATCH)),
)
_CURE = (
    "Install bubblewrap 0.8 or later on Linux (apt install bubblewrap) and allow unprivileged user "
    "namespaces, or pass --no-sandbox to run submissions with all of your own rights."
)


def sandbox_command(views: Mapping[Path, Path], hidden: Iterable[str] = ()) -> list[str]:
    """The words to put before a command. `views` maps paths inside to what is seen there."""
    if (bwrap := shutil.which("bwrap")) is None:
        raise LmbenchError(f"the sandbox needs bubblewrap, which is not installed. {_CURE}")
    words = [bwrap, *_ISOLATION, *_runtime_mounts(hidden)]
    for inside, outside in views.items():
        words += ["--ro-bind-try", str(outside), str(inside)]
    # What bubblewrap makes for itself is memory of no set size.
    return [*words, "--remount-ro", "/dev", "--remount-ro", "/proc", "--remount-ro", "/", "--"]


def sandbox_environment() -> dict[str, str]:
    """What Python needs to find lmbench in the sandbox."""
    packages = [*_package_folders(), _PACKAGE.parent]
    cache = {"PYTHONPYCACHEPREFIX": sys.pycache_prefix} if sys.pycache_prefix else {}
    return {
        "PATH": f"{Path(sys.executable).parent}:/usr/local/bin:/usr/bin:/bin",
        "PYTHONPATH": ":".join(str(p) for p in packages if str(p) not in site.getsitepackages()),
        "LD_LIBRARY_PATH": str(Path(sys.base_prefix, "lib"))
        if "LD_LIBRARY_PATH" in os.environ
        else "",
        "LANG": "C.UTF-8",
        **cache,
    }


def require_sandbox() -> None:
    """Raise an error with the cure, unless the sandbox works here."""
    trial = "from lmbench.harness.trial.inside.confinement import confine; confine()"
    argv = [*sandbox_command({}), sys.executable, "-c", trial]
    probe = subprocess.run(
        argv, env=sandbox_environment(), stdin=subprocess.DEVNULL, capture_output=True, check=False
    )
    if probe.returncode:
        complaint = probe.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise LmbenchError(f"bubblewrap cannot run here ({complaint}). {_CURE}")


def _runtime_mounts(hidden: Iterable[str]) -> list[str]:
    shown = _runtime()
    mounts = [(path, ["--ro-bind", str(path), str(path)]) for path in shown]
    covers = sorted({*_aliases_in(shown, [*hidden, Path.home(), cache_root()])} - set(shown))
    for path in covers:
        cover = ["--tmpfs"] if path.is_dir() else ["--ro-bind", os.devnull]
        mounts.append((path, [*cover, str(path)]))
    # Deeper mounts come later, so an environment inside a hidden folder is seen again.
    words = [word for _, mount in sorted(mounts, key=lambda m: len(m[0].parts)) for word in mount]
    return words + [w for path in covers if path.is_dir() for w in ("--remount-ro", str(path))]


def _aliases_in(shown: list[Path], secrets: Iterable[str | Path]) -> Iterable[Path]:
    """Every path at which a secret would show: /lib is often /usr/lib by another name."""
    for secret in (Path(secret).resolve() for secret in secrets if Path(secret).exists()):
        for path in shown:
            if secret.is_relative_to(path.resolve()):
                yield path / secret.relative_to(path.resolve())


@functools.cache
def _runtime() -> list[Path]:
    """Only parts of an environment are shown, since its folder may hold the whole course."""
    prefixes = {Path(sys.prefix), Path(sys.base_prefix), Path(sys.executable).resolve().parents[1]}
    python = [prefix / part for prefix in prefixes for part in _PARTS_OF_A_PREFIX]
    python += [*_package_folders(), _PACKAGE, *_links_to(Path(sys.executable))]
    if sys.pycache_prefix:
        python += [Path(sys.pycache_prefix, *path.parts[1:]) for path in python if path.is_dir()]
    paths = sorted({path for path in [*map(Path, _SYSTEM), *python] if path.exists()})
    # Nothing can be mounted on a link, and one inside a shown folder needs no mount.
    return [p for p in paths if not (p.is_symlink() and any(o in p.parents for o in paths))]


def _links_to(executable: Path) -> Iterable[Path]:
    while executable.is_symlink():
        executable = Path(os.path.normpath(executable.parent / executable.readlink()))
        if not executable.is_relative_to("/usr"):
            yield executable


def _package_folders() -> list[Path]:
    return [Path(p) for p in sys.path if Path(p).name in ("site-packages", "dist-packages")]
