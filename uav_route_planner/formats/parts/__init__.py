"""Checked rows to the parts of a scenario."""
