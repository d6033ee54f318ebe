# A verified plan, with all that is needed to fly it.

std_msgs/Header header      # when the plan was made, and the frame of its positions
string id                   # unique, also across restarts of the planner

string status               # "optimal" or "feasible"; empty where there is no plan
float64 total_cost
float64 lower_bound         # NaN where nothing is proven
Route[] routes              # one for each trip of the UAVs that fly, in the fleet's order
Unserved[] unserved

FlightRules flight
NoFlyZone[] no_fly_zones    # the scenario's and the request's

# Where x = y = z = 0 is: WGS 84 degrees and metres above sea level. NaN if the scenario does not say.
float64 origin_lat
float64 origin_lon
float64 origin_alt_m

float64 zone_clearance_m    # what every track keeps from every no-fly zone
string start_time           # the plan's second 0, in ISO 8601; empty if the scenario does not say

# A day that was planned again.
string replaces             # the id of the plan that was planned again; otherwise empty
string day_id               # the id of the day's first plan, which is its own where it replaces none
float64 at_s                # when: no trip leaves before, but for those that had left
Change[] changes            # how it differs from the plan that it replaces
