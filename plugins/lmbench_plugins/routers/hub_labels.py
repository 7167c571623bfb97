"""Routes from hub labels."""

import lmbench
from lmbench_plugins.routers.ch import ch


def hub_labels(setup: lmbench.RouterSetup) -> lmbench.HubLabels:
    """A merge of two stored upward searches."""
    hierarchy = ch(setup)
    arrays = setup.cached("labels", lambda: lmbench.HubLabels(hierarchy).to_arrays())
    return lmbench.HubLabels.from_arrays(hierarchy, arrays)


@lmbench.hookimpl
def lmbench_routers() -> list[lmbench.Router]:
    return [lmbench.Router("hub-labels", hub_labels, supports_directed=True)]
