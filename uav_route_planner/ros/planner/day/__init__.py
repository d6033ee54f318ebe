"""A day that is planned again as it goes on. Nothing in this folder knows ROS."""
