"""Bytes to text, and text to plain data."""
