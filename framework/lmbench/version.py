"""The release number, which is part of every trial's key."""

__version__ = "0.3.0"
