"""The shapes of GeoJSON and KML files, and their coordinate systems."""
