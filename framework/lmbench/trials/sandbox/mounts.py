"""Which of the machine's files the sandbox shows, and which it covers up."""

import functools
import os
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from lmbench.base.locations import cache_root

PACKAGE = Path(__file__).parents[2]
# Started as ../venv/bin/python, it would lead through a folder that the sandbox lacks.
PYTHON = Path(os.path.normpath(sys.executable))

_SYSTEM = ("/usr", "/bin", "/sbin", "/lib", "/lib32", "/lib64", "/var/lib/ghc")
# Distributions keep a part of each toolchain in /etc. The rest of /etc is nobody's business.
_IN_ETC = (
    *("alternatives", "ld.so.*", "localtime", "timezone", "os-release", "java*", ".java", "jvm*"),
    *("maven", "crypto-policies", "R", "octave*", "julia", "mono", "dotnet", "php*", "perl"),
    *("ocamlfind.conf*", "clang", "python3*", "matplotlibrc", "fonts", "ssl/certs/java"),
)
_OWN_ETC = Path(__file__).parent / "etc"
_PARTS_OF_A_PREFIX = ("bin", "lib", "lib64", "include", "pyvenv.cfg")
# A socket there can be used even through a read-only mount.
_LIVE = tuple(map(Path, ("/proc", "/sys", "/dev", "/run", "/var/run")))


@dataclass(frozen=True)
class Visibility:
    """What a run adds to the runtime, and takes from it. All are absolute paths.

    Nothing in `hidden` is ever seen. The folders in `private` are hidden too, but `read_only` may
    name a folder inside one of them, as it may inside the home folder.
    """

    hidden: tuple[str, ...] = ()
    private: tuple[str, ...] = ()
    read_only: tuple[str, ...] = ()

    def adds(self, path: str) -> bool:
        """Whether `read_only` holds `path`."""
        return any(Path(os.path.normpath(path)).is_relative_to(folder) for folder in self.read_only)

    def exposed_by(self, folder: Path) -> Path | None:
        """What would show if `folder` did. A secret further down in it can be covered instead."""
        real = folder.resolve()
        whole = [*_resolved([*self.hidden, cache_root()]), *_LIVE]
        tops = _resolved([*self.private, Path.home(), "/", "/etc", "/var", "/tmp"])
        holders = [place for place in whole if real.is_relative_to(place) and place not in tops]
        return next(iter(holders), real if real in tops else None)


def mount_words(visibility: Visibility) -> list[str]:
    shown, covers = _shown_and_covered(visibility)
    mounts = [(path, ["--ro-bind", str(path), str(path)]) for path in shown]
    for path in covers:
        cover = ["--tmpfs"] if path.is_dir() else ["--ro-bind", os.devnull]
        mounts.append((path, [*cover, str(path)]))
    for file in _OWN_ETC.iterdir():
        mounts.append((Path("/etc", file.name), ["--ro-bind", str(file), f"/etc/{file.name}"]))
    # Deeper mounts come later, so an environment inside a hidden folder is seen again.
    words = [word for _, mount in sorted(mounts, key=lambda m: len(m[0].parts)) for word in mount]
    return words + [w for path in covers if path.is_dir() for w in ("--remount-ro", str(path))]


def is_shown(file: Path, visibility: Visibility) -> bool:
    """Whether `file` is in the sandbox, and if it is a link, its target too."""
    shown, covers = _shown_and_covered(visibility)
    return all(_nearest(path, shown + covers) in shown for path in (file, file.resolve()))


def package_folders() -> list[Path]:
    folders = (Path(os.path.normpath(folder)) for folder in sys.path)
    return [folder for folder in folders if folder.name in ("site-packages", "dist-packages")]


def library_folders() -> list[Path]:
    """Those of LD_LIBRARY_PATH, which a Python from a cluster's module system needs."""
    listed = os.environ.get("LD_LIBRARY_PATH", "").split(":")
    return [Path(os.path.normpath(folder)) for folder in listed if folder.startswith("/")]


def _shown_and_covered(visibility: Visibility) -> tuple[list[Path], list[Path]]:
    extras = [*map(Path, visibility.read_only), *library_folders()]
    safe = [path for path in extras if path.exists() and not visibility.exposed_by(path)]
    paths = sorted({*_runtime(), *safe, *_resolved(safe)})
    # Nothing can be mounted on a link, and one inside a shown folder needs no mount.
    shown = [p for p in paths if not (p.is_symlink() and any(o in p.parents for o in paths))]
    secrets: list[str | Path] = [*visibility.hidden, *visibility.private, Path.home(), cache_root()]
    covers = sorted({*_aliases_in(shown, secrets)} - set(shown))
    # A cover inside another would only give its name away.
    return shown, [cover for cover in covers if _nearest(cover.parent, shown + covers) in shown]


def _nearest(path: Path, mounts: list[Path]) -> Path | None:
    """The mount that decides what is seen at `path`."""
    return next((place for place in (path, *path.parents) if place in mounts), None)


def _aliases_in(shown: list[Path], secrets: Iterable[str | Path]) -> Iterator[Path]:
    """Every path at which a secret would show: /lib is often /usr/lib by another name."""
    places = list(zip(shown, _resolved(shown), strict=True))
    for secret in filter(Path.exists, _resolved(secrets)):
        for path, real in places:
            if secret.is_relative_to(real):
                yield path / secret.relative_to(real)


@functools.cache
def _runtime() -> list[Path]:
    """Only parts of an environment are shown, since its folder may hold the whole course."""
    prefixes = {sys.prefix, sys.base_prefix, str(PYTHON.resolve().parents[1])}
    python = [Path(os.path.normpath(p), part) for p in prefixes for part in _PARTS_OF_A_PREFIX]
    python += [*package_folders(), PACKAGE, *_links_to(PYTHON)]
    if sys.pycache_prefix:
        python += [Path(sys.pycache_prefix, *path.parts[1:]) for path in python if path.is_dir()]
    settings = [path for pattern in _IN_ETC for path in Path("/etc").glob(pattern)]
    return [path for path in [*map(Path, _SYSTEM), *settings, *python] if path.exists()]


def _links_to(executable: Path) -> Iterator[Path]:
    while executable.is_symlink():
        executable = Path(os.path.normpath(executable.parent / executable.readlink()))
        if not executable.is_relative_to("/usr"):
            yield executable


def _resolved(paths: Iterable[str | Path]) -> list[Path]:
    return [Path(path).resolve() for path in paths]
