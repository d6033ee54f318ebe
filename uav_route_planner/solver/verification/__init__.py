"""Step 6: check a plan against its scenario, sharing no code with the other steps."""
