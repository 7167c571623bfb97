"""One trial: an entrant in a process tree of its own, under limits."""
