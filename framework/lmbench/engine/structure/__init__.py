"""Isochrones and reach, which show where long trips run."""
