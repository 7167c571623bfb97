"""The score of the MIDAS 2010 summer school."""

from typing import Any

import lmbench


def midas(evaluation: lmbench.Evaluation) -> dict[str, Any]:
    """The mean of 101^(lower bound / upper bound) - 1 over the pairs, from 0 to 100."""
    result, blocks = lmbench.score_in_blocks(
        evaluation.graph,
        evaluation.landmarks,
        pairs=evaluation.pairs,
        seed=evaluation.seed,
        threads=evaluation.threads,
        trips=evaluation.trips,
    )
    return {
        "score": result.score,
        "ratio": result.ratio,
        "gap": result.gap,
        "standard_error": result.standard_error,
        "blocks": blocks,
    }


@lmbench.hookimpl
def lmbench_scorers() -> list[lmbench.Scorer]:
    return [
        lmbench.Scorer(
            "midas", midas, supports_directed=True, lowest=0, highest=100, supports_trips=True
        )
    ]
