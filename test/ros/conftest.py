import pytest

pytest.importorskip("rclpy", reason="these tests need ROS 2: run them with scripts/test")
