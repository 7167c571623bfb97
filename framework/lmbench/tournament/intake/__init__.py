"""From what teams hand in to entrants. Their files are only read here, never run."""
