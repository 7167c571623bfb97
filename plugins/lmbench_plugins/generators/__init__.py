"""Ways to choose landmarks."""
