# One vertex of a route.

string vertex
float64 delivered_kg
float64 load_kg         # aboard on leaving
float64 battery_left    # the share of a full battery, on arrival
Drop[] drops            # delivered_kg, order by order
float64 arrival_s       # over the vertex at cruise height, counted from the start of the plan

# The ground at the vertex, in metres east, north and up.
float64 x_m
float64 y_m
float64 z_m
