"""Reads a team's attempts, and makes an entrant of the one that counts. No file is run here."""

import dataclasses
import math
import tempfile
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path, PurePosixPath

from lmbench.base.errors import FileError, LmbenchError
from lmbench.base.hashing import digest_of, sha256_of
from lmbench.registry.file_sets import FileSet
from lmbench.tournament.intake.archives import check_size, is_archive
from lmbench.tournament.intake.attempts import Attempt
from lmbench.tournament.intake.files import (
    DOCUMENTS,
    Files,
    can_enter,
    fresh_folder,
    gathered,
    is_code_saved_as_text,
    is_notebook,
    is_source,
    lay_out,
    may_hold_code,
    unpacked,
    wording,
    write_ups_in,
)
from lmbench.tournament.intake.notebooks import module_of
from lmbench.tournament.intake.recipes import arrange, entering_file, lacking_packages
from lmbench.tournament.intake.starter import Kit, Overlay
from lmbench.tournament.intake.teams import Team
from lmbench.trials.notes import Note
from lmbench.trials.request import Entrant, Recipe

_MOST_NESTED_ARCHIVES = 3
_UNOPENED = (".rar", ".7z")

_TEAMS_THAT_SHOW_A_TEMPLATE = 3


class Submission:
    """One attempt, read. If it cannot be used, it has the reason as its `refusal`.

    `write_ups` has their names by their wording, `enters` says what is run, and `code` is equal
    for two that hold the same code under any names. It `is_in_doubt` if another of the team's
    attempts may be the last, and `is_the_kit` if the starter kit's own code is what runs. Its
    `texts` are code that cannot be run under their names. It `lacks_an_entry` if it was opened and
    has no plugin, program or file for the kit. `doubts` say why other code may be what was meant.
    """

    def __init__(self, attempt: Attempt, workspace: Path, kit: Kit):
        self.attempt, self._workspace, self._kit = attempt, workspace, kit
        self.notes = list(attempt.notes)
        self.write_ups = {key: path.name for path in attempt.documents if (key := wording(path))}
        self.refusal = self.enters = self.code = ""
        self.has_code, self.is_in_doubt, self.late = True, False, attempt.late
        self.is_the_kit = self.lacks_an_entry = False
        self.texts: list[str] = []
        self.doubts: list[str] = []
        self._files, self._recipe = FileSet(Path(), ()), Recipe()
        try:
            self._read()
        except (LmbenchError, PermissionError) as error:
            self.refusal = _without_our_paths(error)
        self.disown(write_ups_in(kit.files), "is the starter kit's")

    def disown(self, wordings: Iterable[str], why: str) -> None:
        """Stop counting these documents as write-ups."""
        names = [self.write_ups.pop(key) for key in wordings if key in self.write_ups]
        if names and not self.write_ups:
            self.notes.append(f"{names[0]} {why}, so it is no write-up.")

    def entrant(self, name: str, allowed_generators: tuple[str, ...] | None) -> Entrant:
        notes = tuple(Note("intake", text) for text in self.notes)
        entrant = Entrant(
            name, "", "", has_write_up=bool(self.write_ups), intake_notes=notes, is_team=True
        )
        if self.refusal:
            return dataclasses.replace(
                entrant, identity=digest_of(self.refusal), refusal=self.refusal
            )
        files, recipe = self._files, self._recipe
        programs = [file for file in files.names if (files.root / file).stat().st_mode & 0o100]
        identity: list[object] = [files.digest_without_documents(), programs]
        if self._kit or allowed_generators is not None:
            identity.append((recipe.build, recipe.run, allowed_generators))
        return dataclasses.replace(
            entrant,
            digest=files.digest(),
            identity=digest_of(*identity),
            recipe=recipe,
            files=files,
            allowed_generators=allowed_generators,
        )

    def _read(self) -> None:
        files = self._opened(gathered(self.attempt.uploads))
        check_size(sum(path.stat().st_size for path in files.values()))
        self.has_code = any(is_source(name) or name.suffix.lower() in _UNOPENED for name in files)
        self.texts = [name.name for name in files if is_code_saved_as_text(name, files[name])]
        self.notes += [f"{name} is saved as text, so it is not run." for name in self.texts[:4]]
        self.notes += lacking_packages(files)
        misnamed = (name for name in files if name.suffix == ".md" and wording(files[name]))
        if not self.write_ups and (other := next(misnamed, None)):
            self.notes.append(f"{other.name} is not counted as a write-up. Name it WRITEUP.md.")
        files = self._with_notebook_as_module(files)
        if len(files) == 1 and (name := next(iter(files))).suffix.lower() in _UNOPENED:
            raise LmbenchError(
                f"{name.name} is not a .py file, a folder, a zip or a tar. Hand in one of those."
            )
        self.lacks_an_entry = not any(can_enter(name, path) for name, path in files.items())
        if self._kit and (overlay := self._kit.overlay(files)):
            self._enter_with_the_kit(overlay)
        else:
            self._enter_alone(files)

    def _enter_alone(self, files: Files) -> None:
        self.code = _code_in(files)
        copies = lay_out(files, fresh_folder(self._workspace))
        self.notes += filter(None, copies.values())
        if self._kit:
            unused = "the starter kit" if self._kit.files else "the build and run of the rules"
            self.notes.append(f"It is complete in itself, and runs without {unused}.")
        self._files, self._recipe, notes = arrange(list(copies))
        self.notes += notes
        self.enters = entering_file(self._files, self._recipe)

    def _enter_with_the_kit(self, overlay: Overlay) -> None:
        kit, folder = self._kit, fresh_folder(self._workspace)
        self.code, self.lacks_an_entry = _code_in(overlay.changed), overlay.is_unchanged
        copies = lay_out(overlay.files, folder)
        self.notes += [*overlay.notes, *filter(None, copies.values())]
        if kit.run:
            self._files, self._recipe = FileSet.of(folder, copies), Recipe(run=kit.run)
        else:
            self._files, self._recipe, notes = arrange(list(copies))
            self.notes += notes
        if kit.build:
            self._recipe = dataclasses.replace(self._recipe, build=kit.build)
        if overlay.is_unchanged and kit.run:
            self.is_the_kit, self.enters = True, "the starter kit's own code"
        else:
            changed = ", ".join(str(name) for name in overlay.changed if is_source(name))
            self.enters = changed or entering_file(self._files, self._recipe)

    def _opened(self, files: Files) -> Files:
        """The files, or those of the archive among them if that is where the code is."""
        for _ in range(_MOST_NESTED_ARCHIVES):
            self.write_ups |= write_ups_in(files)
            archives = [name for name in files if is_archive(name.name)]
            loose = [name for name in files if is_source(name)]
            entries = {name.suffix.lower() for name in loose if can_enter(name, files[name])}
            if not archives or entries - {".ipynb"}:
                return files
            with_code = [name for name in archives if may_hold_code(name, files[name])]
            is_upload = all(name in archives or name.suffix.lower() in DOCUMENTS for name in files)
            if not (with_code or is_upload) or (loose and self._is_for_the_kit(loose)):
                return files
            *others, chosen = sorted(with_code or archives, key=lambda name: (name.stem, name))
            if entries and not self._holds_a_plugin(files[chosen]):
                return files
            for name in (*others, *loose)[:4]:
                self.notes.append(f"{chosen.name} is entered, and {name.name} is passed over.")
            files = unpacked(files[chosen], self._workspace)
        self.write_ups |= write_ups_in(files)
        return files

    def _holds_a_plugin(self, archive: Path) -> bool:
        try:
            files = unpacked(archive, self._workspace)
        except LmbenchError:
            return False
        return any(can_enter(name, files[name]) for name in files if not is_notebook(name))

    def _is_for_the_kit(self, names: list[PurePosixPath]) -> bool:
        return any(slot.suffix == name.suffix for slot in self._kit.slots for name in names)

    def _with_notebook_as_module(self, files: Files) -> Files:
        """Only if there is nothing else to enter: a notebook is often just the experiments."""
        notebooks = list(filter(is_notebook, files))
        others = [name for name in files if is_source(name) and name not in notebooks]
        entries = [name for name in (*others, *notebooks) if can_enter(name, files[name])]
        unused = [name for name in entries[1:] if name in notebooks]
        self.notes += [f"The notebook {n.name} is passed over for other code." for n in unused[:4]]
        notebook = next(iter(entries or others or notebooks), None)
        if notebook is None or notebook not in notebooks:
            return files
        module = Path(tempfile.mkdtemp(dir=self._workspace)) / "module.py"
        module.write_text(module_of(files[notebook], notebook.name), "utf-8", "replace")
        self.notes.append(
            f"The code cells of {notebook.name} are entered, without magics or calls of "
            "lmbench.compare. An error in a cell that defines no function or class is passed over."
        )
        name = notebook.with_suffix(".py")
        while name in files:
            name = name.with_stem(f"{name.stem}_notebook")
        return {n: path for n, path in files.items() if n != notebook} | {name: module}


def _code_in(files: Files) -> str:
    texts = (path.read_bytes().split() for name, path in files.items() if is_source(name))
    hashes = sorted(sha256_of(b" ".join(words)) for words in texts if words)
    return digest_of(hashes) if hashes else ""


def _without_our_paths(error: Exception) -> str:
    """The reason goes to the team, who should not learn how the grader's disk is laid out."""
    if isinstance(error, FileError):
        path = Path(error.path)
        return str(FileError(path.name if path.is_absolute() else path, error.problem, error.line))
    if isinstance(error, OSError):
        return f"{Path(error.filename).name} cannot be read: {error.strerror}."
    return str(error)


def graded_submission(team: Team, workspace: Path, kit: Kit) -> Submission:
    """The last attempt that has code. If that has no write-up, the last one in any attempt."""
    attempts = sorted(
        team.attempts, key=lambda a: -math.inf if a.order is None else a.order, reverse=True
    )
    read = [Submission(attempt, workspace, kit) for attempt in attempts]
    chosen = next((submission for submission in read if submission.has_code), read[0])
    if chosen.attempt.is_named_by_hand and (said := [s.late for s in read if s.late is not None]):
        chosen.late = any(said)  # What was added by hand changes nobody's lateness.
    for other in read:
        is_earlier = (other.attempt.order or math.inf) < (chosen.attempt.order or 0)
        if not (other is chosen or other.has_code or is_earlier):
            chosen.doubts += [
                f"{name} in {other.attempt.label} may be their last code. Give it an ending such "
                "as .py, or take it out"
                for name in other.texts
            ]
            if other.texts or not other.write_ups:
                chosen.notes.append(f"No code was found in {other.attempt.label}.")
    outcome = (chosen.code, chosen.refusal, chosen.late)
    rivals = [s for s in read if s.has_code and (s.code, s.refusal, s.late) != outcome]
    if rivals:
        is_known = all(s.attempt.order not in (None, chosen.attempt.order) for s in rivals)
        why = "it is the last with code" if is_known else "nothing tells which came last"
        chosen.notes.insert(0, f"Of {len(read)} attempts, {chosen.attempt.label} is graded: {why}.")
        chosen.is_in_doubt = not is_known
    entries = [s.attempt.label for s in rivals if not (s.lacks_an_entry or s.refusal)]
    if chosen.lacks_an_entry and entries:
        chosen.notes.append(f"It has no generator, but {entries[0]} has one.")
        chosen.doubts.append(
            f"{chosen.attempt.label} has code but no generator, and {entries[0]} has one. Take "
            "the one that does not count out of the download"
        )
    if not chosen.write_ups and (paper := next((s for s in read if s.write_ups), None)):
        chosen.write_ups, chosen.late = paper.write_ups, paper.late or chosen.late
        chosen.notes.append(f"The write-up is from {paper.attempt.label}.")
    return chosen


def drop_shared_write_ups(submissions: Sequence[Submission], *, are_clones: bool) -> None:
    """A document that teams with different code all have came from the instructor."""
    holders = defaultdict(set)
    for submission in submissions:
        for key, name in submission.write_ups.items():
            if "readme" in name.lower() or are_clones:
                holders[key].add(submission.code or submission.attempt.label)
    # Clones are known to have begun with the same files.
    enough = 2 if are_clones else max(2, min(_TEAMS_THAT_SHOW_A_TEMPLATE, len(submissions)))
    for submission in submissions:
        shared = [key for key in submission.write_ups if len(holders[key]) >= enough]
        submission.disown(shared, "is the same across the class")


def teams_with_one_write_up(submissions: Mapping[str, Submission]) -> Iterator[list[str]]:
    """Each set of teams with different code that have nothing but the same write-up."""
    alike = defaultdict(list)
    for name, submission in submissions.items():
        if submission.write_ups:
            alike[frozenset(submission.write_ups)].append(name)
    return (names for names in alike.values() if len({submissions[n].code for n in names}) > 1)


def identical_teams(submissions: Mapping[str, Submission]) -> Iterator[list[str]]:
    """Each set of teams that handed in the same code, but for file names and spacing."""
    alike = defaultdict(list)
    for name, submission in submissions.items():
        if submission.code:
            alike[submission.code].append(name)
    return (names for names in alike.values() if len(names) > 1)
