# Goods for one vertex.

string vertex
float64 demand_kg       # exact to the gram
string id               # empty: order_1, order_2, ... by its place in the request
int32 priority          # with allow_partial, the higher is served first
bool splittable true    # false: a parcel, which travels whole on one UAV

# Read only in open airspace, for a vertex that the scenario does not have: degrees unless both are 0, else metres.
float64 lat
float64 lon
float64 x_m
float64 y_m

# Seconds from the start of the plan.
float64 ready_s         # no trip that carries any of it leaves before
float64 earliest_s      # when the handover of each share of it may begin
float64 latest_s        # 0: no limit
float64 service_s       # how long each share's handover takes
