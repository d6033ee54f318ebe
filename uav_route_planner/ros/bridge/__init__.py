"""The PX4 bridge node, and the simulation that it is launched with."""
