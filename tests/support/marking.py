"""Marks a class as a tournament would, but with scores that come from no trial."""

import csv
import dataclasses
import tempfile
from pathlib import Path
from types import SimpleNamespace

from lmbench.report.files.feedback import feedback_for
from lmbench.report.files.ledger import Ledger
from lmbench.report.files.marks import write_marks
from lmbench.results.reading import Results
from lmbench.tournament.admission import admit
from lmbench.tournament.marks.course import course_of
from lmbench.tournament.marks.marking import Marking
from lmbench.tournament.rules_file import read_rules
from support.results import plan_for, trials_for


def last_landmark(file):
    """Runs the entry here. `plugin(n)` scores n."""
    exec(file.read_text("utf-8"), names := {"__name__": "entry"})
    return float(list(names["lmbench_generators"]()[0].function(SimpleNamespace(k=2)))[-1])


def marked(folder, scratch):
    """What the run in `folder` says and writes. `rows` are those of marks.csv."""
    out = Path(tempfile.mkdtemp(dir=scratch))
    admission = admit(read_rules(folder / "rules.toml"), out)
    scores = {
        e.name: [[0.0 if e.refusal else last_landmark(e.files.root / admission.enters[e.name])]]
        for e in admission.entrants
    }
    entrants, key = tuple(admission.with_aliases(out)), admission.course.save(out)
    plan = dataclasses.replace(plan_for(scores), entrants=entrants, course=key)
    results = Results(out, 1, "", plan, trials_for(scores))
    course = course_of(results)
    said = "\n".join(write_marks(results, course, Ledger(out, 1), ""))
    marking = Marking(results, course.scheme)
    feedback = {
        team.name: "\n".join(feedback_for(results, entrant, team, marking.of(team)))
        for entrant, team in zip(entrants, course.teams, strict=True)
    }
    with (out / "marks.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    filled = next((file.read_bytes() for file in out.glob("gradebook-filled.*")), None)
    return SimpleNamespace(
        admission=admission, out=out, said=said, rows=rows, feedback=feedback, filled=filled
    )
