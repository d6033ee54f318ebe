# What one drone is doing. A flight's outcome stays until the drone is started again.

string WAITING = "waiting"
string FLYING = "flying"
string DELIVERING = "delivering"
string DONE = "done"
string FAILED = "failed"

std_msgs/Header header
string uav
string plan_id          # the plan that it was last asked to fly; empty before that
string state
string failure          # in state "failed", its kind: see docs/flying.md. Otherwise empty
string detail           # the reason, or what it is waiting for, in words

bool ready              # linked, located, disarmed, and passing PX4's pre-flight checks
bool in_air             # when last heard
float64 battery_left    # the share of a full battery; NaN if unknown
float64 plan_time_s     # the timetable's time, by the vehicle's own clock; NaN outside a flight
float64 delay_s         # behind the timetable; negative if ahead

Delivery[] deliveries   # those really made, in order

uint32 trip             # the trip of its day that it was last asked to fly, counted from 1; 0 before that
string next_stop        # the vertex of its next delivery, or its depot; empty outside a trip
uint32 trips            # how many trips its day has
bool out_of_service     # it failed, and flies no more until `return_to_service`
