"""Step 4: lower bounds, by column generation with cuts and branching."""
