"""What a reader should know before trusting a ranking."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from statistics import median

from lmbench.base.console import listed
from lmbench.results.ranking import Standing
from lmbench.results.run import Run
from lmbench.results.trials import Trial

_SCALES_THAT_DIFFER = 3


def warnings_about(
    run: Run, trials: Sequence[Trial], ranking: Sequence[Standing], unfinished: int
) -> list[str]:
    return [
        *_about_the_data(run, trials, unfinished),
        *_about_failures(trials),
        *_about_the_order(run, trials, ranking),
        *_about_the_machines(run, trials),
    ]


def _about_the_data(run: Run, trials: Sequence[Trial], unfinished: int) -> Iterator[str]:
    if unfinished:
        yield f"Trials still to be run or scored: {unfinished}. Repeat the run to finish."
    elif run.auto and not run.stopped:
        yield "The run ended before it had given out all its seeds. Repeat it to go on."
    if stale := sorted({trial.generator for trial in trials if trial.stale}):
        yield (
            f"Out of date, after an edit during the run or an unfinished --fresh: "
            f"{listed(stale)}. Repeat the run."
        )
    if undecided := sorted({trial.generator for trial in trials if trial.choice_note}):
        yield f"Of several generators, the first was entered for: {listed(undecided)}."
    if {0, 1} <= set(run.seeds):
        yield (
            "The stream of `midas` reads seed 0 as 1, so generators that use it ran one trial "
            "twice and their intervals are too narrow. Leave out seed 0."
        )


def _about_failures(trials: Sequence[Trial]) -> Iterator[str]:
    endings = defaultdict(set)
    for trial in trials:
        if trial.status != "skipped":
            endings[trial.generator, trial.graph, trial.k].add(trial.has_failed)
    if unsteady := sorted({name for (name, _, _), seen in endings.items() if len(seen) > 1}):
        yield (
            f"These failed on only some seeds: {listed(unsteady)}. Their scores depend on how "
            "often that happens, which only many seeds can show, so their intervals and ranks "
            "are less sure than they look."
        )


def _about_the_order(
    run: Run, trials: Sequence[Trial], ranking: Sequence[Standing]
) -> Iterator[str]:
    ranked = [row for row in ranking if row.rank]
    auto = 'seeds = "auto" in the rules file' if run.is_tournament else "--seeds auto"
    if len(run.seeds) == 1:
        yield (
            "One seed is too few to give an interval or to tell two rows apart. "
            f"With {auto}, each entrant gets as many as its rank needs."
        )
    elif not run.auto and any(row.rank_low != row.rank_high for row in ranked):
        yield f"Some ranks are still open. With {auto}, the rows that need it get more seeds."
    scorer, scored = run.scorers[0].name, [t for t in trials if t.status == "ok"]
    has_errors = any("standard_error" in t.scores.get(scorer, ()) or t.blocks for t in scored)
    if not has_errors and len(ranked) > 1 and any(r.low == r.score for r in ranked):
        yield f"{scorer} gives no error for its draw of pairs, so only the seeds' is counted."
    yield from _about_the_mean(run, ranked)


def _about_the_mean(run: Run, ranked: list[Standing]) -> Iterator[str]:
    means = [[row.graphs[g.name] or 0.0 for row in ranked] for g in run.graphs]
    is_negative = any(mean < 0 for own in means for mean in own)
    if run.mean == "geometric" and is_negative:
        yield "A geometric mean needs scores of 0 or more. Other rows have the plain one."
    if run.mean == "arithmetic" and len(ranked) > 1 and not is_negative:
        sizes = dict(zip((g.name for g in run.graphs), map(median, means), strict=True))
        small, large = min(sizes, key=sizes.__getitem__), max(sizes, key=sizes.__getitem__)
        if sizes[large] >= _SCALES_THAT_DIFFER * sizes[small] > 0:
            cure = 'mean = "geometric"' if run.is_tournament else "--mean geometric"
            yield (
                f"Scores on {large} are {sizes[large] / sizes[small]:.0f} times those on "
                f"{small}, so it decides the ranking. With {cure}, the graphs count alike."
            )


def _about_the_machines(run: Run, trials: Sequence[Trial]) -> Iterator[str]:
    machines = [trial.machine for trial in trials if trial.machine]
    if len(cpus := sorted({machine["cpu"] for machine in machines})) > 1:
        yield f"Trials ran on different CPUs, so their times do not compare: {'; '.join(cpus)}."
    yield from sorted({gap for machine in machines for gap in machine["unenforced"]})
    yield from _about_disturbances(trials)
    if run.is_tournament and not run.is_sandboxed:
        yield "The submissions ran without the sandbox."


def _about_disturbances(trials: Sequence[Trial]) -> Iterator[str]:
    """One warning, however many trials were hit and in however many ways."""
    hit = {t.generator for t in trials if t.disturbed or t.machine.get("shared_cores")}
    again = {t.generator for t in trials if t.notes_of("disturbed")} - hit
    sentences = []
    if hit:
        sentences.append(
            f"Other work on the machine, or another run of lmbench, disturbed: "
            f"{listed(sorted(hit))}. Repeat those with --rerun on an idle machine."
        )
    if again:
        sentences.append(f"Disturbed once, and run again in quiet: {listed(sorted(again))}.")
    if sentences:
        yield " ".join(sentences)
