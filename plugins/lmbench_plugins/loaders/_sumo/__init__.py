"""SUMO's files, read as its router `duarouter` 1.29 reads them."""
