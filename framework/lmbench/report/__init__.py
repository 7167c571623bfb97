"""Results as tables, maps and a page."""
