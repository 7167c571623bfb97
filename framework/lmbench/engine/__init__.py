"""Shortest paths, and all that is computed from them."""
