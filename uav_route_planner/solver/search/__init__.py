"""Step 3: ruin and recreate under simulated annealing."""
