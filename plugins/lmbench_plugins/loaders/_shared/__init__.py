"""What several formats have in common: counts, directions, labels and OpenStreetMap's tags."""
