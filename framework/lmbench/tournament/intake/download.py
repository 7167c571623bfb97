"""Opens the folder or archive of a whole class, and tells from the names how it is laid out."""

from collections.abc import Collection, Sequence
from pathlib import Path

from lmbench.base.errors import FileError, LmbenchError
from lmbench.base.locations import DATABASE_NAME
from lmbench.registry.project_files import is_clutter
from lmbench.tournament.intake import canvas, platforms
from lmbench.tournament.intake.archives import SUBMISSIONS_IN_A_DOWNLOAD, names_in, unpack
from lmbench.tournament.intake.attempts import Attempt, plain_attempts

# The others' names could pass for those of Canvas, but not the other way round.
_PLATFORMS = {
    "gradescope": platforms.read_gradescope,
    "moodle": platforms.read_moodle,
    "blackboard": platforms.read_blackboard,
    "brightspace": platforms.read_brightspace,
    "canvas": canvas.read,
}
LAYOUTS = (*_PLATFORMS, "git", "plain")


def read_download(
    source: Path, workspace: Path, layout: str, ids: Collection[str], ignored: Collection[Path]
) -> tuple[str, list[Attempt]]:
    """The layout and all attempts. Known `ids` help to read names, and `ignored` are no entries."""
    folder, has_clones = (source, False) if source.is_dir() else _unpacked(source, workspace)
    paths = _entries(folder, ignored)
    layout = layout or _platform_of(paths, ids)
    if not layout:
        clones = sum((path / ".git").exists() for path in paths)
        layout = "git" if has_clones or 2 * clones > len(paths) else "plain"
    attempts, others = _PLATFORMS[layout](paths, ids) if layout in _PLATFORMS else ([], paths)
    attempts += plain_attempts(others, are_whole_class=layout not in _PLATFORMS)
    if not any(attempt.uploads and not attempt.is_document for attempt in attempts):
        raise FileError(source, "no submissions. Put in a .py file, folder or zip for each team.")
    return layout, attempts


def _platform_of(paths: Sequence[Path], ids: Collection[str]) -> str:
    """Only Canvas's names are such as a person might give, so one of any other is enough."""
    others = {name: len(read(paths, ids)[1]) for name, read in _PLATFORMS.items()}
    is_canvas = 2 * others["canvas"] < len(paths) or canvas.has_known_user(paths, ids)
    if not (is_canvas and canvas.is_plausible(paths, ids)):
        del others["canvas"]
    best = min(others, key=lambda name: others[name])
    return best if others[best] < len(paths) else ""


def _unpacked(archive: Path, workspace: Path) -> tuple[Path, bool]:
    """The folder with the entries, and whether they were clones before their .git was dropped."""
    folder = workspace / "download"
    try:
        unpack(archive, folder, SUBMISSIONS_IN_A_DOWNLOAD)
        names = names_in(archive, SUBMISSIONS_IN_A_DOWNLOAD)
    except LmbenchError as error:
        raise FileError(archive, str(error)) from None
    paths = _entries(folder, ())
    is_wrapped = len(paths) == 1 and paths[0].is_dir() and not paths[0].is_symlink()
    if is_wrapped and not _platform_of(paths, ()):
        folder = paths[0]
    return folder, any(".git" in name.parts[1:] for name in names)


def _entries(folder: Path, ignored: Collection[Path]) -> list[Path]:
    return [
        path
        for path in sorted(folder.absolute().iterdir())
        if not is_clutter(path.name) and path.resolve() not in ignored
        if not ((path / DATABASE_NAME).is_file() and (path / "graphs").is_dir())
    ]
