"""The contraction hierarchy, and the sweeps and labels that are built on it."""
