"""The `route_planner` node."""
