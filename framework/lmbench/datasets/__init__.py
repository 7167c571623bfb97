"""Graphs that have names: the DIMACS catalogue and the demo."""
