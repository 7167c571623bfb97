"""Fills the templates, and puts the styles and scripts inside the page."""

import base64
import functools
import hashlib
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from lmbench.base.console import printable
from lmbench.report.maps.contributions import MOST_LANDMARKS, PAIRS
from lmbench.report.page.failures import failures_of
from lmbench.report.page.figures import figures_of
from lmbench.report.page.graph_maps import GraphMap
from lmbench.report.text.leaderboard import labels_of, seeds_phrase
from lmbench.report.units import counted
from lmbench.results.columns import RankingColumn, cells_of, columns_of, rounded_up
from lmbench.results.ranking import Standing
from lmbench.results.reading import Results
from lmbench.trials.limits import format_size

_HERE = Path(__file__).parent
_STYLES = ("page", "leaderboard", "figures")
# They share one scope, and each needs only those before it.
_SCRIPTS = (
    "elements",
    "leaderboard",
    "map",
    "regions",
    "axes",
    "chart",
    "curves",
    "matchups",
    "main",
)


def render(results: Results, maps: Mapping[str, GraphMap], *, public: bool) -> str:
    plan, script = results.plan, _joined("scripts", _SCRIPTS, "js")
    columns = _columns(results)
    template = _environment().get_template("page.html")
    return template.render(
        results=results,
        plan=plan,
        public=public,
        legend=results.legend,
        columns=columns,
        seeds=seeds_phrase(plan),
        places={entrant.name: place for place, entrant in enumerate(plan.entrants)},
        boards={k: _rows([row for row in results.ranking if row.k == k], columns) for k in plan.k},
        failures=failures_of(results),
        cpus=sorted({trial.machine["cpu"] for trial in results.trials if trial.machine}),
        figures=figures_of(results, maps),
        sample={"pairs": PAIRS, "most_landmarks": MOST_LANDMARKS},
        style=_joined("styles", _STYLES, "css"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


@functools.cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_HERE / "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: printable(value) if type(value) is str else value,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.filters |= {"counted": counted, "size": format_size, "figure": _figure}
    environment.filters["rounded_up"] = rounded_up
    return environment


def _joined(folder: str, names: Sequence[str], suffix: str) -> Markup:
    files = (_HERE / folder / f"{name}.{suffix}" for name in names)
    return Markup("\n".join(file.read_text("utf-8") for file in files))


def _columns(results: Results) -> list[RankingColumn]:
    """The name, which stays in sight as the table scrolls, comes as early as it can."""
    # The legend is missing while no row has a rank.
    unexplained = () if results.legend else ("range", "joint_interval")
    columns = columns_of(results.plan, results.ranking)
    shown = [column for column in columns if column.is_shown and column.key not in unexplained]
    return sorted(shown, key=lambda column: column.key not in ("rank", "range", "generator"))


def _rows(standings: Sequence[Standing], columns: Sequence[RankingColumn]) -> list[dict[str, Any]]:
    """The table's rows. `bar` has the places of 0, the score and its interval, in percent."""
    scores = [row.score for row in standings if row.score is not None and math.isfinite(row.score)]
    least, most = 1.1 * min([0.0, *scores]), 1.1 * max([0.0, *scores])

    def percent(value: float | None) -> float | None:
        if value is None:
            return None
        return round(100 * min(max((value - least) / (most - least or 1), 0), 1), 1)

    return [
        cells_of(row, columns)
        | {
            "labels": labels_of(row),
            "sentences": row.notes,
            "bar": [percent(x) for x in (0, row.score, row.low, row.high)],
        }
        for row in standings
    ]


def _figure(value: float | None, spec: str = ".2f") -> str:
    """Thousands are always set apart here."""
    return "–" if value is None else format(value, "," + spec.lstrip(",")).replace("inf", "∞")
