"""The nested formats: XML, OpenStreetMap's tags and JSON."""
