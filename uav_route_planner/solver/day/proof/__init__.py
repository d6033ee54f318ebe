"""Bounds and exact solves of a working day. All of them rest on hopeful times."""
