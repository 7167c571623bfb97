"""One trial: a generator in a process tree of its own, under limits."""
