"""Routes through a contraction hierarchy."""

import lmbench


def ch(setup: lmbench.RouterSetup) -> lmbench.Hierarchy:
    """Upward searches in a contraction hierarchy."""
    arrays = setup.cached(
        "hierarchy", lambda: lmbench.Hierarchy(setup.graph, threads=setup.threads).to_arrays()
    )
    return lmbench.Hierarchy.from_arrays(setup.graph, arrays)


@lmbench.hookimpl
def lmbench_routers() -> list[lmbench.Router]:
    return [lmbench.Router("ch", ch, supports_directed=True)]
