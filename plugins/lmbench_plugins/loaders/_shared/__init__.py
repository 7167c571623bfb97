"""What several formats have in common: counts in a header, directions and labels."""
