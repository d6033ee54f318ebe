"""From a plan to heights, a timetable, missions and drones in the air."""
