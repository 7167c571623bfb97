"""A score that no k landmarks can exceed. docs/ceiling.md has the proof."""
