"""GeoJSON's shapes and coordinate systems."""
