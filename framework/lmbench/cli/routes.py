"""`lmbench routes`."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import click

from lmbench.cli import _options as shared
from lmbench.report.text.tables import Column, print_rows

_COLUMNS = [
    Column("rank", "#", "d"),
    Column("router", "router"),
    Column("microseconds", "route µs", ",.1f"),
    Column("distance_microseconds", "distance µs", ",.1f", optional=True),
    Column("speed_up", "speed-up", ",.1f"),
    Column("settled", "settled", ",.0f"),
    Column("relaxed", "relaxed", ",.0f", optional=True),
    Column("wrong", "wrong", "d"),
    Column("build_seconds", "build s", ".2f", optional=True),
    Column("index_bytes", "index bytes", ",", optional=True),
    Column("status", "status", optional=True),
    Column("reason", "reason"),
]


@click.command()
@click.argument("graph")
@click.option(
    "--routers",
    multiple=True,
    metavar="NAME[:KEY=VALUE...],...",
    show_default="all",
    help="The searches to compare.",
)
@click.option(
    "--pairs", default="200", metavar="N|FILE", help="How many random pairs, or a DIMACS .p2p file."
)
@shared.pairs_draw_option
@shared.trips_option
@shared.hold_out_option
@shared.all_cores_option
@shared.reading_options
@shared.format_option
def command(
    graph: str,
    routers: Iterable[str],
    pairs: str,
    seed: int,
    trips: str | None,
    hold_out: float | None,
    cores: int | None,
    format: str,
    **reading: Any,
) -> None:
    """Time route searches on GRAPH, and check their answers."""
    from lmbench.runs.graphs import load_graph
    from lmbench.runs.routes import MAX_QUERIES, compare_routers

    is_count = re.fullmatch(r"[-+\d_.e]+", pairs) and not Path(pairs).is_file()
    rows = compare_routers(
        load_graph(graph, **reading),
        ",".join(routers) or None,
        pairs=shared.Count(MAX_QUERIES).convert(pairs, None, None) if is_count else pairs,
        seed=seed,
        threads=cores,
        plugins=reading["plugins"],
        trips=trips,
        hold_out=hold_out,
    )
    all_well = format != "csv" and all(row["status"] == "ok" for row in rows)
    print_rows(rows, _COLUMNS[:-2] if all_well else _COLUMNS, format, {"routers": rows})
