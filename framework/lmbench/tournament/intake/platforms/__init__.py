"""Reads the downloads of course platforms, which put each file's owner into its name."""
