import dataclasses

import numpy as np
import pytest
from matplotlib.colors import to_rgb
from PIL import Image
from scipy.spatial.distance import pdist

import lmbench
from lmbench.report.maps.canvas import BLUE, VERMILION, Canvas
from lmbench.report.maps.layout import LAYOUT_LABEL, Frame, layout_of
from lmbench.report.maps.pictures import plot_isochrone, plot_landmarks, plot_reach
from lmbench.report.maps.roads import Roads, rasterise
from support.graphs import graph_of, grid_graph, true_distances

SQUARE = Frame(np.zeros(2), 1.0, 60, 40)


@pytest.fixture(scope="module")
def graph():
    return lmbench.load_graph("demo:300")


@pytest.fixture(scope="module")
def road():
    """Eleven vertices from west to east, 100 apart."""
    coordinates = np.c_[np.linspace(0, 0.1, 11), np.zeros(11)]
    return graph_of([(v, v + 1, 100) for v in range(10)], coordinates)


@pytest.fixture
def drawn(tmp_path, monkeypatch):
    """Plots, and returns the map's own pixels, its canvas and the figure's texts."""
    canvases, save = [], Canvas.save
    monkeypatch.setattr(
        Canvas, "save", lambda self, file: canvases.append(self) or save(self, file)
    )

    def draw(plot, *arguments):
        plot(*arguments, tmp_path / "map.png")
        canvas, image = canvases[-1], Image.open(tmp_path / "map.png").convert("RGB")
        left, bottom, right, top = canvas.axes.bbox.extents.round()
        pixels = np.array(image.crop((left, image.height - top, right, image.height - bottom)))
        texts = canvas.axes.figure.findobj(lambda artist: hasattr(artist, "get_text"))
        return pixels / 255, canvas, "\n".join(text.get_text() for text in texts)

    return draw


def where(pixels, colour, within=0.1):
    """The (x, y) of each pixel that is near enough to a colour."""
    return np.argwhere(np.abs(pixels - to_rgb(colour)).max(axis=2) < within)[:, ::-1]


def ink_of(start, end, width):
    roads = Roads(np.array([start]), np.array([end]), np.array([width]))
    return np.arctanh(rasterise(roads, SQUARE)) / 1.25


@pytest.mark.parametrize("west", [10.0, 179.8])
def test_the_projection_keeps_great_circle_distances(west):
    degrees = np.random.default_rng(1).uniform((west, 60), (west + 0.5, 60.2), (9, 2))
    degrees[:, 0] = (degrees[:, 0] + 180) % 360 - 180
    layout = layout_of(graph_of([(v, v + 1, 1) for v in range(8)], degrees))
    east, north = np.radians(degrees.T)
    globe = np.c_[np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    frame = Frame.around(layout.points, 1e6)
    pixels = frame.pixels(layout.points)
    length, label = frame.scale_bar()
    kilometres = pdist(pixels) / length * float(label.removesuffix(" km"))
    assert kilometres == pytest.approx(6371 * pdist(globe), rel=0.01)
    assert pixels[:, 1].argmin() == north.argmax()
    assert (pixels > 0).all() and (pixels < (frame.width, frame.height)).all()


def test_a_layout_without_coordinates_follows_distances():
    grid = grid_graph(15, np.ones)
    layout = layout_of(grid)
    truth = true_distances(grid)[np.triu_indices(grid.n, 1)]
    assert not layout.is_geographic
    assert np.corrcoef(pdist(layout.points), truth)[0, 1] > 0.95


@pytest.mark.parametrize("end", [(50.5, 12.2), (14, 35), (3, 20.3), (20.3, 20.4), (20, 3)])
def test_a_road_leaves_its_area_in_ink_around_its_middle(end):
    ink = ink_of((20, 20), end, 0.8)
    assert ink.sum() == pytest.approx(0.8 * np.hypot(*np.subtract(end, 20)), rel=1e-3)
    centre = [(ink * (index + 0.5)).sum() / ink.sum() for index in np.indices(ink.shape)]
    assert centre[::-1] == pytest.approx(np.add(end, 20) / 2, abs=0.4)


def test_roads_are_clipped_to_the_frame():
    assert ink_of((-1e6, 10), (1e6, 10), 1).sum() == pytest.approx(SQUARE.width, rel=1e-3)
    assert not ink_of((-50, -9), (90, -3), 2).any() and not ink_of((70, 5), (90, 6), 2).any()


def test_landmarks_show_the_bounds_that_they_give(drawn, road):
    pixels, canvas, _ = drawn(plot_landmarks, road, [0, 5])
    (end, y), (middle, _) = canvas.pixels[[0, 5]]
    upper, lower = (where(pixels, colour) for colour in (VERMILION, BLUE))
    assert upper[:, 1].max() <= y + 1 and lower[:, 1].min() >= y - 1

    def area(spots, x):
        return (abs(spots[:, 0] - x) < 60).sum()

    # The end of a road is behind every pair, and its middle lies between many.
    assert area(lower, end) > 1.5 * area(lower, middle) > 0
    assert area(upper, middle) > 1.5 * area(upper, end) > 0


def test_an_isochrone_colours_the_roads_up_to_its_points(drawn, road):
    pixels, canvas, texts = drawn(
        plot_isochrone, road, lmbench.isochrone(road, 3, 250, towards=500)
    )
    step = canvas.pixels[1, 0] - canvas.pixels[0, 0]
    # In the saved picture, a thin road does not keep its exact colour.
    inside, strategic = (
        (where(pixels, colour, within)[:, 0] - canvas.pixels[0, 0]) / step
        for colour, within in ((BLUE, 0.2), (VERMILION, 0.1))
    )
    assert 0.5 <= inside.min() < 1.1 and 5.3 < inside.max() <= 5.5
    assert strategic.mean() == pytest.approx(5.5, abs=0.02)
    assert "2 points at 250" in texts and "1 strategic point, leading on to 500" in texts
    assert canvas.pixels[10, 0] > canvas.frame.width


@pytest.mark.parametrize("vertices", [range(10, -1, -1), [9, 5, 1]])
def test_high_reach_is_dark_and_the_legend_is_in_the_files_units(drawn, road, vertices):
    reaches = [[0, 150, 150, 150, 6400, 6400, 6400, 150, 150, 150, 0][v] for v in vertices]
    pixels, canvas, texts = drawn(
        plot_reach, dataclasses.replace(road, decimals=2), vertices, reaches
    )
    low, high = (pixels[int(y), int(x) + 4].mean() for x, y in canvas.pixels[[1, 5]])
    assert high < 0.3 < low < 0.95
    assert "\n128\n" in f"{texts}\n" and "256" not in texts


def test_a_name_stays_text_and_a_layout_is_labelled(drawn, graph):
    named = dataclasses.replace(graph.without_coordinates(), name=r"$\oops{$ 東京")
    texts = drawn(plot_landmarks, named, range(300))[2]
    assert named.name in texts and LAYOUT_LABEL in texts


def test_degenerate_cases_are_drawn(drawn, graph):
    point = graph_of([(0, 1, 0)])
    assert "1 landmark on" in drawn(plot_landmarks, point, [1, 1])[2]
    assert "Reach on" in drawn(plot_reach, point, [0, 1], [0, 0])[2]
    assert "1 point at 0" in drawn(plot_isochrone, graph, lmbench.isochrone(graph, 0, 0))[2]
    assert "0 points" in drawn(plot_isochrone, graph, lmbench.isochrone(graph, 0, 1e15))[2]


@pytest.mark.parametrize(
    ("plot", "arguments", "name", "message"),
    [
        (plot_landmarks, [[1]], "map.pdf", r"ends in \.png"),
        (plot_landmarks, [[1]], "none/map.png", "no folder"),
        (plot_landmarks, [[]], "map.png", "no landmarks"),
        (plot_landmarks, [[300]], "map.png", "not a vertex"),
        (plot_reach, [[1, 2], [5]], "map.png", "for each"),
    ],
)
def test_refusals(tmp_path, graph, plot, arguments, name, message):
    with pytest.raises(lmbench.LmbenchError, match=message):
        plot(graph, *arguments, tmp_path / name)
    assert not list(tmp_path.iterdir())
