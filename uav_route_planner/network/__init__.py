"""Sites and obstacles to a sparse graph that leads round the obstacles."""
