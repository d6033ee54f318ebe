# One round trip of a UAV. Times count from the start of the plan.

string uav
string depot
float64 distance_m
float64 cost
Waypoint[] waypoints        # the full walk, with every intermediate vertex
float64 cruise_height_m     # above the vertex that is overflown
float64 departure_s
float64 landing_s
float64 pad_x_m             # where it takes off and lands
float64 pad_y_m
uint32 trip                 # its place in the UAV's day, counted from 1. A 0 means 1
float64 pad_rise_m          # how much higher the ground is at the pad than at the depot's vertex
float64 min_height_m        # over terrain, the cruise heights that keep every leg between floor and ceiling;
float64 max_height_m        # otherwise 0
float64 reserve             # the share of a full battery that must be left on landing
float64 cruise_speed_m_s    # its UAV's own; 0 for that of the flight rules
float64 battery_at_landing  # the share of a full battery left at touchdown; 0 where it is not stated
float64 turnaround_s        # its UAV's least time from a landing to the next departure
float64 endurance_s         # how long a full battery keeps its UAV hovering, empty; 0 where it is not stated
