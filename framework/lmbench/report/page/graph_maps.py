"""All that the page needs a graph itself for: its map, and the measures of its landmark sets.

That takes a search from every landmark, so it is kept in the results folder for the next page.
"""

import base64
import contextlib
import io
import json
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from PIL import Image

from lmbench.base.console import notice, progress
from lmbench.base.errors import FileError
from lmbench.base.hashing import code_digest, digest_of
from lmbench.base.locations import replacing
from lmbench.graph.model import Graph
from lmbench.graph.trips import Trips
from lmbench.report.maps.contributions import MOST_LANDMARKS
from lmbench.report.maps.layout import Frame, layout_of
from lmbench.report.maps.roads import rasterise, roads_of
from lmbench.report.page.measures import Measurer, Regions, trip_starts
from lmbench.report.units import distance_label
from lmbench.results.reading import Results
from lmbench.results.trials import Trial
from lmbench.trials.request import GraphInfo

Plain = dict[str, Any]

# These bound the page's size. A pixel takes two thirds of a byte at the very worst.
_PIXELS_EACH, _PIXELS_IN_ALL = 2_000_000, 3_900_000
_LANDMARKS_IN_ALL = 12_000
_SHADES = 16
# The trips' ends are shown blurred, so their picture can have larger pixels.
_COARSENESS, _BLUR = 4, 2.0
_GREEN = bytes.fromhex("009e73")


class GraphMap(NamedTuple):
    """A graph's `map`, or None without the graph, and landmark `sets` by generator and k."""

    map: Plain | None
    sets: dict[tuple[str, int], Plain]


def maps_of(results: Results) -> dict[str, GraphMap]:
    """By graph name."""
    trials = _trials_to_draw(results)
    return {
        info.name: _map_of(results, info, [trial for trial in trials if trial.graph == info.name])
        for info in results.plan.graphs
    }


def _trials_to_draw(results: Results) -> list[Trial]:
    """The first seed that gave landmarks. Where there are too many, the best ranked go first."""
    firsts: dict[tuple[str, str, int], Trial] = {}
    for trial in results.trials:
        if trial.status == "ok" and trial.k <= MOST_LANDMARKS:
            firsts.setdefault((trial.generator, trial.graph, trial.k), trial)
    ranks = {(row.generator, row.k): row.rank or len(results.ranking) for row in results.ranking}
    trials = sorted(firsts.values(), key=lambda trial: ranks[trial.generator, trial.k])
    totals = np.cumsum([trial.k for trial in trials])
    return trials[: int((totals <= _LANDMARKS_IN_ALL).sum())]


def _map_of(results: Results, info: GraphInfo, trials: list[Trial]) -> GraphMap:
    plan, file = results.plan, results.folder / "maps" / f"{info.key}.json"
    area = min(_PIXELS_EACH, _PIXELS_IN_ALL // len(plan.graphs))
    terms = digest_of(
        area, plan.pairs_seed, info.trips and info.trips.held_out, code_digest("report", "engine")
    )
    kept = _read(file, terms)
    wanted = {digest_of(trial.landmarks): trial.landmarks for trial in trials}
    kept["sets"] = {key: value for key, value in kept["sets"].items() if key in wanted}
    missing = {key: ids for key, ids in wanted.items() if key not in kept["sets"]}
    if missing or kept["map"] is None:
        try:
            graph, trips = results.graph(info.name), results.held_out_trips(info.name)
        except (FileError, OSError) as error:
            notice(f"The page cannot draw {info.name}: {error}")
        else:
            _draw(kept, graph, trips, missing, area, plan.pairs_seed)
            with contextlib.suppress(OSError):  # That costs time, nothing else.
                file.parent.mkdir(exist_ok=True)
                with replacing(file) as draft:
                    draft.write_text(json.dumps(kept))
    sets = {
        (trial.generator, trial.k): {"seed": trial.seed, **found}
        for trial in trials
        if (found := kept["sets"].get(digest_of(trial.landmarks)))
    }
    return GraphMap(kept["map"], sets)


def _read(file: Path, terms: str) -> Plain:
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
        if (kept := json.loads(file.read_bytes()))["terms"] == terms:
            return kept
    return {"terms": terms, "map": None, "sets": {}}


def _draw(
    kept: Plain,
    graph: Graph,
    trips: Trips | None,
    missing: dict[str, tuple[int, ...]],
    area: int,
    pairs_seed: int,
) -> None:
    """Add to `kept` the map and the `missing` sets."""
    landmarks = sum(map(len, missing.values()))
    with progress(f"Drawing {graph.name}", trip_starts(graph) + landmarks) as advance:
        layout = layout_of(graph)
        frame = Frame.around(layout.points, area)
        pixels = frame.pixels(layout.points)
        measurer = Measurer(graph, pairs_seed, trips, landmarks, advance)
        regions = Regions(pixels[measurer.pairs[:, 0]], frame.width * frame.height)
        kept["map"] = kept["map"] or {
            "regions": {
                "side": regions.side,
                "corners": regions.corners.tolist(),
                "shares": regions.shares.round(4).tolist(),
            },
            "image": _image(rasterise(roads_of(graph, pixels, frame), frame)),
            "demand": None if trips is None else _image(_density(trips, pixels, frame), _GREEN),
            "width": frame.width,
            "height": frame.height,
            "scale": frame.scale_bar() if layout.is_geographic else None,
            "note": layout.note,
            "trips": [distance_label(graph, length) for length in measurer.band_lengths],
        }
        for key, ids in missing.items():
            kept["sets"][key] = _measured(graph, ids, measurer, pixels, regions)


def _measured(
    graph: Graph, ids: Iterable[int], measurer: Measurer, pixels: np.ndarray, regions: Regions
) -> Plain:
    # A repeat would hide what its twin is worth, so each vertex is measured once.
    counts = Counter(ids)
    vertices = [graph.index_of(id) for id in counts]
    shares, by_band, by_pair, if_exact = measurer.measure(vertices)
    x, y = pixels[vertices].round().astype(int).T.tolist()
    return {
        "ids": [str(id) for id in counts],  # JavaScript's numbers are too short for some.
        "repeats": counts.total() - len(counts),
        "x": x,
        "y": y,
        **{name: values.round(4).tolist() for name, values in shares._asdict().items()},
        "trips": np.round(by_band, 2).tolist(),
        "regions": regions.means(by_pair).round().astype(int).tolist(),
        "scores": np.round([by_pair.mean(), *if_exact], 1).tolist(),
    }


def _density(trips: Trips, pixels: np.ndarray, frame: Frame) -> np.ndarray:
    """Where trips start and end, from 0 to 1. The square root keeps the quiet places in sight."""
    from scipy.ndimage import gaussian_filter

    visits = np.bincount(
        np.r_[trips.sources, trips.targets], np.tile(trips.weights, 2), len(pixels)
    )
    sides = frame.height, frame.width
    cells = [max(side // _COARSENESS, 1) for side in sides]
    x, y = pixels.T
    counts = np.histogram2d(y, x, cells, [(0, side) for side in sides], weights=visits)[0]
    blurred = gaussian_filter(counts, _BLUR)
    return np.sqrt(blurred / np.quantile(blurred[counts > 0], 0.98)).clip(max=1)


def _image(cover: np.ndarray, ink: bytes = bytes(3)) -> str:
    """Ink on nothing. A style sheet can tint black for either colour scheme."""
    image = Image.fromarray(np.rint(cover * (_SHADES - 1)).astype(np.uint8))
    image.putpalette(ink * _SHADES)
    opacities, file = bytes(np.linspace(0, 255, _SHADES).astype(np.uint8)), io.BytesIO()
    image.save(file, "png", bits=4, transparency=opacities)
    return f"data:image/png;base64,{base64.b64encode(file.getvalue()).decode()}"
