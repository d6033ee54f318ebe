"""Keep the tests' ROS traffic on this machine, and apart from that of any robot."""

import os

os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
if os.environ.get("ROS_DISTRO") == "humble":  # It does not know the variable above.
    os.environ["ROS_LOCALHOST_ONLY"] = "1"
os.environ["ROS_DOMAIN_ID"] = str(1 + os.getpid() % 100)
os.environ.pop("ROS_STATIC_PEERS", None)
os.environ.pop("ROS_DISCOVERY_SERVER", None)

# Humble always checks the types of a message's fields, and later distributions only when asked.
os.environ["ROS_PYTHON_CHECK_FIELDS"] = "1"
