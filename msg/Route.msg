# One UAV's round trip. Times count from the start of the plan.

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
