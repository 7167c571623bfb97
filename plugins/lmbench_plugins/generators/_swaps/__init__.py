"""The anytime swap search behind the three -aware generators. docs/methods.md explains it."""
