"""From a scenario to routes, and a bound on their cost."""
