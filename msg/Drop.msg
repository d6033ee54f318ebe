# How much of one order is left at a waypoint.

string order_id
float64 delivered_kg
float64 time_s          # when its handover begins, counted from the start of the plan
float64 service_s       # how long that takes
float64 earliest_s      # its order's window
float64 latest_s        # 0: no limit
