"""Step 2: why a day is infeasible, or an order unserved."""
