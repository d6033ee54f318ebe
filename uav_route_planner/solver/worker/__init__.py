"""The process that holds the solver, and can be killed and replaced."""
