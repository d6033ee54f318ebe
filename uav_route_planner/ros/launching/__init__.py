"""What runs on the system's Python, and so imports only the standard library and ROS's own packages."""
