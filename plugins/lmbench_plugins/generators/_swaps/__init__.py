"""The anytime swap search behind upper-aware and search-aware. docs/methods.md explains it."""
