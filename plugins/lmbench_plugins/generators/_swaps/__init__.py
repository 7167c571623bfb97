"""The anytime swap search of the three -aware generators. See docs/background/methods.md."""
