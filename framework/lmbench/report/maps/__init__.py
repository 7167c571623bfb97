"""Roads and landmarks as pictures and as GeoJSON."""
