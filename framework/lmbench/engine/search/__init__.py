"""Searches of the plain graph: from one vertex to all, and from point to point."""
