"""The readers of trips, which the loaders of the same formats bring."""
