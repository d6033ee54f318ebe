"""Check a plan against its scenario, sharing no code with the solver or the scheduler."""
