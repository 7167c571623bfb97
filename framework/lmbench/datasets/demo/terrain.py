"""The land that the demo graph is built on: a coast, lakes, rivers, and emptier regions."""

import math

import numpy as np

_SHARE_UNDER_WATER = 0.3
_KM_PER_CELL = 0.15
_FEWEST_CELLS, _MOST_CELLS = 64, 2048
_RIVER_SPACING_KM = 45.0


class Terrain:
    """A square of `side` kilometres. Points are rows of (x, y)."""

    def __init__(self, side: float, rng: np.random.Generator):
        self.side = side
        cells = 2 ** round(math.log2(min(max(side / _KM_PER_CELL, _FEWEST_CELLS), _MOST_CELLS)))
        from_middle = np.linspace(-1, 1, cells) ** 4
        height = _noise(cells, 3.5, 2.0, rng) - 2.2 * (from_middle + from_middle[:, None])
        self._sea = height < np.quantile(height, _SHARE_UNDER_WATER)
        # A river follows a contour of smooth noise, and dividing by the slope evens its width.
        course = _noise(cells, max(1.5, side / _RIVER_SPACING_KM), 2.6, rng)
        rivers = np.abs(course) < 1.6 * np.hypot(*np.gradient(course))
        self._water = self._sea | (rivers & (height < np.quantile(height, 0.85)))
        self._settlement = np.exp(0.6 * (_noise(cells, 3.0, 1.4, rng).clip(-2, 1) - 1))

    def is_sea(self, points: np.ndarray) -> np.ndarray:
        """Whether each point is in water too wide for a bridge."""
        return self._at(self._sea, points)

    def is_dry(self, points: np.ndarray) -> np.ndarray:
        """Whether each point is on land."""
        inside = ((points >= 0) & (points < self.side)).all(axis=1)
        return inside & ~self._at(self._water, points)

    def scatter(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Exactly `count` points on land, thicker in the settled regions."""
        found = [np.empty((0, 2))]
        while (missing := count - sum(map(len, found))) > 0:
            points = rng.random((min(4 * missing + 16, 2**20), 2)) * self.side
            is_settled = rng.random(len(points)) < self._at(self._settlement, points)
            found.append(points[is_settled & self.is_dry(points)][:missing])
        return np.concatenate(found)

    def _at(self, raster: np.ndarray, points: np.ndarray) -> np.ndarray:
        cells = (points * (len(raster) / self.side)).astype(np.int32).clip(0, len(raster) - 1)
        return raster[cells[:, 0], cells[:, 1]]


def _noise(cells: int, waves: float, smoothness: float, rng: np.random.Generator) -> np.ndarray:
    """Fractal noise of unit variance, whose largest features repeat about `waves` times."""
    frequency = cells * np.hypot(np.fft.fftfreq(cells)[:, None], np.fft.rfftfreq(cells))
    amplitude = np.hypot(frequency, waves) ** -smoothness
    field = np.fft.irfft2(np.fft.rfft2(rng.standard_normal((cells, cells))) * amplitude)
    return (field - field.mean()) / field.std()
