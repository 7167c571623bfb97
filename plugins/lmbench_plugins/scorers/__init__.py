"""Measures of a landmark set."""
