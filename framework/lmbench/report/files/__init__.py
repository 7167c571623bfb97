"""The files that a run leaves in its results folder for people to read."""
