"""ALT: A*, landmarks and the triangle inequality (Goldberg and Harrelson 2005)."""

from collections.abc import Callable
from pathlib import Path

import lmbench


def _alt(bidirectional: bool, summary: str) -> Callable[..., lmbench.RouteSearch]:
    def build(
        setup: lmbench.RouterSetup,
        generator: str = "avoid",
        k: int = 16,
        seed: int = 1,
        time_limit: float = 30,
        landmarks: Path | None = None,
        break_ties: bool = not bidirectional,
    ) -> lmbench.RouteSearch:
        graph = setup.graph
        if landmarks is None:
            chosen = setup.generate(generator, k, seed, time_limit)
        else:
            chosen = lmbench.read_landmarks(landmarks, graph).landmarks
        arrays = setup.cached(
            ("landmark table", chosen.tolist()),
            lambda: {"table": lmbench.landmark_table(graph, chosen, threads=setup.threads)},
        )
        return lmbench.RouteSearch(
            graph, table=arrays["table"], bidirectional=bidirectional, break_ties=break_ties
        )

    build.__doc__ = summary
    return build


@lmbench.hookimpl
def lmbench_routers() -> list[lmbench.Router]:
    return [
        lmbench.Router(
            "alt",
            _alt(False, "A* on the bounds of a generator's or a file's landmarks."),
            supports_directed=True,
        ),
        lmbench.Router(
            "bidirectional-alt",
            _alt(True, "alt from both ends, with consistent potentials."),
            supports_directed=True,
        ),
    ]
