"""The keys of the rules file that are about the class: its download, its people and its kit."""

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path, PurePosixPath

from lmbench.base.errors import LmbenchError
from lmbench.registry.parameters import unknown_name
from lmbench.registry.project_files import files_under
from lmbench.tournament.intake.archives import check_size, is_archive
from lmbench.tournament.intake.download import LAYOUTS
from lmbench.tournament.intake.recipes import commands_in
from lmbench.tournament.intake.starter import Kit
from lmbench.tournament.intake.submissions import Terms
from lmbench.tournament.marks.scheme import Override, Scheme, read_scheme
from lmbench.tournament.toml_file import TomlFile
from lmbench.trials.sandbox.built_ins import generator_modules

COURSE_KEYS = (
    *("submissions", "layout", "deadline", "roster", "gradebook", "gradebook_column"),
    *("starter", "replace", "build", "run", "allowed_generators", "marks", "public_names"),
)


@dataclass(frozen=True)
class CourseRules:
    """An empty `layout` is told from the names of the files, and so is a `public_names` of None."""

    file: TomlFile
    submissions: Path
    layout: str
    deadline: datetime | None
    roster: Path | None
    gradebook: Path | None
    gradebook_column: str
    starter: Path | None
    terms: Terms
    scheme: Scheme | None
    overrides: dict[str, Override]
    public_names: bool | None

    @property
    def own_files(self) -> list[Path]:
        """The instructor's, which are no entries and which no submission may see."""
        paths = (self.file.path, self.roster, self.gradebook, self.starter)
        return [path.resolve() for path in paths if path]

    def require_class(self) -> None:
        """A practice run does without these."""
        with self.file.blaming("submissions"):
            path = self.submissions
            if not (path.is_dir() or (path.is_file() and is_archive(path.name))):
                raise LmbenchError(
                    f"{path} is not a folder or a zip. Set submissions to the one that is."
                )
        for key, sheet in (("roster", self.roster), ("gradebook", self.gradebook)):
            with self.file.blaming(key):
                if sheet and not sheet.is_file():
                    raise LmbenchError(f"{sheet} is not a file. Mend the path.")


def read_course_rules(settings: TomlFile) -> CourseRules:
    layout, starter = settings.text("layout").lower(), _path(settings, "starter")
    with settings.blaming("layout"):
        if layout and layout not in LAYOUTS:
            raise LmbenchError(unknown_name("layout", layout, LAYOUTS))
    with settings.blaming("deadline"):
        deadline = settings.values.get("deadline")
        if deadline is not None and (not isinstance(deadline, datetime) or deadline.tzinfo):
            raise LmbenchError("write it without quotes or a zone: deadline = 2026-11-30 23:59:00.")
    scheme, overrides = read_scheme(settings)
    with settings.blaming("gradebook"):
        if "gradebook" in settings.values and not scheme:
            raise LmbenchError("a gradebook needs marks to fill in. Add a table [marks].")
    return CourseRules(
        settings,
        _path(settings, "submissions") or settings.path.parent / "submissions",
        layout,
        deadline,
        _path(settings, "roster"),
        _path(settings, "gradebook"),
        settings.text("gradebook_column"),
        starter,
        Terms(_kit(settings, starter), _allowed_generators(settings)),
        scheme,
        overrides,
        settings.flag("public_names"),
    )


def _path(settings: TomlFile, key: str) -> Path | None:
    if key not in settings.values:
        return None
    return settings.path.parent / Path(settings.text(key)).expanduser()


def _kit(settings: TomlFile, starter: Path | None) -> Kit:
    files = {}
    with settings.blaming("starter"):
        if starter and not starter.is_dir():
            raise LmbenchError(f"{starter} is not a folder. Set starter to the one that is.")
        if starter and settings.path.resolve().is_relative_to(starter.resolve()):
            raise LmbenchError("every team would get this file. Give the starter its own folder.")
        if starter:
            paths = sorted(files_under(starter))
            files = {PurePosixPath(*path.relative_to(starter).parts): path for path in paths}
            check_size(sum(path.stat().st_size for path in paths))
    patterns = [PurePosixPath(text.replace("\\", "/")) for text in settings.texts("replace")]
    replace = tuple(map(str, patterns)) if "replace" in settings.values else None
    kit = Kit(files, replace, *commands_in(settings))
    with settings.blaming("replace"):
        if replace is not None and not (kit and replace):
            raise LmbenchError("replace needs at least one file, and a starter or a run command.")
        if outside := [path for path in patterns if path.is_absolute() or ".." in path.parts]:
            raise LmbenchError(f"{outside[0]} is outside the kit. Give its path within the kit.")
    return kit


def _allowed_generators(settings: TomlFile) -> tuple[str, ...] | None:
    if "allowed_generators" not in settings.values:
        return None
    names, built_in = settings.texts("allowed_generators"), generator_modules()
    with settings.blaming("allowed_generators"):
        for name in names:
            if name not in built_in:
                raise LmbenchError(unknown_name("built-in generator", name, built_in))
    return tuple(sorted(set(names)))
