"""Finds and imports plugins, reads their parameters, and loads a graph by its name."""
