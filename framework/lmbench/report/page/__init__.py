"""A stored run as one self-contained HTML page."""

from lmbench.report.page.document import render
from lmbench.report.page.graph_maps import maps_of
from lmbench.report.page.redaction import redacted
from lmbench.results.reading import Results


def page_of(results: Results, *, public: bool = False) -> str:
    """The page's text. A tournament's `public` page is safe to publish."""
    if public:
        return render(redacted(results), {}, public=True)
    return render(results, maps_of(results), public=False)
