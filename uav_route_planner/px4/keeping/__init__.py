"""Keeping time, and keeping apart when time is lost: decisions from snapshots, with no link and no clock."""
