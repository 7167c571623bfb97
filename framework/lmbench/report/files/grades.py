"""What a tournament leaves for the instructor: grades, feedback and a manifest."""

from pathlib import Path
from typing import Any

from lmbench.base.console import printable
from lmbench.report.files.feedback import feedback_for
from lmbench.report.files.landmarks import LANDMARK_FILES, export_landmarks
from lmbench.report.files.ledger import Ledger, file_names
from lmbench.report.files.marks import MARK_FILES, write_marks
from lmbench.report.text.tables import Column, as_csv, as_json
from lmbench.results.columns import flat_standing, graph_columns
from lmbench.results.reading import Results, under_aliases
from lmbench.tournament.marks.course import TeamRecord, course_of
from lmbench.tournament.marks.marking import Mark, Marking, overall_scores
from lmbench.trials.request import Entrant

MANIFEST_FORMAT = 1


def write_grades(results: Results, ledger: Ledger, tag: str = "") -> list[str]:
    """Write grades.csv, feedback/, missing-write-ups.txt, manifest.json, landmarks/ and the marks.

    `tag` is added to each of those names. Returns sentences that say where they are.
    """
    teams = [entrant for entrant in results.plan.entrants if entrant.is_team]
    course, public = course_of(results), under_aliases(results)
    people = {team.name: team for team in course.teams} if course else {}
    marking = Marking(results, course.scheme) if course and course.scheme else None
    marks = {name: marking.of(team) for name, team in people.items()} if marking else {}
    # Without the mark, Excel takes the file for a legacy code page and garbles the names.
    ledger.write(f"grades{tag}.csv", _grades(results, teams, people, marks), "utf-8-sig")
    names = file_names(entrant.name for entrant in results.plan.entrants)
    for team in teams:
        lines = feedback_for(results, team, people.get(team.name), marks.get(team.name))
        ledger.write(f"feedback{tag}/{names[team.name]}.txt", printable("\n".join(lines)) + "\n")
    missing = "".join(f"{printable(name)}\n" for name in missing_write_ups(results))
    ledger.write(f"missing-write-ups{tag}.txt", missing)
    files = export_landmarks(public, ledger, f"landmarks{tag}/")
    ledger.write(f"manifest{tag}.json", as_json(_manifest(public, files)) + "\n")
    said = list(write_marks(results, course, ledger, tag)) if course else []
    retire_grades(ledger, tag)  # A team may have withdrawn.
    return [
        *said,
        f"Wrote grades{tag}.csv, feedback{tag}/ and manifest{tag}.json in {results.folder}",
    ]


def retire_grades(ledger: Ledger, tag: str = "") -> None:
    """Take away those of the files above that `ledger` has not written just now."""
    for name in ("grades{}.csv", "missing-write-ups{}.txt", "manifest{}.json"):
        ledger.retire(name.format(tag))
    for name in MARK_FILES:  # The instructor may keep a marks.csv of their own here.
        ledger.retire(name.format(tag), lambda file: False)
    ledger.retire(f"feedback{tag}/*.txt", lambda file: b"Feedback for " in file.read_bytes())
    ledger.retire(f"landmarks{tag}/{LANDMARK_FILES}")


def missing_write_ups(results: Results) -> list[str]:
    return [entrant.name for entrant in results.plan.entrants if entrant.has_write_up is False]


def _grades(
    results: Results, teams: list[Entrant], people: dict[str, TeamRecord], marks: dict[str, Mark]
) -> str:
    """Teams alone, so the ranks skip no place for a baseline."""
    write_ups = {team.name: team.has_write_up for team in teams}
    scores = overall_scores(results)
    facts: dict[str, dict[str, Any]] = {
        team.name: {"alias": team.alias, "overall_score": scores[team.name]} for team in teams
    }
    for name, team in people.items():
        members = "; ".join(map(str, team.members))
        facts[name] |= {"members": members, "late": "yes" if team.late else "no"}
    for name, mark in marks.items():
        own = [
            f"{m.name or m.id} has an override: see marks.csv."
            for m in people[name].members
            if m.override
        ]
        facts[name] |= {"mark": mark.value, "how": " ".join(mark.steps + own)}
    reasons: dict[tuple[str, int], dict[str, None]] = {}
    for trial in results.trials:
        if trial.reason:
            reasons.setdefault((trial.generator, trial.k), {})[trial.reason] = None
    standings = [row for row in results.ranking if row.generator in write_ups]
    rows = [
        flat_standing(row)
        | {"mark": None}
        | facts[row.generator]
        | {
            "team": row.generator,
            "rank": row.team_rank,
            "rank_low": row.team_rank_low,
            "rank_high": row.team_rank_high,
            "rank_with_baselines": row.rank,
            "write_up": "yes" if write_ups[row.generator] else "no",
            "reasons": "; ".join(reasons.get((row.generator, row.k), ())),
        }
        for row in standings
    ]
    graphs = [column.key for column in graph_columns(results.plan)]
    keys = ["team", "rank", "score", "k", *graphs, "failures", "write_up", "reasons", "notes"]
    keys += ["rank_low", "rank_high", "rank_with_baselines", "low", "high", "seeds"]
    keys += ["members", "alias", "late", "overall_score", "mark", "how", "joint_low", "joint_high"]
    return as_csv(rows, [Column(key, key) for key in keys])


def _manifest(results: Results, files: list[Path | None]) -> dict[str, Any]:
    plan = results.plan
    recompute = f"lmbench evaluate GRAPH FILE --pairs {plan.pairs} --seed {plan.pairs_seed}"
    if any(graph.directed for graph in plan.graphs):
        recompute += " --directed"
    if trips := plan.graphs[0].trips:
        recompute += f" --trips TRIPS --hold-out {trips.hold_out:.15g}"
    kept = ("generator", "graph", "k", "seed", "status", "score", "landmarks")
    return {
        "format": MANIFEST_FORMAT,
        "lmbench": plan.version,
        "scorer": plan.scorers[0].name,
        "recompute": recompute if plan.scorers[0].name == "midas" else None,
        "pairs": plan.pairs,
        "pairs_seed": plan.pairs_seed,
        "seeds": plan.seeds,
        "limits": vars(plan.limits),
        "sandbox": plan.is_sandboxed,
        "graphs": [
            {
                "name": g.name,
                "sha256": g.sha256,
                "digest": g.digest,
                "vertices": g.vertices,
                "directed": g.directed,
            }
            for g in plan.graphs
        ],
        "entrants": [
            {"name": e.name, "sha256": e.digest, "baseline": not e.is_team} for e in plan.entrants
        ],
        "trials": [
            {key: getattr(trial, key) for key in kept}
            | {"file": file and file.relative_to(results.folder).as_posix()}
            for trial, file in zip(results.trials, files, strict=True)
        ],
    }
