"""What a set of landmarks is worth: exactly, and estimated for a local search."""
