"""Draws a class whose right marks are known, and writes it down as each platform would.

Nothing here uses lmbench's own matching. Every attempt has a score that no other has, so a mark
shows whose work it was given for.
"""

import csv
import io
import random
import re
import unicodedata
from dataclasses import dataclass, field
from decimal import Decimal

from support.classes import plugin

PLATFORMS = ("canvas", "moodle", "moodle export", "blackboard", "brightspace", "gradescope", "git")
TROUBLES = (
    *("groups", "no roster", "colliding ids", "namesakes", "changed names", "language"),
    *("resubmissions", "by hand", "spreadsheet", "old grades", "stranger", "second thoughts"),
)
GIVEN = "Ada Bo Chidi Darío Emi Łukasz Zoë Wei Mary-Jane Noor Иван 伟 Søren Ines".split()  # noqa: SIM905
FAMILY = "Berg Lee Okafor Núñez Sato Wójcik Müller Li O'Neill Rahman Петров 王 Roy Paz".split()  # noqa: SIM905
# The headings, the word for a participant, and the states: sent, late, not sent, reopened.
MOODLE = {
    "en": (
        "Identifier|Full name|Email address|Status|Group|Grade|Maximum grade",
        "Participant |Submitted for grading|2 days 1 hour late|No submission|Reopened",
    ),
    "de": (
        "ID|Vollständiger Name|E-Mail-Adresse|Status|Gruppe|Bewertung|Bestwertung",
        "Teilnehmer/in|Zur Bewertung abgegeben|2 Tage später|Keine Abgabe|Erneut geöffnet",
    ),
    "fr": (
        "Identifiant|Nom complet|Adresse de courriel|Statut|Groupe|Note|Note maximale",
        "Participant|Remis pour évaluation|En retard de 2 jours|Pas de travail remis|Rouvert",
    ),
    "hu": (
        "Azonosító|Teljes név|E-mail cím|Állapot|Csoport|Pont|Maximális pont",
        "Résztvevő |Leadva|2 nap késés|Nincs leadott munka|Újranyitva",
    ),
}
RULES = """graphs = "demo:300"
gradebook = "export.csv"
{keys}
[marks]
low = {{ score = 0, points = 0 }}
high = {{ score = 100, points = 100 }}
late_penalty = 0.25
write_up = 0.5
missing = 0
[marks.overrides]
{overrides}
"""


@dataclass(eq=False)
class Student:
    given: str
    family: str
    login: str
    user: int = 0
    number: int = 0
    github: str = ""
    uploads_as: tuple = ()
    in_roster_as: str = ""
    old_grade: str = ""
    override: int | None = None

    @property
    def name(self):
        return f"{self.given} {self.family}"

    @property
    def address(self):
        return f"{self.login}@example.org"


@dataclass
class Work:
    sender: Student
    score: int
    day: int
    has_write_up: bool

    @property
    def is_late(self):
        return self.day > 20

    @property
    def files(self):
        paper = {"report.pdf": f"%PDF {self.score}"} if self.has_write_up else {}
        return {"gen.py": plugin(self.score)} | paper


@dataclass
class Crew:
    name: str
    members: list
    number: int = 0
    works: list = field(default_factory=list)
    mailed: int | None = None
    mailed_write_up: bool = False


class MadeUp:
    """`files` are what the instructor has, and `right(student)` is that student's mark."""

    def __init__(self, seed, platform, troubles):
        self.rng, self.platform, self.troubles = random.Random(seed), platform, set(troubles)
        self.has_groups = "groups" in troubles
        self.files, self.keys = {}, []
        self._draw_students()
        self._draw_work()
        rows = getattr(self, f"_{platform.replace(' ', '_')}")()
        self._add_by_hand()
        # Only some platforms say who is in a group, and GitHub's names need a roster.
        tell = ("moodle", "gradescope", "canvas", "blackboard", "moodle export", "brightspace")
        if not ("no roster" in troubles and self.has_groups and platform in tell):
            self._write_roster()
        self.files["export.csv"] = self._saved(rows, is_gradebook=True)
        rules = RULES.format(keys="\n".join(self.keys), overrides=self._overrides())
        self.files["rules.toml"] = rules

    def crew_of(self, student):
        return next(crew for crew in self.crews if student in crew.members)

    def right(self, student):
        """None if the gradebook must stay as it is."""
        crew = self.crew_of(student)
        if student.override is not None:
            return Decimal(student.override)
        if not (crew.works or crew.mailed):
            return None if student.old_grade else Decimal(0)
        mark = Decimal(crew.mailed or crew.works[-1].score)
        if crew.mailed_write_up or any(work.has_write_up for work in crew.works):
            mark += Decimal("0.5")
        return mark - Decimal("0.25") if crew.works and crew.works[-1].is_late else mark

    def cells(self, content):
        """Each student's cell for the marks in a copy of the gradebook."""
        text = io.StringIO(content.decode(self.encoding), newline="")
        header, *rows = csv.reader(text, delimiter=self.delimiter)
        (column,) = (n for n, heading in enumerate(header) if heading == self.heading)
        rows = rows[-len(self.students) :]
        return {student: row[column] for student, row in zip(self.students, rows, strict=True)}

    def _draw_students(self):
        rng, count = self.rng, self.rng.randint(4, 9)
        names = zip(rng.sample(GIVEN, count), rng.choices(FAMILY, k=count), strict=True)
        self.students = students = [Student(*name, f"s_{n}x") for n, name in enumerate(names)]
        if "namesakes" in self.troubles:
            one, other = rng.sample(students, 2)
            other.given, other.family = one.given, one.family
        collide = "colliding ids" in self.troubles
        users = rng.sample(range(101, 102 + count), count)
        numbers = rng.sample(range(101, 102 + count) if collide else range(7001, 7099), count)
        logins = rng.sample([student.login for student in students], count)
        for student, user, number, login in zip(students, users, numbers, logins, strict=True):
            student.user, student.number = user, number
            student.github = login if collide else f"gh{number}"
            student.uploads_as, student.in_roster_as = (student.given, student.family), student.name
        if "changed names" in self.troubles:
            one, other = rng.choices(students, k=2)
            one.uploads_as = rng.choice(
                [("Robin", one.family), (one.given, "Vale"), ("Kit", "Ash")]
            )
            other.in_roster_as = rng.choice([f"Sam {other.family}", f"{other.given} Moss"])

    def _draw_work(self):
        rng, left, self.crews = self.rng, self.rng.sample(self.students, len(self.students)), []
        self.scores = iter(rng.sample(range(1, 90), 60))
        numbers = range(101, 112) if "colliding ids" in self.troubles else range(501, 512)
        for number in rng.sample(numbers, len(left)):
            if not (
                members := [left.pop() for _ in range(min(rng.choice([1, 1, 2, 3]), len(left)))]
            ):
                break
            after_members = (
                " and ".join(member.family for member in members) + f" {chr(number % 26 + 65)}"
            )
            crew = Crew(
                rng.choice([f"Group {number}", f"Foxes_{number}", after_members]), members, number
            )
            count = rng.randint(1, 3) if "resubmissions" in self.troubles else 1
            if not self.crews or rng.random() < 0.75:
                for day in sorted(rng.sample(range(10, 26), count)):
                    crew.works.append(Work(rng.choice(members), next(self.scores), day, False))
                crew.works[-1].has_write_up = rng.random() < 0.5
            self.crews.append(crew)
        for student in self.students if "old grades" in self.troubles else ():
            student.old_grade = rng.choice(["", "", "95"])
        self.sent = [(crew, work) for crew in self.crews for work in crew.works]
        if "stranger" in self.troubles:  # Who has left the course, and may have a namesake in it.
            twin = rng.choice(self.students)
            name = rng.choice([("Olga", "Quist"), ("Olga", twin.family)])
            gone = Student(*name, "s_gone", 999, 9999, "gone", name)
            self.sent.append((Crew("Left", [gone], 998), Work(gone, next(self.scores), 12, False)))

    def _current(self):
        """Some platforms keep only the last attempt of each sender."""
        last = {
            id(crew) if self.has_groups else work.sender: (crew, work) for crew, work in self.sent
        }
        return list(last.values())

    def _upload(self, start, work):
        self.files |= {f"submissions/{start}{name}": text for name, text in work.files.items()}

    def _canvas(self):
        for crew, work in self._current():
            name = crew.name if self.has_groups else "".join(work.sender.uploads_as[::-1])
            name = re.sub(r"\W", "", name.lower()) + ("_LATE" if work.is_late else "")
            for n, (file, text) in enumerate(work.files.items()):
                number = 880_000 + 1000 * work.day + 10 * work.score + n
                self.files[f"submissions/{name}_{work.sender.user}_{number}_{file}"] = text
        return self._canvas_gradebook()

    def _canvas_gradebook(self):
        self.heading = "Landmarks (123)"
        self.keys.append('gradebook_column = "Landmarks"')
        rows = [
            ["Student", "ID", "SIS User ID", "SIS Login ID", "Section", "Quiz (7)", self.heading]
        ]
        rows.append(["    Points Possible", "", "", "", "", "10.00", "100.00"])
        return rows + [
            [f"{s.family}, {s.given}", s.user, s.number, s.login, "A", "7", s.old_grade]
            for s in self.students
        ]

    def _moodle_download(self):
        for crew, work in self._current():
            name, number = " ".join(work.sender.uploads_as), work.sender.user
            if self.has_groups:
                name, number = crew.name.replace("_", " "), crew.number
            name = unicodedata.normalize("NFD", name.replace("'", ""))
            self._upload(f"{name}_{number}_assignsubmission_file/", work)

    def _moodle(self):
        self._moodle_download()
        language = self.rng.choice(["de", "fr", "hu"]) if "language" in self.troubles else "en"
        header, (word, sent, late, not_sent, reopened) = (t.split("|") for t in MOODLE[language])
        self.heading = header[5]
        date = "Monday, {} November 2026, 9:05 PM" if language == "en" else "le {} nov., 21:05, CET"
        self.keys.append(f'gradebook_column = "{self.heading}"')
        rows = [[*header, "Last modified (submission)" if language == "en" else "…"]]
        for s in self.students:
            crew = self.crew_of(s)
            works = [work for work in crew.works if self.has_groups or work.sender is s]
            status, time = reopened if s.old_grade else f"{not_sent} - 3 …", "-"
            if works:
                status = f"{sent} - {late}" if works[-1].is_late else sent
                time = date.format(works[-1].day)
            status += self.rng.choice(["", " - …: Friday, 4 December 2026, 11:59 PM"])
            person = [f"{word}{s.user}", s.name, s.address]
            rows.append([*person, status, crew.name, s.old_grade, "100.00", time])
        return rows if self.has_groups else [row[:4] + row[5:] for row in rows]

    def _moodle_export(self):
        self._moodle_download()
        header = ["First name", "Last name", "ID number", "Email address"]
        if "language" in self.troubles:
            header = ["Vorname", "Nachname", "ID-Nummer", "E-Mail-Adresse"]
        self.heading = "Assignment: Landmarks (Real)"
        self.keys.append('gradebook_column = "Landmarks"')
        return [[*header, "Quiz: First (Real)", self.heading]] + [
            [s.given, s.family, s.number, s.address, "7", s.old_grade or "-"] for s in self.students
        ]

    def _blackboard(self):
        for crew, work in self.sent:
            user = crew.name if self.has_groups else work.sender.login
            start = f"Lab_3_{user}_attempt_2026-11-{work.day}-09-15-00"
            self._upload(f"{start}_", work)
            if "second thoughts" in self.troubles and work in crew.works[1:]:
                code = f"submissions/{start}_gen.py"
                self.files[f"{code}.txt"] = self.files.pop(code)
            if not self.has_groups:
                receipt = f"Name: {' '.join(work.sender.uploads_as)} ({user})\n"
                self.files[f"submissions/{start}.txt"] = receipt
        header = ["Last Name", "First Name", "Username", "Student ID"]
        if "language" in self.troubles:
            header = ["Soyadı", "Adı", "Kullanıcı Adı", "Öğrenci No"]
        self.heading = "Lab 3 [Total Pts: 100 Score] |4455"
        self.keys += ['gradebook_column = "Lab 3"', "deadline = 2026-11-20 23:59:00"]
        return [[*header, "Quiz [Total Pts: 10 Score] |44", self.heading]] + [
            [s.family, s.given, s.login, s.number, "7", s.old_grade] for s in self.students
        ]

    def _brightspace(self):
        for crew, work in self.sent:
            name = " ".join(work.sender.uploads_as)
            name = f"{crew.name} - {name}" if self.has_groups else name
            start = f"{work.sender.user}-900 - {name} - Nov {work.day}, 2026 105 PM"
            self._upload(start + ("/" if len(self.students) % 2 else " - "), work)
        self.files["submissions/index.html"] = "<html></html>"
        self.heading = "Landmarks Points Grade <Numeric MaxPoints:100>"
        self.keys += ['gradebook_column = "Landmarks"', "deadline = 2026-11-20 23:59:00"]
        header = ["OrgDefinedId", "Username", "Last Name", "First Name", self.heading]
        return [[*header, "Quiz Points Grade <Numeric MaxPoints:10>", "End-of-Line Indicator"]] + [
            [f"#{s.number}", f"#{s.login}", s.family, s.given, s.old_grade, "7", "#"]
            for s in self.students
        ]

    def _gradescope(self):
        lines = []
        sent, busy = self._current(), [crew for crew in self.crews if crew.works]
        if "second thoughts" in self.troubles and self.has_groups and busy[1:]:
            pair = [self.rng.choice(crew.members) for crew in self.rng.sample(busy, 2)]
            sent.insert(0, (Crew("", pair), Work(pair[0], next(self.scores), 9, False)))
        for number, (crew, work) in enumerate(sent, 101):
            self._upload(f"submission_{number}/", work)
            lines += [f"submission_{number}:", "  :submitters:"]
            for s in crew.members if self.has_groups else [work.sender]:
                lines += [f'  - :name: "{" ".join(s.uploads_as)}"', f"    :sid: '{s.number}'"]
                lines.append(f"    :email: {s.address}")
            lines.append(f"  :created_at: 2026-11-{work.day:02} 12:00:00.000000000 -08:00")
        self.files["submissions/submission_metadata.yml"] = "\n".join(lines)
        self.keys.append("deadline = 2026-11-20 23:59:00")
        return self._canvas_gradebook()

    def _git(self):
        for crew, work in {id(crew): (crew, work) for crew, work in self.sent}.values():
            name = (
                re.sub(r"[^\w]+", "-", crew.name.lower()) if self.has_groups else work.sender.github
            )
            if "second thoughts" in self.troubles and crew is self.crews[-1]:
                self._upload(f"lab-3-{name}/", Work(work.sender, next(self.scores), 9, False))
                name += "-1"
            self._upload(f"lab-3-{name}/", work)
        self.keys.append('layout = "git"')
        return self._canvas_gradebook()

    def _add_by_hand(self):
        if "by hand" not in self.troubles or self.platform == "git":
            return
        for crew in self.rng.sample(self.crews, 2):
            s = self.rng.choice(crew.members)
            # An id that neither sheet has tells nothing, and the run can only name the file.
            number = s.user if self.platform == "moodle" else s.number
            name = self.rng.choice([s.name, s.name, s.login, s.address, number, f"{s.name} fixed"])
            if (crew.works or crew.mailed) and self.rng.random() < 0.3:
                crew.mailed_write_up = True
                self.files.setdefault(f"submissions/{name}.pdf", "%PDF")
            elif f"submissions/{name}.py" not in self.files:
                crew.mailed = next(self.scores)
                self.files[f"submissions/{name}.py"] = plugin(crew.mailed)

    def _write_roster(self):
        columns = {"name": lambda s: s.in_roster_as}
        ids = [{}, {"id": lambda s: s.number}, {"username": lambda s: s.login}]
        if self.platform in ("moodle", "moodle export"):
            ids = [{}, {"email": lambda s: s.address}, {"student id": lambda s: s.number}]
            ids = ids[:2] if self.platform == "moodle" and self.rng.random() < 0.5 else ids
        if self.platform in ("canvas", "moodle", "brightspace"):
            ids.append({"id": lambda s: s.user})
        columns |= self.rng.choice(ids)
        if self.platform == "git":
            columns["github_username"] = lambda s: s.github
            columns["late"] = lambda s: (
                "yes" if any(w.is_late for w in self.crew_of(s).works) else "no"
            )
        renames = self.has_groups and self.platform in ("moodle", "gradescope", "canvas")
        renames = renames and self.rng.random() < 0.5
        columns["team"] = lambda s: self.crew_of(s).name + (" renamed" if renames else "")
        rows = [[value(s) for value in columns.values()] for s in self.students]
        self.rng.shuffle(rows)
        for row in rows:  # Who works alone needs no team.
            alone = [other[-1] for other in rows].count(row[-1]) == 1
            row[-1] = "" if alone and not self.has_groups else row[-1]
        self.files["roster.csv"] = self._saved([list(columns), *rows])
        self.keys.append('roster = "roster.csv"')

    def _overrides(self):
        s = self.rng.choice(self.students)
        s.override = 99
        ids = {"moodle": s.address, "moodle export": s.address, "git": f"{s.name} ({s.user})"}
        name = self.rng.choice([s.name, ids.get(self.platform, s.login)])
        return f'"{name}" = {{ mark = 99, reason = "Private to {s.login}" }}'

    def _saved(self, rows, is_gradebook=False):
        encoding, delimiter = "utf-8", ","
        if "spreadsheet" in self.troubles:
            encoding, delimiter = self.rng.choice(
                [("cp1252", ";"), ("cp1252", ","), ("utf-8-sig", ";"), ("utf-16", "\t")]
            )
        if is_gradebook:
            self.encoding, self.delimiter = encoding, delimiter
            self.heading = self.heading.encode(encoding, "replace").decode(encoding)
        csv.writer(text := io.StringIO(), delimiter=delimiter).writerows(rows)
        return text.getvalue().encode(encoding, "replace")
