"""Makes up classes, and lays them out as course platforms deliver them."""

import csv
import io
import json
import re
import tarfile
import tempfile
import unicodedata
import zipfile
from pathlib import Path
from typing import NamedTuple

from lmbench.tournament.admission import admit
from lmbench.tournament.rules_file import read_rules

DEADLINE = "2026-11-30 23:59:00"


def plugin(step, top=""):
    """A generator whose landmarks are 0, step, 2 step and so on."""
    return (
        f"import lmbench\n{top}\n\ndef pick(task):\n"
        f"    return [i * {step} for i in range(task.k)]\n\n"
        "@lmbench.hookimpl\ndef lmbench_generators():\n"
        "    return [lmbench.Generator('mine', pick)]\n"
    )


def notebook(*cells):
    code = [{"cell_type": "code", "source": cell.splitlines(True)} for cell in cells]
    return json.dumps({"cells": [{"cell_type": "markdown", "source": ["# Ours"]}, *code]})


def as_bytes(content):
    return content if isinstance(content, bytes) else content.encode()


def zipped(files):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


def tarred(files, compression="gz"):
    """A file may be given as a TarInfo, for a link."""
    with tarfile.open(fileobj=(packed := io.BytesIO()), mode=f"w:{compression}") as archive:
        for name, content in files.items():
            info = content if isinstance(content, tarfile.TarInfo) else tarfile.TarInfo()
            data = b"" if info is content else as_bytes(content)
            info.name, info.size = name, len(data)
            archive.addfile(info, io.BytesIO(data))
    return packed.getvalue()


def write_files(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(as_bytes(content))


def admitted(folder, rules="", files=None):
    """The class in `folder`, after writing `files` there. No trial is run."""
    write_files(folder, {"rules.toml": f'graphs = "demo:300"\n{rules}\n', **(files or {})})
    workspace = Path(tempfile.mkdtemp(dir=folder, prefix=".workspace"))
    return admit(read_rules(folder / "rules.toml"), workspace)


class Student(NamedTuple):
    """`attempts` are each a dict of files. If `late`, the last one is."""

    name: str
    login: str
    number: int
    attempts: tuple = ()
    late: bool = False
    team: str = ""
    alias: str = ""


def as_csv(rows, encoding="utf-8", **dialect):
    csv.writer(text := io.StringIO(), **dialect).writerows(rows)
    return text.getvalue().encode(encoding)


def canvas(students):
    """Several downloads, unpacked over each other."""
    files, number = {}, 880_000
    for student in students:
        *first, last = student.name.lower().split()
        name, seen = re.sub(r"[^\w]", "", last + "".join(first)), set()
        for attempt in student.attempts:
            late = "_LATE" * (student.late and attempt is student.attempts[-1])
            for file, content in attempt.items():
                number += 1
                renamed = re.sub(r"(\.\w+)?$", r"-1\1", file, count=1) if file in seen else file
                files[f"{name}{late}_{student.number}_{number}_{renamed}"] = content
            seen |= set(attempt)
    return files


def canvas_gradebook(students, marks):
    """The copy with `marks` has no other assignment."""
    rows = [
        ["Student", "ID", "SIS User ID", "SIS Login ID", "Section", "Quiz (7)", "Landmarks (123)"],
        ["    Points Possible", "", "", "", "", "10.00", "110.00"],
    ]
    for student, other in zip(students, students[1:] + students[:1], strict=True):
        first, _, last = student.name.rpartition(" ")
        # Each one's student number is another's number in Canvas.
        ids = [student.number, other.number, student.login]
        rows.append([f"{last}, {first}", *ids, "A", "07.50", marks.get(student.login, "")])
    return as_csv([row[:5] + row[6:] for row in rows] if marks else rows, "utf-8-sig")


def moodle(students):
    """It keeps only the last attempt, and macOS takes the accents apart."""
    files = {}
    for student in (student for student in students if student.attempts):
        start = f"{unicodedata.normalize('NFD', student.name)}_{student.number}_assignsubmission"
        files[f"{start}_onlinetext_/onlinetext.html"] = "<p>Enjoy!</p>"
        files |= {f"{start}_file_/{file}": text for file, text in student.attempts[-1].items()}
    return files


def moodle_gradebook(students, marks):
    """As a German Excel saves it."""
    header = ["Identifier", "Full name", "Email address", "Status", "Group", "Grade"]
    rows = [[*header, "Maximum Grade", "Feedback comments"]]
    for student in students:
        status = "Submitted for grading" + " - 2 hours late" * student.late
        status = status if student.attempts else "No submission"
        person = [f"Participant {student.number}", student.name, f"{student.login}@example.org"]
        mark = marks.get(student.login, "").replace(".", ",")
        rows.append([*person, status, "Tuesday", mark, "110,00", 'Say "hi";\nthen go'])
    return as_csv(rows, "utf-8-sig", delimiter=";")


def blackboard(students):
    files = {}
    for student in students:
        for day, attempt in enumerate(student.attempts, 20):
            is_late = student.late and attempt is student.attempts[-1]
            date = "2026-12-01" if is_late else f"2026-11-{day}"
            start = f"Lab_3 Landmarks_{student.login}_attempt_{date}-09-15-00"
            files[f"{start}.txt"] = (
                f"Name: {student.name} ({student.login})\r\nAssignment: Lab_3\r\n"
            )
            files |= {f"{start}_{file}": content for file, content in attempt.items()}
    return files


def blackboard_gradebook(students, marks):
    rows = [["Last Name", "First Name", "Username", "Landmarks [Total Pts: 110 Score] |4711"]]
    for student in students:
        first, _, last = student.name.rpartition(" ")
        rows.append([last, first, student.login, marks.get(student.login, "")])
    return as_csv(rows, "utf-16", delimiter="\t", quoting=csv.QUOTE_ALL)


def git(students):
    files = {}
    for student in (student for student in students if student.attempts):
        readme = (
            f"[![Open](https://example.org/{student.number})]\n# Landmarks\nFill in the gaps.\n"
        )
        clone = {".git/HEAD": "ref: refs/heads/main", "README.md": readme} | student.attempts[-1]
        files |= {f"landmarks-{student.login}/{file}": text for file, text in clone.items()}
    return files


PLATFORMS = {
    "canvas": (canvas, canvas_gradebook),
    "moodle": (moodle, moodle_gradebook),
    "blackboard": (blackboard, blackboard_gradebook),
    "git": (git, canvas_gradebook),
}


def contents(entrant):
    return {name: (entrant.files.root / name).read_text() for name in entrant.files.names}


def notes(entrant):
    return " ".join(note.text for note in entrant.intake_notes)


def warnings(read):
    return " ".join(read.admission.course.warnings)
