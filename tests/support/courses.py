"""Runs small tournaments through the real command."""

import csv
import json

from support.cli import lmbench_json, run_lmbench

SMALL = {"graphs": ["demo:300"], "landmarks": 4, "pairs": 500, "baselines": []}


class Course:
    def __init__(self, folder):
        self.folder, self.submissions, self.out = folder, folder / "submissions", folder / "out"
        self.submissions.mkdir(parents=True)
        self.rules = folder / "rules.toml"
        self.set_rules()

    def set_rules(self, tables="", **keys):
        lines = (f"{key} = {json.dumps(value)}\n" for key, value in (SMALL | keys).items())
        self.rules.write_text("".join(lines) + tables)

    def hand_in(self, team, files):
        for name, text in files.items():
            (path := self.submissions / team / name).parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text)
        return self.submissions / team

    def command(self, *flags, **options):
        return run_lmbench("tournament", self.rules, "--out", self.out, *flags, **options)

    def run(self, *flags, **options):
        """Each entrant's last trial."""
        self.result = lmbench_json("tournament", self.rules, "--out", self.out, *flags, **options)
        return {trial["generator"]: trial for trial in self.result["trials"]}

    def grades(self, name="grades.csv"):
        with (self.out / name).open(encoding="utf-8-sig", newline="") as file:
            return {row["team"]: row for row in csv.DictReader(file)}

    def feedback(self, team):
        return (self.out / "feedback" / f"{team}.txt").read_text("utf-8")


def check(path, *options):
    """The findings of `lmbench check`, by level and topic."""
    small = ("--graphs", "demo:300", "-k", 6) * ("--rules" not in options)
    process = run_lmbench("check", path, *small, *options, "--format", "json", check=False)
    findings = json.loads(process.stdout)["findings"]
    assert process.returncode == any(finding["level"] == "fail" for finding in findings)
    return {(finding["level"], finding["topic"]): finding for finding in findings}
