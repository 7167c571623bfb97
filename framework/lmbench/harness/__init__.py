"""Plugins, trials under limits, the store and the ranking."""
