"""`python -m uav_route_planner` is the `uav-route-planner` command."""

import sys

from uav_route_planner.cli import main

if __name__ == "__main__":
    sys.exit(main())
