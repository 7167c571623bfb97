"""A score that no k landmarks can exceed. docs/background/methods.md has the proof."""
