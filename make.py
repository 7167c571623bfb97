"""Usage: python make.py run|test|lint|bench|docs|site [ARGUMENT ...]
       python make.py install [EXTRA ...]

Sets up .venv (or the folder in VENV) if it has to, and runs the job there. It needs nothing
installed, and Python 3.9 can read it, so that an old Python is told that it is too old.
"""

from __future__ import annotations

import contextlib
import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / os.environ.get("VENV", ".venv")
BIN = VENV / ("Scripts" if sys.platform == "win32" else "bin")
PYTHON = BIN / ("python.exe" if sys.platform == "win32" else "python")

OLDEST, NEWEST_ON_AN_INTEL_MAC = (3, 11), (3, 13)
DEMO = ["compare", "--graphs", "demo", "--seeds", "auto", "--time-limit", "3", "--budget", "200"]
# Many tests wait for a trial's deadline, so three workers keep two cores busy.
TEST_FLAGS = ["-n", "3", "--dist", "loadfile"]


def run(*arguments: str) -> None:
    install()
    python("-m", "lmbench", *DEMO, *arguments)


def test(*arguments: str) -> None:
    install("test")
    os.environ["PYTHONUTF8"] = "1"  # The tests' own files are UTF-8, whatever the locale.
    python("-m", "pytest", *TEST_FLAGS, *arguments)


def lint() -> None:
    install("test", "lint")
    python("-m", "ruff", "check", ".")
    python("-m", "ruff", "format", "--check", ".")
    python("-m", "mypy")
    subprocess.run([BIN / "lint-imports"], check=True)


def bench(*arguments: str) -> None:
    install("bench")
    python("-m", "pytest", "benchmarks", *arguments)


def docs() -> None:
    install()
    page = subprocess.check_output([PYTHON, "-X", "utf8", "docs/write_cli.py"])
    Path("docs/reference/cli.md").write_bytes(page.replace(b"\r\n", b"\n"))


def site(*arguments: str) -> None:
    install("docs")
    python("-m", "mkdocs", "build", *arguments)


def install(*extras: str) -> None:
    """A stamp for each extra says what it was installed from, so that a second run is quick."""
    has_lmbench = answer_to("import lmbench") is not None
    if not has_lmbench:
        prepare_environment()
    source = hashlib.sha256(os.fsencode(ROOT) + Path("pyproject.toml").read_bytes()).hexdigest()
    stamps = [VENV / f".has-{extra}" for extra in ("core", *extras)]
    if has_lmbench and all(stamp.exists() and stamp.read_text() == source for stamp in stamps):
        return
    print(f"Installing lmbench in {VENV}. This may take a few minutes.", file=sys.stderr)
    if answer_to("import pip") is None:
        python("-m", "ensurepip")
    project = f".[{','.join(extras)}]" if extras else "."
    python("-m", "pip", "install", "--quiet", "--no-compile", "--prefer-binary", "-e", project)
    # pip would compile the bytecode on one core, and half of it is the packages' own tests.
    compiling = ["-m", "compileall", "-qq", "-j", "0", "-x", r"[/\\](tests|sumo[/\\]tools)[/\\]"]
    subprocess.run([PYTHON, "-W", "ignore", *compiling, VENV, "framework", "plugins"])
    for stamp in stamps:
        stamp.write_text(source)


def prepare_environment() -> None:
    """One without lmbench is kept only if it is of this Python, and its pip works."""
    is_intel_mac = sys.platform == "darwin" and os.uname().machine == "x86_64"
    if complaint := unsuitable(sys.version_info[:2], is_intel_mac):
        sys.exit(complaint)
    for stamp in VENV.glob(".has-*"):
        stamp.unlink()
    if answer_to("import pip, sys; print(sys.version)") == sys.version:
        return
    if VENV.exists():
        if VENV.name != ".venv" and any(VENV.iterdir()) and not (VENV / "pyvenv.cfg").exists():
            sys.exit(f"{VENV} is not a virtual environment. Name another folder in VENV.")
        print(f"{VENV} is old or broken, so it is made again.", file=sys.stderr)
        shutil.rmtree(VENV)
    subprocess.run([sys.executable, "-m", "venv", VENV], check=True)


def unsuitable(version: tuple[int, int], is_intel_mac: bool) -> str:
    """Why this Python will not do, or nothing."""
    needed = "Python {}.{} or later".format(*OLDEST)
    if is_intel_mac:
        needed = "Python {}.{} to {}.{} on an Intel Mac".format(*OLDEST, *NEWEST_ON_AN_INTEL_MAC)
    if version < OLDEST or (is_intel_mac and version > NEWEST_ON_AN_INTEL_MAC):
        return (
            f"lmbench needs {needed}, and this is {version[0]}.{version[1]}. Install one from "
            "python.org and run this again with it, as in: python3.13 make.py run "
            "(on Windows: py -3.13 make.py run)"
        )
    return ""


def answer_to(code: str) -> str | None:
    """What the code prints in the environment, or None if it fails."""
    try:
        command = [str(PYTHON), "-c", code]
        return subprocess.check_output(command, stderr=subprocess.DEVNULL, text=True).strip()
    except (OSError, subprocess.CalledProcessError):
        return None


def python(*arguments: str) -> None:
    with subprocess.Popen([PYTHON, *arguments]) as process:
        while process.returncode is None:
            # It hears Ctrl-C too, and must be left to clean up and to say how to go on.
            with contextlib.suppress(KeyboardInterrupt):
                process.wait()
    if process.returncode:
        sys.exit(process.returncode)


def main(name: str = "", *arguments: str) -> None:
    jobs = {job.__name__: job for job in (run, test, lint, bench, docs, site, install)}
    if name not in jobs or (arguments and name in ("lint", "docs")):
        sys.exit(__doc__)
    os.chdir(ROOT)
    os.environ["LMBENCH_OFFLINE"] = "1"
    try:
        jobs[name](*arguments)
    except subprocess.CalledProcessError as error:  # It has said what went wrong.
        sys.exit(error.returncode)


if __name__ == "__main__":
    main(*sys.argv[1:])
