"""The simulator's programs and its Gazebo world."""
