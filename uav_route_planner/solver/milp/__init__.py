"""Step 5: the mixed-integer program that chooses among routes, and sizes their drops."""
