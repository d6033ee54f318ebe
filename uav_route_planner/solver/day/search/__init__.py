"""Ruin and recreate over whole days. No move breaks a rule: what does not fit is left, at a price."""
