"""What a tournament leaves for the instructor: grades, feedback and a manifest."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from lmbench.base.console import printable
from lmbench.report.files.landmarks import LANDMARK_FILES, export_landmarks
from lmbench.report.files.ledger import Ledger
from lmbench.report.files.names import file_names
from lmbench.report.text.leaderboard import flat_row
from lmbench.report.text.tables import Column, as_csv, as_json
from lmbench.results.reading import Results
from lmbench.results.trials import Trial
from lmbench.trials.limits import MEBIBYTE, format_size
from lmbench.trials.request import Entrant

MANIFEST_FORMAT = 1

_LOG_CHARACTERS_IN_FEEDBACK = 3000


def write_grades(results: Results, ledger: Ledger, tag: str = "") -> str:
    """Write grades.csv, feedback/, missing-write-ups.txt, manifest.json and landmarks/.

    `tag` is added to each of those names. Returns a sentence that says where they are.
    """
    teams = [entrant for entrant in results.plan.entrants if entrant.is_team]
    # Without the mark, Excel takes the file for a legacy code page and garbles the names.
    ledger.write(f"grades{tag}.csv", _grades(results, teams), "utf-8-sig")
    names = file_names(entrant.name for entrant in results.plan.entrants)
    for team in teams:
        text = printable("\n".join(_feedback(results, team)))
        ledger.write(f"feedback{tag}/{names[team.name]}.txt", text + "\n")
    missing = "".join(f"{printable(name)}\n" for name in missing_write_ups(results))
    ledger.write(f"missing-write-ups{tag}.txt", missing)
    files = export_landmarks(results, ledger, f"landmarks{tag}/")
    ledger.write(f"manifest{tag}.json", as_json(_manifest(results, files)) + "\n")
    retire_grades(ledger, tag)  # A team may have withdrawn.
    return f"Wrote grades{tag}.csv, feedback{tag}/ and manifest{tag}.json in {results.folder}"


def retire_grades(ledger: Ledger, tag: str = "") -> None:
    """Take away those of the files above that `ledger` has not written just now."""
    for name in ("grades{}.csv", "missing-write-ups{}.txt", "manifest{}.json"):
        ledger.retire(name.format(tag))
    ledger.retire(f"feedback{tag}/*.txt", lambda file: b"Feedback for " in file.read_bytes())
    ledger.retire(f"landmarks{tag}/{LANDMARK_FILES}")


def missing_write_ups(results: Results) -> list[str]:
    return [entrant.name for entrant in results.plan.entrants if entrant.has_write_up is False]


def _grades(results: Results, teams: list[Entrant]) -> str:
    """Teams alone, so the ranks skip no place for a baseline."""
    write_ups = {team.name: team.has_write_up for team in teams}
    reasons: dict[tuple[str, int], dict[str, None]] = {}
    for trial in results.trials:
        if trial.reason:
            reasons.setdefault((trial.generator, trial.k), {})[trial.reason] = None
    standings = [row for row in results.ranking if row.generator in write_ups]
    rows = [
        flat_row(row)
        | {
            "team": row.generator,
            "rank": row.team_rank,
            "rank_low": row.team_rank_low,
            "rank_high": row.team_rank_high,
            "rank_with_baselines": row.rank,
            "write_up": "yes" if write_ups[row.generator] else "no",
            "reasons": "; ".join(reasons.get((row.generator, row.k), ())),
            "notes": " ".join(row.notes),
        }
        for row in standings
    ]
    graphs = [f"graph:{graph.name}" for graph in results.plan.graphs]
    keys = ["team", "rank", "score", "k", *graphs, "failures", "write_up", "reasons", "notes"]
    keys += ["rank_low", "rank_high", "rank_with_baselines", "low", "high", "seeds"]
    return as_csv(rows, [Column(key, key) for key in keys])


def _feedback(results: Results, team: Entrant) -> Iterator[str]:
    """Nothing here depends on another team: there is no rank, and no graph is named."""
    plan, limits = results.plan, results.plan.limits
    baselines = {entrant.name for entrant in plan.entrants if not entrant.is_team}
    yield f"Feedback for {team.name}"
    yield f"Limits: {limits.time_limit:g} s and {format_size(limits.memory_limit)} for each trial."
    yield f"Write-up: {'received' if team.has_write_up else 'missing'}"
    for row in results.ranking:
        if row.generator == team.name or row.generator in baselines:
            whose = "Your score" if row.generator == team.name else f"Baseline {row.generator}"
            yield f"{whose} with {row.k} landmarks: {_points(row.score)}"
    numbers = {graph.name: number for number, graph in enumerate(plan.graphs, 1)}
    for trial in results.trials:
        if trial.generator == team.name:
            run = plan.seeds.index(trial.seed) + 1
            yield f"\nGraph {numbers[trial.graph]}, {trial.k} landmarks, run {run}"
            yield from (f"  {line}" for line in _trial_lines(trial))


def _trial_lines(trial: Trial) -> Iterator[str]:
    yield f"{trial.status}, score {_points(trial.score)}"
    if trial.seconds is not None:
        yield f"{trial.seconds:.2f} s, {(trial.peak_memory or 0) / MEBIBYTE:.0f} MB at most"
    yield from (f"Note: {note}" for note in trial.notes)
    if trial.reason:
        yield f"Reason: {trial.reason}"
    if trial.has_failed and trial.log.strip():
        # A compiler gives the cause first, and Python gives it last.
        log, half = trial.log, _LOG_CHARACTERS_IN_FEEDBACK // 2
        shown = log if len(log) <= 2 * half else f"{log[:half]}\n…\n{log[-half:]}"
        yield "Your output:"
        yield from (f"  {line}" for line in shown.splitlines())


def _points(score: float | None) -> str:
    return "not yet known" if score is None else f"{score:.2f}"


def _manifest(results: Results, files: list[Path | None]) -> dict[str, Any]:
    plan = results.plan
    kept = ("generator", "graph", "k", "seed", "status", "score", "landmarks")
    return {
        "format": MANIFEST_FORMAT,
        "lmbench": plan.version,
        "recompute": f"lmbench evaluate GRAPH FILE --pairs {plan.pairs} --seed {plan.pairs_seed}"
        + " --directed" * any(graph.directed for graph in plan.graphs),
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
