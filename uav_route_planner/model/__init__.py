"""Scenarios, plans and errors: frozen data, no I/O."""
