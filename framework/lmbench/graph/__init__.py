"""The graph, and everything between a file and a graph."""
