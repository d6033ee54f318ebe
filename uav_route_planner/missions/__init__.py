"""A scheduled trip as MAVLink items, fences and QGroundControl files."""
