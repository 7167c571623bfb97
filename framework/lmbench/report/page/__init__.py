"""A stored run as one self-contained HTML page."""

import os
from pathlib import Path

from lmbench.errors import FileError, LmbenchError
from lmbench.harness.results.reading import Results, read_results
from lmbench.report.files import write_text
from lmbench.report.page.atlas import atlases_of
from lmbench.report.page.document import render
from lmbench.report.page.redaction import redacted


def write_page(
    folder: str | os.PathLike[str], *, public: bool = False, run: int | None = None
) -> Path:
    """Write report.html in a results folder, for the run numbered `run` or else the latest.

    With `public` it writes a tournament's report-public.html, which is safe to publish.
    """
    return write_page_of(read_results(folder, run), public=public)


def write_page_of(results: Results, *, public: bool = False) -> Path:
    """`write_page` for a run that has been read already."""
    if not public:
        name, page = "report.html", render(results, atlases_of(results), public=False)
    elif results.plan.is_tournament:
        name, page = "report-public.html", render(redacted(results), {}, public=True)
    else:
        raise LmbenchError(
            f"only a tournament has a public page, and {results.folder} holds a comparison."
        )
    path = results.folder / name
    try:
        write_text(path, page)
    except OSError as error:
        raise FileError(path, f"cannot write it: {error.strerror}.") from error
    return path
