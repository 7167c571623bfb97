"""A run as the public may see its names. Whatever is meant for publishing is made from this."""

import dataclasses

from lmbench.results.reading import Results
from lmbench.trials.notes import PRIVATE


def under_aliases(results: Results) -> Results:
    """The run with its teams renamed, and reordered, since their order is that of their names."""
    plan = results.plan
    names = {entrant.name: entrant.alias or entrant.name for entrant in plan.entrants}
    order = sorted(
        range(len(names)), key=lambda i: (not plan.entrants[i].alias, plan.entrants[i].alias)
    )
    entrants = [plan.entrants[place] for place in order]
    public_plan = dataclasses.replace(
        plan,
        entrants=tuple(
            dataclasses.replace(e, name=names[e.name], intake_notes=()) for e in entrants
        ),
        seed_counts=tuple(tuple(row[place] for place in order) for row in plan.seed_counts),
    )
    trials = {}
    for trial in results.trials:
        notes = [n for n in zip(trial.note_kinds, trial.notes, strict=False) if n[0] not in PRIVATE]
        trials[names[trial.generator], trial.graph, trial.k, trial.seed] = dataclasses.replace(
            trial,
            generator=names[trial.generator],
            note_kinds=tuple(kind for kind, _ in notes),
            notes=tuple(text for _, text in notes),
        )
    keys = ((r.entrant.name, r.graph_name, r.k, r.seed) for _, r in public_plan.requests())
    return dataclasses.replace(
        results, plan=public_plan, trials=[trials[key] for key in keys if key in trials]
    )
