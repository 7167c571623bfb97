"""Route searches."""
