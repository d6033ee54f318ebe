"""The process that solves, schedules and verifies, and can be killed and replaced."""
